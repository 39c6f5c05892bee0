"""The one long job that may be running. It is done in slices, and the panels show where it is."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from ..core.base.progress import Progress, Steps
from ..core.base.side_process import SideProcess

_Result = TypeVar("_Result")

_TURN_S = 0.025  # No slice is begun after this long. The window then has its turn.
_LONG_DRAW_S = 0.06  # Less: turns are lost to the timer's own delay.
_GLANCE_S = 0.005  # A script has no timer to wait for, and would otherwise spin.


class Run:
    """An operator's steps, advanced by the window's timer."""

    def __init__(self, operator: str, steps: Steps[None]) -> None:
        self.operator = operator
        self.fraction, self.step = 0.0, "Starting"
        self.cancelled = False
        self.holds_data = False
        """Whether its next slice needs Blender data that it has found already."""
        self._steps = steps
        self._paused_at: float | None = None

    def take_turn(self) -> bool:
        """Advance, unless Blender has just been long at drawing: the two waits would add up."""
        paused_at, self._paused_at = self._paused_at, None
        if paused_at is not None and time.monotonic() - paused_at > _LONG_DRAW_S:
            return False
        has_ended, self._paused_at = self.advance(), time.monotonic()
        return has_ended

    def advance(self) -> bool:
        """Work for one turn. Gives whether the job has ended, and raises what it raises."""
        until = time.monotonic() + _TURN_S
        for fraction, step in self._steps:
            self.fraction, self.step = fraction, step
            # The last slice is followed by drawing its result, so it gets a turn to itself.
            if _is_waiting() or fraction >= 1 or time.monotonic() > until:
                return False
        return True

    def cancel(self) -> None:
        self.cancelled = True
        self._steps.close()


class _CancelledError(Exception):
    """Raised in the worker, through its progress callback."""


class _Worker(threading.Thread):
    def __init__(self, compute: Callable[[Progress], Any], earlier: _Worker | None) -> None:
        super().__init__()
        self.reached = 0.0, "Starting"
        self.cancelled = False
        self.result: Any = None
        self.error: BaseException | None = None
        self._compute, self._earlier, self._side = compute, earlier, SideProcess()

    def cancel(self) -> None:
        self.cancelled = True
        self._side.stop()

    def run(self) -> None:
        try:
            # A cancelled job runs on to its next report, and may still be writing a file.
            if self._earlier is not None:
                self._earlier.join()
                self._earlier = None
            self._progress(*self.reached)
            with self._side.serving():
                self.result = self._compute(self._progress)
        except BaseException as error:  # noqa: BLE001 - raised again on the main thread
            self.error = error

    def _progress(self, fraction: float, step: str) -> None:
        if self.cancelled:
            raise _CancelledError
        self.reached = fraction, step


def in_background(compute: Callable[[Progress], _Result]) -> Steps[_Result]:
    """Wait while another thread does what touches no Blender data. Cancelling does not wait."""
    global _worker
    worker = _worker = _Worker(compute, _worker)
    worker.start()
    try:
        while worker.is_alive():
            yield worker.reached
            worker.join(_GLANCE_S)
    finally:
        worker.cancel()
    _worker = None
    if worker.error is not None:
        raise worker.error
    return worker.result


def _is_waiting() -> bool:
    return _worker is not None and _worker.is_alive() and not _worker.cancelled


job: Run | None = None
_worker: _Worker | None = None
