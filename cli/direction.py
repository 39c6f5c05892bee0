"""The flags that direct a performance, which `bake` and `batch` share."""

from __future__ import annotations

import argparse
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.base.errors import MyofaceError
from ..core.base.names import describe_unknown
from ..core.models.catalogue import best_transcriber, usual_transcriber
from ..core.models.model import default_folder
from ..core.speech.registers import REGISTERS, USUAL_REGISTER
from .common import parse_named_number, parse_whole_number

if TYPE_CHECKING:
    import bpy

    from ..core.shot import Brief


def add_direction(parser: argparse.ArgumentParser, scenarios: bool = True) -> None:
    add = parser.add_argument
    add(
        "--rig",
        type=Path,
        help="a rig, or a character with keys or face bones of its own: "
        ".blend, .glb, .gltf, .fbx or .vrm (default: the built-in head)",
    )
    add("--key-map", type=Path, metavar="FILE", help="says what the character's own keys show")
    add("--voice", metavar="NAME", help="a language, one of `myoface models`, or a Piper file")
    add("--transcriber", metavar="NAME", help="finds a recording's words: whisper-small, or none")
    add("--online", action="store_true", help="allow downloading the voice, or a transcriber")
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
    if scenarios:
        add("--speaker", default="", metavar="NAME", help="of a dialogue, only this one's lines")
        add("--scenario", type=Path, metavar="FILE", help="its emotions run underneath")
        add("--personality", metavar="NAME", help="replaces a scenario's own")
    add = parser.add_argument_group("manner").add_argument
    add("--mood", default="", metavar="NAME", help="the emotion to begin in, such as 'joy 0.5'")
    add(
        "--register",
        choices=tuple(REGISTERS),
        default=USUAL_REGISTER,
        help="how much the head, the brows and the gaze do; 'address' is to a room",
    )
    add("--look-at", metavar="OBJECT", help="an object in the rig's file, or 'camera'")
    add("--step", type=parse_whole_number, default=1, metavar="N", help="2 animates on twos")
    add("--lips", choices=("dominance", "greta"), default="dominance", help="co-articulation model")
    add("--lip-style", choices=("natural", "cartoon"), default="natural", help="cartoon is broader")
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


def read_brief(args: argparse.Namespace) -> Brief:
    """With nothing to perform yet, and at any frame rate."""
    from ..core.expression.expressivity import Expressivity
    from ..core.lines.line import Keying
    from ..core.perform import SpeechSource
    from ..core.shot import Brief
    from ..core.speech.visemes.lip_curves import LipSettings
    from ..core.timeline.acting import Direction

    direction = Direction(
        args.seed,
        LipSettings(args.lips, args.tension, args.articulation, args.crispness, args.lip_style),
        Expressivity().override(dict(args.expressivity)),
        args.smile_above_speech,
        args.micro_expressions,
        register=args.register,
    )
    speech = SpeechSource(args.voice, voices_folder=default_folder(), online=args.online)
    keying = Keying(step=args.step)
    return Brief(
        None,
        1.0,
        args.start,
        direction,
        speech,
        keying,
        args.mood,
        args.scenario,
        args.personality,
        transcriber=choose_transcriber(args),
    )


def choose_transcriber(args: argparse.Namespace) -> str:
    """The one that is named, else the best that is downloaded, else one to download, if any."""
    chosen = args.transcriber or best_transcriber(default_folder())
    return chosen or (usual_transcriber() if args.online else "")


def find_target(scene: bpy.types.Scene, name: str | None) -> bpy.types.Object | None:
    if name is None:
        return None
    found = scene.objects.get(name) or (scene.camera if name.casefold() == "camera" else None)
    if found is None:
        raise MyofaceError(describe_unknown("object", name, scene.objects.keys()))
    return found


def _parse_rate(text: str) -> float:
    try:
        return float(Fraction(text.replace(",", ".")))
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(f"{text!r} is no frame rate") from None
