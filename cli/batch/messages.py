"""What the command and its workers send one another."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .shots import Shot


@dataclass(frozen=True)
class Setup:
    """All that is the same for every shot."""

    flags: argparse.Namespace
    """Those that direct the performance."""
    to: str
    animation_only: bool
    folder: Path
    """Relative paths start here."""
    environment: Mapping[str, str]
    """Where the presets and the models are."""
    digests: Mapping[str, str]
    """By its name in messages, each thing that a worker must see as the command does."""


@dataclass(frozen=True)
class Task:
    setup: Setup
    shot: Shot
    digest: str
    """Of the shot's own script and sound."""


@dataclass(frozen=True)
class Result:
    content: bytes
    """Of the file that was asked for."""
    report: Mapping[str, Any]
    export_warnings: tuple[str, ...] = ()
    rig_warnings: tuple[str, ...] = ()
    """Of the rig's file, and so the same for every shot."""


@dataclass(frozen=True)
class Failure:
    message: str
    is_fatal: bool = False
    """Every other shot would fail alike."""


Outcome = Result | Failure
