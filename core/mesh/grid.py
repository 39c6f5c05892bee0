"""The grid hash: grouping points by the cube that each falls in."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Ints

_CELLS_FOR_A_POINT = 40
"""Up to so many, a table of all the cells is quicker than sorting the points."""


def number_cells(points: Floats, size: float, origin: Floats | float | None = None) -> Ints:
    """(N,) from 0 up, equal for the points (N, 3) that share a cube.

    The grid has a corner at `origin`, or else at the lowest corner of the points' box.
    """
    return np.unique(_hash_cells(points, size, origin), return_inverse=True)[1]


def cluster_points(points: Floats, size: float) -> Ints:
    """(N,) for each of the points (N, 3), the first that is in its cube."""
    return _find_firsts(_hash_cells(points, size, None))


def thin_points(points: Floats, spacing: float) -> Ints:
    """The first of the points (N, 3) in each cube of a grid that is centred on the origin."""
    cells = _hash_cells(points, spacing, -spacing / 2)
    firsts = np.flatnonzero(_find_firsts(cells) == np.arange(len(cells)))
    return firsts[np.argsort(cells[firsts])]


def _find_firsts(cells: Ints) -> Ints:
    """(N,) for each of the cells, the first place that holds the same."""
    count = int(cells.max(initial=0)) + 1
    if count > _CELLS_FOR_A_POINT * len(cells) or cells.min() < 0:
        firsts, places = np.unique(cells, True, True)[1:]
        return firsts[places]
    table = np.empty(count, np.int32)
    table[cells[::-1]] = np.arange(len(cells) - 1, -1, -1)  # The first is written last.
    return table.take(cells).astype(int)


def _hash_cells(points: Floats, size: float, origin: Floats | float | None) -> Ints:
    """One integer sorts far faster than rows of three. It repeats only after 2 ** 21 cubes."""
    corner = [axis.min() for axis in points.T] if origin is None else np.broadcast_to(origin, 3)
    cells = np.zeros(len(points), np.int64)
    for axis, start in zip(points.T, corner, strict=True):
        steps = np.floor((axis - start) / size).astype(np.int64)
        steps -= steps.min() if len(steps) else 0
        cells *= min(int(steps.max(initial=0)) + 1, 2**21)
        cells += steps
    return cells
