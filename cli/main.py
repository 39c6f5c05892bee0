"""The entry point: parse, run, and turn an error into one message and exit status 2."""

from __future__ import annotations

import argparse
import atexit
import os
import sys
from collections.abc import Sequence

from ..core.base.errors import MyofaceError
from . import appraise, bake, batch, capture, doctor, export, look, models, pose, render, rig
from .common import require_blender
from .process.lifetime import leave_at_once, mute_blender, prepare_for

UNUSABLE_INPUT = 2
_INTERRUPTED = 130
_WITHOUT_BLENDER = ("appraise", "bake", "batch", "models", "rig")
"""`bake` and `rig` load it beside their own imports, and a batch's workers load their own."""


def main() -> int:
    """Run as the `myoface` command. Blender's own chatter is off unless MYOFACE_VERBOSE is set."""
    if not os.environ.get("MYOFACE_VERBOSE"):
        mute_blender()
    statuses: list[int] = []
    atexit.register(leave_at_once, statuses)  # The first to be registered is the last to run.
    with prepare_for("".join(sys.argv[1:2])):
        statuses.append(run(sys.argv[1:]))
    return statuses[0]


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="myoface", description="Make a scanned head speak, feel and look around."
    )
    commands = parser.add_subparsers(title="commands", dest="command", required=True)
    for command in (
        rig,
        look,
        bake,
        capture,
        batch,
        pose,
        appraise,
        render,
        export,
        models,
        doctor,
    ):
        command.add_parser(commands)
    return parser


def run(arguments: Sequence[str]) -> int:
    """Run one command and give its exit status."""
    args = make_parser().parse_args(arguments)
    try:
        if args.command not in _WITHOUT_BLENDER:
            require_blender()
        args.run(args)
    except MyofaceError as error:
        print(f"myoface: {error}", file=sys.stderr)
        return UNUSABLE_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0
