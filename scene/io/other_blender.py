"""A Blender of our own in the background, for calls that would freeze the user's window."""

from __future__ import annotations

import json
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import bpy

_MARK = b"myoface:"
"""Starts our lines, among all that Blender prints."""


@dataclass(frozen=True)
class OtherBlender:
    folder: Path
    """For scratch files, which go when it ends."""
    _requests: IO[bytes]
    _output: IO[bytes]

    def call(self, work: Callable[[], None]) -> Iterator[Any]:
        """Have it do its one piece of work, which must pickle. Gives what that announces."""
        with suppress(OSError):  # If it has died, its silence says so.
            for message in ((__name__.rsplit(".", 3)[0], sys.path), work):
                pickle.dump(message, self._requests, pickle.HIGHEST_PROTOCOL)
            self._requests.flush()
        return (json.loads(line[len(_MARK) :]) for line in self._output if line.startswith(_MARK))

    def give_leave(self, count: int) -> None:
        """Let it past `wait_for_leave` this many more times."""
        with suppress(OSError):  # It has done its work, and gone.
            self._requests.write(bytes(count))
            self._requests.flush()


@contextmanager
def start_blender() -> Iterator[OtherBlender]:
    """It ends with the block. No Blender data is touched, so any thread may do this."""
    script = str(Path(__file__).with_name("other_blender_main.py"))
    command = [bpy.app.binary_path, "--background", "--factory-startup", "--python", script]
    if not bpy.app.binary_path:  # Blender is a module of this Python.
        command = [sys.executable, "-P", script]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # With no extension enabled, Blender might tidy away the user's installed wheels.
        places = ("BLENDER_USER_RESOURCES", "BLENDER_USER_CONFIG", "BLENDER_USER_EXTENSIONS")
        process: Any = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | dict.fromkeys((*places, "TMPDIR", "TEMP"), folder),
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        try:
            yield OtherBlender(Path(folder), process.stdin, process.stdout)
        finally:
            process.kill()
            with suppress(OSError), process:  # Closes its pipes and waits for it.
                pass


def announce(**fields: object) -> None:
    """In the other Blender: tell the one that started it."""
    os.write(sys.stdout.fileno(), b"\n" + _MARK + json.dumps(fields).encode() + b"\n")


def wait_for_leave() -> None:
    """In the other Blender: wait for `give_leave`, or end if the one that started it has."""
    if not sys.stdin.buffer.read(1):
        os._exit(0)
