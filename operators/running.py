"""The one long job that may be running, for the panels to show."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

from ..core.base.progress import Progress


class _CancelledError(Exception):
    """Raised in the worker, through its progress callback."""


class Worker:
    """Runs a computation that touches no Blender data on another thread."""

    def __init__(self, operator: str, compute: Callable[[Progress], Any]) -> None:
        self.operator = operator
        self.fraction, self.step = 0.0, "Starting"
        self.cancelled = False
        self._result: Any = None
        self._error: BaseException | None = None
        self._thread = threading.Thread(target=self._work, args=(compute,))
        self._thread.start()

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()

    def cancel(self) -> None:
        """Ask it to stop when it next reports progress."""
        self.cancelled, self.step = True, "Cancelling"

    def result(self) -> Any:
        """Wait, then give what it returned or raise what it raised. None if it was cancelled."""
        self._thread.join()
        if self._error is not None and not self.cancelled:
            raise self._error
        return None if self.cancelled else self._result

    def _work(self, compute: Callable[[Progress], Any]) -> None:
        try:
            self._result = compute(self._progress)
        except BaseException as error:  # noqa: BLE001 - raised again by `result`
            self._error = error

    def _progress(self, fraction: float, step: str) -> None:
        if self.cancelled:
            raise _CancelledError
        self.fraction, self.step = fraction, step


job: Worker | None = None
