"""Print the figures as the Markdown tables of docs/figures.md."""

from __future__ import annotations

import argparse
import importlib

from ...cli.process.lifetime import mute_blender
from . import data_folder

AREAS = {
    "fit": "Finding and fitting the face",
    "stylised": "Stylised heads",
    "skin": "Wrap mode",
    "own": "Own mode",
    "characters": "Own mode on characters",
    "face": "The muscle model",
    "look": "Rendering",
    "speech": "Speech",
    "recordings": "Hard recordings and other languages",
    "lips": "Lips against people's",
    "text": "Text files",
    "voices": "Voices and transcripts",
    "acting": "Acting",
    "capture": "Capture",
    "photo": "A head from a photograph",
    "appraisal": "Scenarios",
    "exchange": "Exchange",
    "waiting": "Waiting",
    "window": "The window",
    "limits": "Limits",
    "product": "In Blender",
    "shot": "Editing a shot",
    "keys": "A line as keys",
    "batch": "Batches",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("areas", nargs="*", help=f"any of {', '.join(AREAS)}; default: all")
    areas = parser.parse_args().areas or list(AREAS)
    if unknown := set(areas) - set(AREAS):
        parser.error(f"there is no area {min(unknown)!r}")
    if data_folder() is None:
        print("MYOFACE_DATA is not set, so the figures on real files are left out.")
    mute_blender()
    for area in areas:
        figures = list(importlib.import_module(f"{__package__}.{area}").run())
        print(f"\n## {AREAS[area]}\n\n| Figure | Measured | Peer or baseline | Target |")
        print("|---|---|---|---|")
        for figure in figures:
            print(f"| {figure.name} | {figure.measured} | {figure.baseline} | {figure.target} |")
        print(flush=True)


main()
