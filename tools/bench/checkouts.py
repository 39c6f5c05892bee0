"""Fresh clones of this project, and the time that a command takes in one."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from ...core.base.threads import meanwhile
from ..makehuman import ROOT

BASELINE = "c17dad6"
"""The first release. The clone must have its history."""
_SAMPLE_S = 0.25


@dataclass(frozen=True)
class Timing:
    wall_s: float
    peak_gb: float
    """Of all its processes together."""
    output: str


@contextmanager
def fresh_clone(revision: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "myoface")
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
        subprocess.run(["git", "checkout", "--quiet", revision], cwd=folder, check=True)
        yield folder


def run_dev(checkout: Path, command: str) -> Timing:
    return time_command(sys.executable, checkout / "tools" / "dev.py", command)


def python_of(checkout: Path) -> Path:
    return checkout / ".venv" / "bin" / "python"


def time_command(*command: str | Path) -> Timing:
    as_installed = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    with tempfile.TemporaryFile("w+") as log, tempfile.TemporaryDirectory() as elsewhere:
        started = time.monotonic()
        process = subprocess.Popen(command, cwd=elsewhere, stdout=log, stderr=log, env=as_installed)
        with meanwhile(_watch_memory, psutil.Process(process.pid)) as peak_gb:
            process.wait()
            wall_s = time.monotonic() - started
        log.seek(0)
        if process.returncode:
            raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{log.read()}")
        return Timing(wall_s, peak_gb.result(), log.read())


def count_resident_bytes(process: psutil.Process) -> int:
    """Its own, and those of every process that it has started."""
    total = 0
    with suppress(psutil.Error):  # One of them has just ended.
        for each in (process, *process.children(recursive=True)):
            total += each.memory_info().rss
    return total


def _watch_memory(process: psutil.Process) -> float:
    peak_bytes = 0
    while process.is_running():
        peak_bytes = max(peak_bytes, count_resident_bytes(process))
        time.sleep(_SAMPLE_S)
    return peak_bytes / 1e9
