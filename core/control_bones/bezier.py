"""Smooth Bézier keys on whole frames, and the fewest that keep a curve inside a corridor.

Every frame offers a few possible keys. Two of them fix the cubic between them, and are joined if
it stays inside. The cheapest path through that graph is the curve.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..base.arrays import Floats, Ints

_SPANS = (*range(1, 41), *range(42, 65, 2), *range(68, 129, 6))
"""The frames that may lie between two keys. Long spans are tried sparsely, for speed."""
_ALWAYS_TRIED, _PATIENCE = 20, 4
"""Past the first spans, a frame is given up once this many in a row have failed from it."""
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Keys:
    """K keys with aligned handles, each a third of the way to the next key: a Hermite spline."""

    frames: Ints
    values: Floats
    slopes: Floats
    """The rise in one frame."""

    def points(self) -> tuple[Floats, Floats, Floats]:
        """The keys, their left handles and their right handles: each (K, 2) frames and values."""
        keys = np.stack([self.frames, self.values], axis=1)
        tangents = np.stack([np.ones(len(keys)), self.slopes], axis=1)
        reach = np.concatenate([[1], np.diff(self.frames), [1]])[:, None] / 3
        return keys, keys - reach[:-1] * tangents, keys + reach[1:] * tangents

    def evaluate(self, frames: Floats | Ints) -> Floats:
        """The curve at any frames. It is level before the first key and after the last."""
        place = np.interp(frames, self.frames, np.arange(len(self.frames)))
        start = place.astype(int)
        end = np.minimum(start + 1, len(self.frames) - 1)
        _, left, right = self.points()
        heights = self.values[start], right[start, 1], left[end, 1], self.values[end]
        return np.asarray((_bernstein(place - start) * heights).sum(axis=0))


@dataclass(frozen=True, eq=False)
class Corridor:
    """Where a curve may run. Each array has a value for each frame."""

    aim: Floats
    low: Floats
    """At most `aim`."""
    high: Floats
    weights: Floats
    """What a squared miss of the aim costs, where a key costs 1."""
    rest: float
    limits: tuple[float, float]
    """These hold the handles too, and so the curve between frames."""


def fit_keys(corridor: Corridor) -> Keys:
    """Keys that begin and end at rest if they may, and else on the first and last frame."""
    if len(corridor.aim) == 1:
        return Keys(np.zeros(1, int), corridor.aim, np.zeros(1))
    values, slopes = _offer_keys(corridor)
    nodes = np.arange(values.size).reshape(values.shape)
    source, sink = nodes.size, nodes.size + 1
    entries, entry_costs = _find_ends(corridor, nodes, 1)
    exits, exit_costs = _find_ends(corridor, nodes, -1)
    edges = [
        (np.full(len(entries), source), entries, entry_costs),
        *_join_keys(corridor, nodes, values, slopes),
        (exits, np.full(len(exits), sink), exit_costs),
    ]
    tails, heads, costs = map(np.concatenate, zip(*edges, strict=True))
    graph = sparse.csr_matrix((1 + costs, (tails, heads)), (sink + 1, sink + 1))
    _, previous = dijkstra(graph, indices=source, return_predecessors=True)
    path = [previous[sink]]
    while previous[path[-1]] != source:
        path.append(previous[path[-1]])
    chosen = np.unravel_index(path[::-1], nodes.shape)
    return Keys(chosen[0], values[chosen], slopes[chosen])


def _offer_keys(corridor: Corridor) -> tuple[Floats, Floats]:
    """Values and slopes, (frames, 3): along the aim, flat on it, and flat nearest to rest."""
    aim, frames = corridor.aim, np.arange(len(corridor.aim))
    # These slopes are flat at peaks and never overshoot, so keys on every frame always fit.
    slope = scipy.interpolate.PchipInterpolator(frames, aim)(frames, 1)
    slope[[0, -1]] = 0.0
    nearest_rest = np.clip(corridor.rest, corridor.low, corridor.high)
    return np.stack([aim, aim, nearest_rest], axis=1), np.outer(slope, [1.0, 0.0, 0.0])


def _find_ends(corridor: Corridor, nodes: Ints, way: int) -> tuple[Ints, Floats]:
    """The keys that could be the first (`way` 1) or last (-1), and the cost of resting beyond."""
    may_rest = (corridor.low <= corridor.rest) & (corridor.rest <= corridor.high)
    count = int(np.cumprod(may_rest[::way]).sum())
    if not count:
        return nodes[::way][:1, 0], np.zeros(1)
    costs = corridor.weights * (corridor.aim - corridor.rest) ** 2
    return nodes[::way][:count, -1], np.cumsum(costs[::way][:count])


def _join_keys(
    corridor: Corridor, nodes: Ints, values: Floats, slopes: Floats
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """For each span, the pairs of keys whose cubic stays inside, and what its misses cost."""
    floor, ceiling = corridor.limits[0] - _ROUNDING, corridor.limits[1] + _ROUNDING
    starts, failures = np.arange(len(nodes)), np.zeros(len(nodes), int)
    for span in _SPANS:
        starts = starts[(starts + span < len(nodes)) & (failures[starts] < _PATIENCE)]
        if not len(starts):
            return
        ends, covered = starts + span, starts[:, None] + np.arange(1, span + 1)
        right = values[starts] + slopes[starts] * span / 3
        left = values[ends] - slopes[ends] * span / 3
        basis = _bernstein(np.arange(1, span + 1) / span)
        leaving = np.stack([values[starts], right], axis=2) @ basis[:2]
        arriving = np.stack([left, values[ends]], axis=2) @ basis[2:]
        curves = leaving[:, :, None] + arriving[:, None]  # (starts, offers, offers, span)
        low, high = (wall[covered][:, None, None] for wall in (corridor.low, corridor.high))
        fits = ((low - _ROUNDING <= curves) & (curves <= high + _ROUNDING)).all(axis=3)
        fits &= ((floor <= right) & (right <= ceiling))[:, :, None]
        fits &= ((floor <= left) & (left <= ceiling))[:, None]
        row, first, second = np.nonzero(fits)
        misses = curves[fits] - corridor.aim[covered[row]]
        costs = (corridor.weights[covered[row]] * misses**2).sum(axis=1)
        yield nodes[starts[row], first], nodes[ends[row], second], costs
        failures[starts] += span > _ALWAYS_TRIED
        failures[starts[row]] = 0


def _bernstein(t: Floats) -> Floats:
    """(4, ...) the weights of a cubic's control points."""
    return np.array([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
