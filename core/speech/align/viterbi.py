"""The likeliest path through a graph of states."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from ...base.arrays import Floats, Ints

Arc = tuple[int, int, float]
"""From a state, to a state, at a cost. Staying in a state is free, and needs no arc."""


def best_path(
    scores: Floats, arcs: Sequence[Arc], starts: Mapping[int, float], ends: Mapping[int, float]
) -> tuple[Ints, float]:
    """The state on each frame, and the total, of log likelihoods (frames, states), which are lost.

    `starts` and `ends` hold the cost of each state that may come first, or last.
    """
    count = scores.shape[1]
    table = np.array([*((state, state, 0.0) for state in range(count)), *arcs]).T
    table = table[:, np.argsort(table[1], kind="stable")]
    sources, costs = table[0].astype(np.intp), table[2].astype(np.float32)
    bounds = np.searchsorted(table[1], np.arange(count + 1))
    scores[0] -= _spread(starts, count)
    for before, now in itertools.pairwise(scores):
        now += np.maximum.reduceat(before[sources] - costs, bounds[:-1])
    totals = scores[-1] - _spread(ends, count)
    path = [int(np.argmax(totals))]
    for before in scores[-2::-1]:
        own = slice(bounds[path[-1]], bounds[path[-1] + 1])
        path.append(sources[own][(before[sources[own]] - costs[own]).argmax()])
    return np.array(path[::-1]), float(totals.max())


def _spread(costs: Mapping[int, float], count: int) -> Floats:
    spread = np.full(count, np.inf, np.float32)
    spread[list(costs)] = list(costs.values())
    return spread
