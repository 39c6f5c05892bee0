"""How long jobs say where they are."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, TypeVar

_Result = TypeVar("_Result")

Progress = Callable[[float, str], None]
"""Called with the fraction done and the step's name. It cancels the job by raising."""

Steps = Generator[tuple[float, str], None, _Result]
"""Work in slices, between which a window can redraw. Each yields what a `Progress` is given.

Closing the generator cancels the job, and it must then leave everything as it was.
"""

InBackground = Callable[[Callable[[Progress], Any]], Steps[Any]]
"""Waits, in slices, for work that touches no Blender data, and returns its result."""


def silent(fraction: float, step: str) -> None:
    """The progress callback of a caller who is not watching."""


def in_foreground(compute: Callable[[Progress], _Result]) -> Steps[_Result]:
    """The `InBackground` of a caller with no window."""
    yield from ()
    return compute(silent)


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Map a sub-job's 0 to 1 onto `start` to `end` of the whole."""
    return lambda fraction, step: progress(start + (end - start) * fraction, step)


def portion_steps(steps: Steps[_Result], start: float, end: float) -> Steps[_Result]:
    """As `portion`, for use with `yield from`."""
    with closing(steps):
        while True:
            try:
                fraction, step = next(steps)
            except StopIteration as stop:
                return stop.value
            yield start + (end - start) * fraction, step


def run_steps(steps: Steps[_Result], progress: Progress = silent) -> _Result:
    """Do all the slices now, for a caller with no window to keep alive."""
    with closing(steps):
        while True:
            try:
                reached = next(steps)
            except StopIteration as stop:
                return stop.value
            progress(*reached)
