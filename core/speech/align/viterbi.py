"""The likeliest path through a graph of states.

A script's graph runs forward, but for a few short loops. So Viterbi's recursion is solved a state
at a time, for all frames at once: staying in a state is a running sum, and the best frame to have
entered it on is a running maximum.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...base.arrays import Floats, Ints

Arc = tuple[int, int, float]
"""From a state, to a state, at a cost. Staying in a state is free, and needs no arc."""


class Trellis:
    """The best paths over log likelihoods (states, frames).

    `starts` and `ends` hold the cost of each state that may come first, or last.
    """

    def __init__(
        self,
        scores: Floats,
        arcs: Sequence[Arc],
        starts: Mapping[int, float],
        ends: Mapping[int, float],
    ) -> None:
        count, frames = scores.shape
        self._starts = starts
        self._sources: list[list[tuple[int, float]]] = [[] for _ in range(count)]
        for source, target, cost in arcs:
            self._sources[target].append((source, cost))
        # In both, column t is for the first t frames.
        self._sums = np.zeros((count, frames + 1), np.float32)
        np.cumsum(scores, axis=1, out=self._sums[:, 1:])
        self._totals = np.full_like(self._sums, -np.inf)
        self._fill({a: b for a, b, _ in sorted(arc for arc in arcs if arc[1] < arc[0])[::-1]})
        self._last = max(ends, key=lambda state: self._totals[state, -1] - ends[state])
        self.total = float(self._totals[self._last, -1] - ends[self._last])

    def best_path(self) -> Ints:
        """The state on each frame."""
        state, end = self._last, self._sums.shape[1] - 1
        path = np.empty(end, int)
        while end:
            start = int(self._entries(state)[:end].argmax())
            path[start:end], end = state, start
            if start:
                ways = self._sources[state]
                state, _ = max(ways, key=lambda way: self._totals[way[0], start] - way[1])
        return path

    def _fill(self, loops: Mapping[int, int]) -> None:
        """`loops` leads from a state to the earliest that it has an arc back to."""
        state = 0
        while state < len(self._totals):
            row = self._totals[state, 1:]
            before = row.copy() if state in loops else None
            np.add(np.fmax.accumulate(self._entries(state)), self._sums[state, 1:], out=row)
            state = loops[state] if before is not None and (row > before).any() else state + 1

    def _entries(self, state: int) -> Floats:
        """(frames,) the best total with which to enter then, less the state's sum so far."""
        best = None
        for source, cost in self._sources[state]:
            total = self._totals[source] - cost if cost else self._totals[source]
            best = total if best is None else np.maximum(best, total)
        entries = (-np.inf if best is None else best[:-1]) - self._sums[state, :-1]
        entries[0] = -self._starts.get(state, math.inf)
        return entries
