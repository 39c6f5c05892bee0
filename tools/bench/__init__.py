"""The benchmark. Each area is a module whose `run()` yields its figures."""

from __future__ import annotations

import os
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


def data_folder() -> Path | None:
    """The folder of real heads, scripts and recordings, if `MYOFACE_DATA` names one."""
    folder = os.environ.get("MYOFACE_DATA")
    return Path(folder) if folder else None
