"""What a batch prints: its progress, each problem as it is met, and the lines that need a look."""

from __future__ import annotations

import shutil
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from ..common import warn

_BAR_WIDTH = 24
_REDRAW_S = 0.1


@dataclass(frozen=True)
class Verdict:
    """How one shot ended."""

    warnings: Sequence[str] = ()
    error: str = ""
    is_skipped: bool = False


class Tally:
    """On a terminal it draws a bar. Elsewhere it prints a line for each shot, in their order."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._labels = labels
        self._verdicts: dict[int, Verdict] = {}
        self._told = self._skipped = self._bar_length = 0
        self._notes: set[str] = set()
        self._is_terminal = sys.stdout.isatty()
        self._started_at = self._drawn_at = time.monotonic()

    @property
    def failed(self) -> list[str]:
        return [label for label, verdict in self._in_order() if verdict.error]

    def record(self, number: int, verdict: Verdict) -> None:
        """`number` is the shot's place in the list. Shots may end in any order."""
        self._verdicts[number] = verdict
        self._skipped += verdict.is_skipped
        while (due := self._verdicts.get(self._told)) is not None:
            self._told += 1
            if not self._is_terminal:
                label = self._labels[self._told - 1]
                print(f"[{self._told}/{len(self._labels)}] {label}", flush=True)
            if due.error or due.warnings:
                self.erase()
                warn(due.warnings)
            if due.error:
                print(f"myoface: {due.error}", file=sys.stderr)
        self.draw()

    def note(self, warnings: Sequence[str]) -> None:
        """Warn of what concerns the whole batch, once."""
        if new := [warning for warning in warnings if warning not in self._notes]:
            self._notes.update(new)
            self.erase()
            warn(new)

    def draw(self) -> None:
        now, done, count = time.monotonic(), len(self._verdicts), len(self._labels)
        if not self._is_terminal or (self._bar_length and now - self._drawn_at < _REDRAW_S):
            return
        bar = f"[{'#' * (_BAR_WIDTH * done // count):-<{_BAR_WIDTH}}] {done}/{count}"
        if baked := done - self._skipped:
            left_s = (now - self._started_at) * (count - done) / baked
            bar += f", about {timedelta(seconds=round(left_s))} left"
        bar = bar[: shutil.get_terminal_size().columns - 1]
        print(f"\r{bar:<{self._bar_length}}", end="", flush=True)
        self._bar_length, self._drawn_at = len(bar), now

    def erase(self) -> None:
        if self._bar_length:
            print(f"\r{' ' * self._bar_length}\r", end="", flush=True)
            self._bar_length = 0

    def sum_up(self, folder: Path) -> None:
        self.erase()
        if self._skipped:
            print(f"Up to date, and so skipped: {self._skipped}.")
        good = len(self._verdicts) - len(self.failed)
        print(f"Baked {good} of {len(self._labels)} into {folder}.", flush=True)
        rows = [
            (label, state, " ".join(message.split()))
            for label, verdict in self._in_order()
            for state, messages in (("failed", [verdict.error]), ("warning", verdict.warnings))
            for message in filter(None, messages)
        ]
        if rows:
            width = max(len("Line"), *(len(row[0]) for row in rows))
            print("\nThese need a look:", file=sys.stderr)
            for label, state, message in [("Line", "State", "Why"), *rows]:
                print(f"{label:<{width}}  {state:<7}  {message}", file=sys.stderr)

    def _in_order(self) -> list[tuple[str, Verdict]]:
        return [(self._labels[number], self._verdicts[number]) for number in sorted(self._verdicts)]
