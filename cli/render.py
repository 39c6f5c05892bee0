"""`myoface render`: a shot becomes stills or a movie."""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import Any


def add_parser(commands: Any) -> None:
    """Add the command to the subparsers."""
    parser = commands.add_parser(
        "render",
        help="render a shot to stills or a movie",
        description="Render a shot. The camera and lights that it lacks are set up round the head.",
    )
    parser.add_argument("shot", type=Path, help="a .blend file")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, help="an .mp4, .png, .jpg or .exr file"
    )
    parser.add_argument(
        "--frames",
        type=_frames,
        metavar="A-B",
        help="the first and last frame, or one frame. Stills of several are numbered "
        "(default: the whole shot for a movie, its most telling frame for a still)",
    )
    add_picture_options(parser)
    parser.set_defaults(run=_run)


def add_picture_options(parser: argparse.ArgumentParser) -> None:
    """The flags that `render` and `pose` share."""
    parser.add_argument(
        "--engine", type=str.lower, choices=("cycles", "eevee", "workbench"), default="cycles"
    )
    parser.add_argument("--size", type=_size, metavar="WxH", help="pixels (default: the shot's)")
    parser.add_argument(
        "--view",
        choices=("front", "three_quarter"),
        help="where the camera stands, unless the shot has one of your own",
    )
    parser.add_argument("--samples", type=int, metavar="N", help="samples a pixel")


def _frames(text: str) -> range:
    match = re.fullmatch(r"\s*(\d{1,7})\s*(?:(?:[-–:]|\.\.)\s*(\d{1,7})\s*)?", text)
    frames = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
    if not frames:
        raise argparse.ArgumentTypeError(f"{text!r} is no range of frames. Write it as 1-48.")
    return frames


def _size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,6})\s*[xX×]\s*(\d{1,6})\s*", text)
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is no size. Write it as 1280x720.")
    return int(match[1]), int(match[2])


def _run(args: argparse.Namespace) -> None:
    from ..scene.blendfile import open_blend
    from ..scene.render import render
    from ..scene.rig import find_rig
    from ..scene.stage import set_stage

    scene = open_blend(args.shot)
    set_stage(scene, find_rig(scene).to_world, args.view or "front")
    render(scene, args.output, args.engine, args.frames, args.size, args.samples)
