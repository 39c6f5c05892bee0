"""`myoface bake`: a script becomes a shot."""

from __future__ import annotations

import argparse
import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.base.errors import MyofaceError
from ..core.base.files import require_file
from .common import open_face_scene, require_blend_name, save_outputs, warn
from .direction import add_direction, find_target, read_brief

if TYPE_CHECKING:
    from ..core.perform import NewLine
    from ..core.script.dialogue.turns import Dialogue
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


def bake_file(args: argparse.Namespace, part: Dialogue | None = None) -> Baked:
    """Bake `args.script`, or only a `part` of it, and write what `args` asks for."""
    from ..core.shot import perform_brief

    def perform(brief: Brief, face: Puppet) -> list[NewLine]:
        speech = dataclasses.replace(brief.speech, audio=args.audio, timing=args.timing)
        source = part or args.script
        brief = dataclasses.replace(brief, source=source, speech=speech, speaker=args.speaker)
        return perform_brief(brief, face.model)

    require_file(args.script)
    return write_shot(args, perform)


def write_shot(
    args: argparse.Namespace, perform: Callable[[Brief, Puppet], list[NewLine]]
) -> Baked:
    """Open the rig, add the lines that `perform` gives, and write what `args` asks for."""
    from ..scene.cast import find_face, stage_face
    from ..scene.clock import frame_rate, set_frame_rate
    from ..scene.lines.baking import bake, trace_controls
    from ..scene.lines.casting import list_actors
    from ..scene.lines.editing import require_editable
    from ..scene.own_keys.key_maps import format_key_map, load_key_map
    from .reports import format_bake_report, format_curves

    require_blend_name(args.output)
    brief = read_brief(args)
    scene = open_face_scene(args.rig)
    if args.fps is not None:
        set_frame_rate(scene, args.fps)
    warnings = load_key_map(scene, args.key_map) if args.key_map else []
    face = find_face(scene)
    require_editable(scene, face)
    stage_face(scene)
    look_at = find_target(scene, args.look_at)
    cast = list_actors(scene, face.owner)
    made = perform(dataclasses.replace(brief, fps=frame_rate(scene), cast=cast), face)
    baked = bake(scene, face, made, look_at)
    baked = dataclasses.replace(baked, warnings=(*warnings, *baked.warnings))

    texts = {args.report: format_bake_report(face.skin.name, baked)}
    if args.curves:
        texts[args.curves] = format_curves(baked, trace_controls(scene, face, baked.frames))
    if args.save_key_map:
        texts[args.save_key_map] = format_key_map(scene)
    save_outputs(args.output, texts)
    warn(baked.warnings)
    return baked


def _run(args: argparse.Namespace) -> None:
    if args.script.is_dir():
        raise MyofaceError("this is a folder. `myoface batch` bakes all of one.", args.script)
    announce_shot(args.output, bake_file(args))


def announce_shot(path: Path, shot: Baked) -> None:
    print(f"Wrote {path}: frames {shot.frames.start}-{shot.frames[-1]} at {shot.fps:.5g} fps.")
