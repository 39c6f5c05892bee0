"""Pictures for a blind reading: OUT/pictures holds them under numbers, and OUT/key.csv says what.

    python -m myoface.tools.blind OUT RIG...
    python -m myoface.tools.blind OUT RIG... --against OTHER/bin/myoface OTHER_RIG...

The first gives each rig at rest and in the six emotions, strong and mild. The second gives pairs,
side by side in either order, of one emotion in this release and in another.
"""

from __future__ import annotations

import argparse
import csv
import itertools
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from PIL import Image

from ..core.face.controls import EMOTIONS
from .sheet import render_faces

_ZOOM = 1.55
_VIEWS = ("front", "three_quarter")
_SHOT_SIZE = (448, 576)
_SHOT_FACE = (54, 100, 394, 520)
"""The part of a portrait of that size that a pair shows."""

Picture = tuple[Image.Image, dict[str, object]]
"""With its row of the key."""


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("output", type=Path, metavar="OUT", help="a new folder")
    add("rigs", type=Path, nargs="+", metavar="RIG")
    add("--against", nargs="+", metavar="PATH", help="a myoface command, then its rig for each RIG")
    add("--emotions", nargs="+", help="default: the six, or in pairs happiness")
    add("--intensities", type=float, nargs="+", help="default: 0.9 and 0.4, or in pairs 0.9")
    add("--width", type=int, default=320, help="of a single face, in pixels")
    add("--samples", type=int, default=6)
    add("--seed", type=int, help="repeats a shuffle")
    args = parser.parse_args()
    if args.against and len(args.against) != len(args.rigs) + 1:
        parser.error("--against takes a command, and then as many rigs as came before it")
    if args.output.exists():
        parser.error(f"{args.output} exists already. Name a new folder")
    rng = random.Random(args.seed)
    pictures = list(_pairs(args, rng) if args.against else _singles(args))
    rng.shuffle(pictures)
    _save(pictures, args.output)


def _singles(args: argparse.Namespace) -> Iterator[Picture]:
    shown = [
        ("neutral", 0.0),
        *itertools.product(args.emotions or EMOTIONS, args.intensities or (0.9, 0.4)),
    ]
    for rig in args.rigs:
        faces = render_faces(rig, shown, args.width, _ZOOM, args.samples)
        for face, (emotion, intensity) in zip(faces, shown, strict=True):
            yield face, {"rig": rig.stem, "emotion": emotion, "intensity": intensity}


def _pairs(args: argparse.Namespace, rng: random.Random) -> Iterator[Picture]:
    command, *others = args.against
    rigs = zip(args.rigs, others, strict=True)
    shown = list(
        itertools.product(rigs, args.emotions or ["happiness"], args.intensities or [0.9], _VIEWS)
    )
    # Readers favour a side, so ours is on each as often.
    sides = [number % 2 for number in range(len(shown))]
    rng.shuffle(sides)
    for ((rig, other), emotion, intensity, view), side in zip(shown, sides, strict=True):
        flags = [f"--emotion={emotion}={intensity}", f"--view={view}", f"--samples={args.samples}"]
        ours = _pose([sys.executable, "-m", "myoface"], rig, flags)
        pair = Image.new("RGB", (2 * ours.width, ours.height))
        pair.paste(ours, (side * ours.width, 0))
        pair.paste(_pose([command], Path(other), flags), ((1 - side) * ours.width, 0))
        row = {"rig": rig.stem, "emotion": emotion, "intensity": intensity, "view": view}
        yield pair, row | {"this release": ("left", "right")[side]}


def _pose(command: Sequence[str], rig: Path, flags: Sequence[str]) -> Image.Image:
    """Through the command line, which is all that two releases are sure to share."""
    with tempfile.TemporaryDirectory() as scratch:
        still = Path(scratch, "face.png")
        size = "--size={}x{}".format(*_SHOT_SIZE)
        subprocess.run(
            [*command, "pose", f"--rig={rig}", f"--output={still}", size, *flags],
            check=True,
            stdout=subprocess.DEVNULL,
        )
        with Image.open(still) as shot:
            return shot.convert("RGB").crop(_SHOT_FACE)


def _save(pictures: Sequence[Picture], folder: Path) -> None:
    (folder / "pictures").mkdir(parents=True)
    with (folder / "key.csv").open("w", encoding="utf-8", newline="") as file:
        key = csv.DictWriter(file, ["picture", *pictures[0][1]])
        key.writeheader()
        for number, (picture, row) in enumerate(pictures, 1):
            picture.save(folder / "pictures" / f"{number:02}.png")
            key.writerow({"picture": f"{number:02}.png", **row})


if __name__ == "__main__":
    main()
