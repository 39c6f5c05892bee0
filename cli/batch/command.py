"""The flags of `myoface batch`."""

from __future__ import annotations

import argparse
from pathlib import Path

from ...core.base.errors import MyofaceError
from ..common import parse_whole_number
from ..direction import add_direction


def add_parser(commands: argparse._SubParsersAction) -> None:
    summary = "bake every script and recording in a folder, or every row of a dialogue sheet"
    parser = commands.add_parser(
        "batch",
        help=summary,
        description=f"{summary}. A script and a recording of the same name make one shot. "
        "What is up to date is skipped. "
        "A file or row that cannot be used is reported, and the rest go on.",
    )
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER|SHEET.csv")
    add("-o", "--output", type=Path, required=True, help="the folder for the shots and reports")
    add(
        "--to",
        choices=("blend", "glb", "fbx", "csv"),
        default="blend",
        help="csv is what `bake --curves` writes (default: blend)",
    )
    add("--animation-only", action="store_true", help="a glb or fbx has the clip and no geometry")
    add("--force", action="store_true", help="also bake what is up to date")
    add("--jobs", type=_parse_count, metavar="N", help="lines at once (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="bake on this Dask scheduler's workers")
    add_direction(parser)
    parser.set_defaults(run=_run)


def _parse_count(text: str) -> int:
    if not text.strip().isdecimal() or not parse_whole_number(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def _run(args: argparse.Namespace) -> None:
    from .running import run_batch

    if args.animation_only and args.to not in ("glb", "fbx"):
        raise MyofaceError("--animation-only is for models. Add --to glb or --to fbx.")
    run_batch(args)
