"""The benchmark. Each area is a module whose `run()` yields its figures."""

from __future__ import annotations

import os
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Figure:
    """One row of the table in docs/figures.md."""

    name: str
    measured: str
    baseline: str = ""
    """A peer or a baseline, measured in the same run."""
    target: str = ""


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median processor time of a call, summed over its threads."""
    taken = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        taken.append(time.process_time() - start)
    return statistics.median(taken)


def data_folder() -> Path | None:
    """The folder of real heads, scripts and recordings, if `MYOFACE_DATA` names one."""
    folder = os.environ.get("MYOFACE_DATA")
    return Path(folder) if folder else None
