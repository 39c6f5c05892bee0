"""The flags that direct a performance, which `bake` and `batch` share."""

from __future__ import annotations

import argparse
import dataclasses
import os
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.base.errors import MyofaceError
from ..core.base.names import nearest
from .common import parse_named_number, parse_whole_number

if TYPE_CHECKING:
    from ..core.perform import Direction


def add_direction(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--rig", type=Path, help="a rig, or a character with ARKit keys (default: built-in head)")
    add("--voice", metavar="NAME", help="a language, an eSpeak NG voice, or a Piper name or file")
    add("--online", action="store_true", help="allow fetching a Piper voice by its name")
    add(
        "--fps",
        type=_parse_rate,
        metavar="N",
        help="such as 24, 29.97 or 30000/1001 (default: the rig's)",
    )
    add(
        "--seed", type=parse_whole_number, default=0, metavar="N", help="another seed, another take"
    )
    add("--start", type=parse_whole_number, default=1, metavar="FRAME", help="the frame of time 0")
    add("--scenario", type=Path, metavar="FILE", help="a scenario whose emotions run underneath")
    add("--personality", metavar="NAME", help="replaces a scenario's own")
    add = parser.add_argument_group("manner").add_argument
    add("--lips", choices=("dominance", "greta"), default="dominance", help="co-articulation model")
    add("--tension", choices=("strong", "normal", "light"), default="normal", help="of the lips")
    add("--articulation", choices=("hyper", "medium", "hypo"), default="medium", help="how wide")
    add("--crispness", type=float, default=0.5, metavar="X", help="0 is soft, 1 is crisp")
    add(
        "--expressivity",
        type=parse_named_number,
        action="append",
        default=[],
        metavar="NAME=X",
        help="one of the six values, from -1 to 1, such as spatial_extent=0.5",
    )
    add("--smile-above-speech", action="store_true", help="the smile wins over rounded lips")
    add("--micro-expressions", action="store_true", help="hidden feelings flash through")


def read_direction(args: argparse.Namespace) -> Direction:
    from ..core.expression.expressivity import Expressivity
    from ..core.perform import Direction
    from ..core.speech.visemes.lip_curves import LipSettings

    known = [field.name for field in dataclasses.fields(Expressivity)]
    for name, value in args.expressivity:
        if name not in known:
            raise MyofaceError(f"there is no expressivity {name!r}. Try {nearest(name, known)!r}.")
        if abs(value) > 1:
            raise MyofaceError(f"{name} runs from -1 to 1, so it cannot be {value:g}.")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return Direction(
        seed=args.seed,
        voice=args.voice,
        voices_folder=cache / "myoface" / "voices",
        online=args.online,
        lips=LipSettings(args.lips, args.tension, args.articulation, args.crispness),
        expressivity=Expressivity(**dict(args.expressivity)),
        smile_above_speech=args.smile_above_speech,
        micro_expressions=args.micro_expressions,
    )


def _parse_rate(text: str) -> float:
    try:
        return float(Fraction(text.replace(",", ".")))
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(f"{text!r} is no frame rate") from None
