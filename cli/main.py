"""The entry point: parse, run, and turn an error into one message and exit status 2."""

from __future__ import annotations

import argparse
import atexit
import gc
import logging
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from ..core.base.errors import MyofaceError
from ..core.base.threads import ONE_BLAS_THREAD
from . import appraise, bake, batch, capture, doctor, export, look, models, pose, render, rig
from .common import require_blender

UNUSABLE_INPUT = 2
_INTERRUPTED = 130
_WITHOUT_BLENDER = ("appraise", "bake", "batch", "models")
"""`bake` loads it once the script is known to be good, and a batch's workers load their own."""
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""At the usual 700, the garbage collector takes a tenth of the time that imports do."""


def main() -> int:
    """Run as the `myoface` command. Blender's own chatter is off unless MYOFACE_VERBOSE is set."""
    if not os.environ.get("MYOFACE_VERBOSE"):
        mute_blender()
    if sys.argv[1:2] == ["rig"]:  # BLAS reads these as Blender loads it.
        os.environ.update({**ONE_BLAS_THREAD, **os.environ})
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    statuses: list[int] = []
    atexit.register(_leave_at_once, statuses)  # The first to be registered is the last to run.
    statuses.append(run(sys.argv[1:]))
    return statuses[0]


def _leave_at_once(statuses: list[int]) -> None:
    """Freeing each of Blender's objects and Python's modules in turn takes a third of a second."""
    if statuses and (bpy := sys.modules.get("bpy")):
        # Blender would have removed its own folder. If it could make none, this is the system's.
        if Path(bpy.app.tempdir).name.startswith("blender_"):
            shutil.rmtree(bpy.app.tempdir, ignore_errors=True)
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(statuses[0])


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


def mute_blender() -> None:
    """Send what C code prints to nowhere, and keep Python's two streams where they were."""
    logging.disable(logging.INFO)  # The glTF add-on logs each step.
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        kept = os.dup(stream.fileno())
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        setattr(sys, name, os.fdopen(kept, "w", 1, stream.encoding, "backslashreplace"))
