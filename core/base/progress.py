"""How long jobs say where they are."""

from __future__ import annotations

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the fraction done and the step's name. It cancels the job by raising."""


def silent(fraction: float, step: str) -> None:
    """The progress callback of a caller who is not watching."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Map a sub-job's 0 to 1 onto `start` to `end` of the whole."""
    return lambda fraction, step: progress(start + (end - start) * fraction, step)
