"""`myoface bake`: a script becomes a shot."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.base.errors import MyofaceError
from .common import require_blend_name, require_blender, save_outputs, warn
from .direction import add_direction
from .process.lifetime import link_blender_beside

if TYPE_CHECKING:
    from ..core.perform import NewLine
    from ..core.shot import Brief
    from ..scene.animation.puppet import Puppet
    from ..scene.lines.baking import Baked


def add_parser(commands: argparse._SubParsersAction) -> None:
    summary = "perform a script on a rig, as keyframes and sound"
    parser = commands.add_parser("bake", help=summary, description=summary)
    add = parser.add_argument
    add(
        "script",
        type=Path,
        metavar="SCRIPT",
        help="APML, FML-APML, channel markup, plain text, subtitles, a screenplay, "
        "a dialogue sheet, a scenario, a recording, a timing file, a .fap or a Live Link .csv",
    )
    add("-o", "--output", type=Path, required=True, help="the .blend file to write")
    add("--audio", type=Path, metavar="FILE", help="a recording of the script")
    add("--timing", type=Path, metavar="FILE", help="TextGrid, Rhubarb, Papagayo, .lab or .pho")
    add("--curves", type=Path, metavar="FILE", help="write each control on each frame as CSV")
    add("--report", type=Path, metavar="FILE", help="write words, phones and warnings as JSON")
    add("--save-key-map", type=Path, metavar="FILE", help="write what each own key was taken for")
    add_direction(parser)
    parser.set_defaults(run=_run)


def write_shot(
    args: argparse.Namespace, perform: Callable[[Brief, Puppet], list[NewLine]]
) -> Baked:
    """Open the rig, add the lines that `perform` gives, and write what `args` asks for."""
    from ..scene.lines.baking import trace_controls
    from ..scene.own_keys.key_maps import format_key_map
    from .reports import describe_bake, format_curves, format_json
    from .stage import open_stage

    require_blend_name(args.output)
    stage = open_stage(args)
    baked = stage.bake(perform(stage.brief, stage.face))

    texts = {args.report: format_json(**describe_bake(stage.face.skin.name, baked))}
    if args.curves:
        controls = trace_controls(stage.scene, stage.face, baked.frames)
        texts[args.curves] = format_curves(baked, controls)
    if args.save_key_map:
        texts[args.save_key_map] = format_key_map(stage.scene)
    save_outputs(args.output, texts)
    warn(baked.warnings)
    return baked


def _run(args: argparse.Namespace) -> None:
    link_blender_beside("core.shot")
    from ..core.shot import check_source

    def perform(brief: Brief, face: Puppet) -> list[NewLine]:
        from .stage import perform_source

        return perform_source(brief, face, args.script, args.speaker, args.audio, args.timing)

    if args.script.is_dir():
        raise MyofaceError("this is a folder. `myoface batch` bakes all of one.", args.script)
    check_source(args.script)
    require_blender()
    announce_shot(args.output, write_shot(args, perform))


def announce_shot(path: Path, shot: Baked) -> None:
    print(f"Wrote {path}: frames {shot.frames.start}-{shot.frames[-1]} at {shot.fps:.5g} fps.")
