"""`myoface render`: a shot becomes stills or a movie."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from .common import make_progress, warn

if TYPE_CHECKING:
    import bpy


def add_parser(commands: argparse._SubParsersAction) -> None:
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
        type=_parse_frames,
        metavar="A-B",
        help="the first and last frame, or one frame. Stills of a range are numbered "
        "(default: the whole shot for a movie, its most telling frame for a still)",
    )
    parser.add_argument(
        "--join",
        type=Path,
        metavar="FOLDER",
        help="render nothing, but make the movie from the numbered stills in this folder",
    )
    add_picture_options(parser)
    parser.set_defaults(run=_run)


def add_picture_options(parser: argparse.ArgumentParser) -> None:
    """The flags that `render` and `pose` share."""
    parser.add_argument(
        "--engine", type=str.lower, choices=("cycles", "eevee", "workbench"), default="cycles"
    )
    parser.add_argument(
        "--size", type=_parse_size, metavar="WxH", help="pixels (default: the shot's)"
    )
    parser.add_argument(
        "--view",
        choices=("front", "three_quarter"),
        help="where the camera stands, unless the shot has one of your own",
    )
    parser.add_argument("--samples", type=int, metavar="N", help="samples a pixel")
    parser.add_argument(
        "--device",
        type=str.lower,
        choices=("auto", "cpu", "gpu"),
        default="auto",
        help="what Cycles renders on (default: a graphics card if there is one)",
    )


def render_picture(
    scene: bpy.types.Scene, args: argparse.Namespace, frames: range | int | None
) -> None:
    """Render as those flags ask, and say what was written and on what."""
    from ..scene.render.devices import Device, choose_device, hold_device
    from ..scene.render.render import RenderError, render

    def attempt(device: Device) -> None:
        picture = (args.engine, frames, args.size, args.samples)
        with hold_device(scene, device):
            first, *others = render(scene, args.output, *picture, progress=make_progress())
        print(f"Rendered on {device if args.engine == 'cycles' else 'the graphics driver'}.")
        print(f"Wrote {first} to {others[-1].name}." if others else f"Wrote {first}.")

    if args.engine != "cycles" and args.device != "auto":
        warn([f"--device is for Cycles. {args.engine} draws on what the system's driver gives it."])
    device = choose_device(args.device) if args.engine == "cycles" else Device()
    try:
        attempt(device)
    except RenderError as error:
        if args.device == "gpu" or not device.cards:
            raise
        warn([f"{device} failed, so the processor renders instead. {error}"])
        attempt(Device())


def _parse_frames(text: str) -> range | int:
    match = re.fullmatch(r"\s*(\d{1,7})\s*(?:(?:[-–:]|\.\.)\s*(\d{1,7})\s*)?", text)
    if match and not match[2]:
        return int(match[1])
    frames = range(int(match[1]), int(match[2]) + 1) if match else range(0)
    if not frames:
        raise argparse.ArgumentTypeError(f"{text!r} is no range of frames. Write it as 1-48.")
    return frames


def _parse_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,6})\s*[xX×]\s*(\d{1,6})\s*", text)
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is no size. Write it as 1280x720.")
    return int(match[1]), int(match[2])


def _run(args: argparse.Namespace) -> None:
    from ..scene.cast import stage_face
    from ..scene.io.blendfile import open_blend
    from ..scene.render.render import join_stills

    scene = open_blend(args.shot)
    if args.join:
        join_stills(scene, args.join, args.output, args.frames)
        print(f"Wrote {args.output}.")
        return
    stage_face(scene, args.view)
    warn(_check_frames(scene, args.frames))
    render_picture(scene, args, args.frames)


def _check_frames(scene: bpy.types.Scene, frames: range | int | None) -> Iterator[str]:
    ends = [frames[0], frames[-1]] if isinstance(frames, range) else [frames]
    if any(end is not None and not scene.frame_start <= end <= scene.frame_end for end in ends):
        yield f"the shot has only frames {scene.frame_start}-{scene.frame_end}."
