"""Fresh clones of this project, and the time that a command takes in one."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..makehuman import ROOT

BASELINE = "c17dad6"
"""The first release. The clone must have its history."""


@dataclass(frozen=True)
class Timing:
    wall_s: float
    cpu_s: float
    peak_gb: float
    """Of its largest process."""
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
    """Its processor time includes that of the processes that it waited for."""
    with tempfile.TemporaryFile("w+") as log, tempfile.TemporaryDirectory() as elsewhere:
        started = time.monotonic()
        process = subprocess.Popen(command, cwd=elsewhere, stdout=log, stderr=log)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        wall_s = time.monotonic() - started
        log.seek(0)
        if process.returncode:
            raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{log.read()}")
        peak_gb = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
        return Timing(wall_s, usage.ru_utime + usage.ru_stime, peak_gb, log.read())
