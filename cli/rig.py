"""`myoface rig`: a head becomes a rig."""

from __future__ import annotations

import argparse
import time
from importlib import import_module
from pathlib import Path

from ..core.base.errors import MyofaceError
from ..core.base.files import require_file
from ..core.base.progress import Progress, silent
from ..core.base.side_process import call_aside
from ..core.base.threads import meanwhile
from .common import parse_whole_number, require_blend_name, require_blender, save_outputs, warn
from .look import add_look_options, read_look_options
from .process.heap import warm_heap
from .process.lifetime import link_blender_beside

_FIT_BYTES_A_FILE_BYTE, _MOST_FIT_BYTES = 6, 300 * 2**20
"""What a fit adds, guessed from the file. The cap is for clips and textures, which add nothing."""
_BYTES_A_VERTEX = 500
"""The least that wrapping a scan and building its rig will take."""


def add_parser(commands: argparse._SubParsersAction) -> None:
    summary = "find the face on a head and give it muscles"
    parser = commands.add_parser("rig", help=summary, description=summary)
    add = parser.add_argument
    kinds = "an OBJ, PLY, STL, glTF, VRM or FBX file, a JPEG or PNG photograph, or a clip"
    add("head", type=Path, metavar="HEAD", help=kinds)
    add(
        "--side",
        type=Path,
        action="append",
        default=[],
        metavar="PHOTO",
        help="another photograph of the same person, turned up to 45 degrees; may be repeated",
    )
    add("-o", "--output", type=Path, required=True, help="the .blend file to write")
    add(
        "--mode",
        type=str.lower,
        choices=("wrap", "own"),
        default="wrap",
        help="wrap: a clean face takes the scan's shape and colour (the default); "
        "own: your mesh keeps its vertices and gains the muscles",
    )
    add("--texture", type=Path, metavar="IMAGE", help="the colour map, if the file links none")
    add("--landmarks", type=Path, metavar="FILE", help="landmarks to pin, as JSON or CSV")
    add("--arkit", action="store_true", help="add the 52 ARKit shapes and 15 Oculus visemes")
    add("--head-bone", metavar="NAME", help="own mode: the character's bone that turns the head")
    add(
        "--part",
        type=_parse_part,
        action="append",
        default=[],
        metavar="NAME=ROLE",
        help="own mode: the role of an object, material or vertex group, such as "
        "Teeth.001=lower_teeth; --report lists the parts; may be repeated",
    )
    add("--wrinkles", action="store_true", help="own mode: add wrinkles to copies of the materials")
    add("--no-ga", action="store_true", help="skip the genetic algorithm")
    add(
        "--seed",
        type=parse_whole_number,
        default=0,
        metavar="N",
        help="the same seed repeats a fit",
    )
    add("--report", type=Path, metavar="FILE", help="write confidence and landmarks as JSON")
    add_look_options(parser)
    parser.set_defaults(run=_run)


def _parse_part(text: str) -> tuple[str, str]:
    name, _, role = text.rpartition("=")
    if not name:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=ROLE, such as Hair=rigid")
    return name, role.strip().lower()


def _prepare_to_fit(file_bytes: int, _: Progress) -> None:
    """In the side process, which has time while Blender reads a large file."""
    warm_heap(min(_FIT_BYTES_A_FILE_BYTE * file_bytes, _MOST_FIT_BYTES))


def _prepare_to_build(vertex_count: int) -> None:
    """The fit is in another process, so this one has time."""
    import_module("..scene.rig.retarget", __package__)
    warm_heap(vertex_count * _BYTES_A_VERTEX)


def _run(args: argparse.Namespace) -> None:
    link_blender_beside("core.rigging")
    require_blender()
    from ..core.fit.landmark_file import read_landmarks
    from ..core.rigging import RigOptions, plan_rig
    from ..scene.io.blendfile import new_blend
    from ..scene.io.importing import import_head
    from ..scene.render.stage import set_stage
    from ..scene.rig.skeleton import locate_head
    from ..scene.skin.sources import read_sources

    started = time.perf_counter()
    require_blend_name(args.output)
    if args.part and args.mode != "own":
        raise MyofaceError("--part is for own mode. Add --mode own.")
    options = RigOptions(
        mode=args.mode,
        use_ga=not args.no_ga,
        seed=args.seed,
        pins=read_landmarks(args.landmarks) if args.landmarks else {},
        arkit=args.arkit,
        head_bone=args.head_bone,
        roles=dict(args.part),
        wrinkles=args.wrinkles,
        look=read_look_options(args),
    )
    scene = new_blend()
    require_file(args.head)
    with meanwhile(call_aside, _prepare_to_fit, args.head.stat().st_size, progress=silent):
        sources = import_head(args.head, args.texture, args.side)
    try:
        scan, options = read_sources(sources, options)
        with meanwhile(_prepare_to_build, len(scan.vertices)):
            plan = plan_rig(scan, options)
    except MyofaceError as error:
        raise MyofaceError(error.message, args.head) from error
    from ..scene.rig.retarget import build_rig
    from .reports import format_rig_report

    rig = build_rig(scene, sources, plan)
    seen = locate_head(rig)
    set_stage(scene, seen)
    report = format_rig_report(rig.skin.name, plan, seen, time.perf_counter() - started)
    save_outputs(args.output, {args.report: report})
    warn(rig.record["fit"]["warnings"].splitlines())
    outcome = (
        "a head from a photograph. What that does not show is estimated: judge the likeness by eye"
        if plan.options.from_photo
        else f"confidence {plan.fit.confidence:.2f}, {plan.surface_error_mm:.2f} mm from the scan"
    )
    print(f"Wrote {args.output}: {outcome}.")
