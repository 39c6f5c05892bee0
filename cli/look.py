"""`myoface look`: other colours or brows for a finished rig."""

from __future__ import annotations

import argparse
from pathlib import Path

from .common import open_face_scene, require_blend_name, save_outputs, warn

_CHOICES = {
    "skin": "clay, natural, fair, tan, olive, brown, dark or #rrggbb, unless the scan has colours",
    "eyes": "brown, dark, hazel, green, blue, grey or #rrggbb",
    "hair": "black, brown, auburn, red, blond, grey, white or #rrggbb; also the brows and lashes",
    "shirt": "navy, black, grey, white, red, green or #rrggbb, if one is added",
    "brows": "none, fine, natural or heavy",
}


def add_parser(commands: argparse._SubParsersAction) -> None:
    summary = "change a rig's colours or brows"
    parser = commands.add_parser("look", help=summary, description=summary)
    parser.add_argument(
        "rig", type=Path, nargs="?", help="a rig's or a shot's .blend (default: the built-in head)"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, help="the .blend file to write")
    add_look_options(parser)
    parser.set_defaults(run=_run)


def add_look_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("look", "auto goes back to the scan's own, or the preset's")
    for part, meaning in _CHOICES.items():
        group.add_argument(f"--{part}", metavar="NAME", help=meaning)


def read_look_options(args: argparse.Namespace) -> dict[str, str | None]:
    return {part: getattr(args, part) for part in _CHOICES}


def _run(args: argparse.Namespace) -> None:
    from ..scene.rig.rig import find_rig, read_look
    from ..scene.skin.look import set_look

    require_blend_name(args.output)
    rig = find_rig(open_face_scene(args.rig))
    warnings = set_look(rig, read_look(rig).changed(read_look_options(args)))
    save_outputs(args.output, {})
    warn(warnings)
    print(f"Wrote {args.output}.")
