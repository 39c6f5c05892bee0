"""`myoface capture`: a video of a face becomes a shot."""

from __future__ import annotations

import argparse
import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.base.files import read_text, require_file
from ..core.capture.parts import PARTS
from .bake import announce_shot, write_shot
from .common import make_progress, parse_whole_number
from .direction import add_direction

if TYPE_CHECKING:
    from ..core.perform import NewLine
    from ..core.shot import Brief
    from ..scene.animation.puppet import Puppet


def add_parser(commands: argparse._SubParsersAction) -> None:
    summary = "play the face in a video on a rig, with the video's sound"
    parser = commands.add_parser("capture", help=summary, description=summary)
    add = parser.add_argument
    add("clip", type=Path, metavar="CLIP", help="any video that Blender can read")
    add("-o", "--output", type=Path, required=True, help="the .blend file to write")
    add("--script", type=Path, metavar="FILE", help="what is said in it, which sharpens the lips")
    add(
        "--from-video",
        nargs="*",
        choices=tuple(PARTS),
        default=tuple(PARTS),
        metavar="PART",
        help=f"of {', '.join(PARTS)}. The others are acted from the sound (default: all)",
    )
    add("--face", type=parse_whole_number, metavar="N", help="from the left (default: the largest)")
    add("--curves", type=Path, metavar="FILE", help="write each control on each frame as CSV")
    add("--report", type=Path, metavar="FILE", help="write words, phones and warnings as JSON")
    add_direction(parser, scenarios=False)
    parser.set_defaults(run=_run, save_key_map=None, scenario=None, personality=None)


def _run(args: argparse.Namespace) -> None:
    from ..core.script.reading import MAX_SCRIPT_BYTES
    from ..core.shot import Text
    from ..scene.io.capturing import capture_clip

    def perform(brief: Brief, face: Puppet) -> list[NewLine]:
        brief = dataclasses.replace(brief, source=script)
        return [capture_clip(args.clip, brief, args.from_video, args.face, make_progress())]

    require_file(args.clip)
    script = args.script and Text(read_text(args.script, MAX_SCRIPT_BYTES), str(args.script))
    announce_shot(args.output, write_shot(args, perform))
