"""The grid hash: grouping points by the cube that each falls in."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Ints


def number_cells(points: Floats, size: float, origin: Floats | float | None = None) -> Ints:
    """(N,) from 0 up, equal for the points (N, 3) that share a cube.

    The grid has a corner at `origin`, or else at the lowest corner of the points' box.
    """
    corner = points.min(axis=0) if origin is None else origin
    cells = np.floor((points - corner) / size).astype(np.int64)
    # One integer sorts far faster than rows of three. It repeats only after 2 ** 21 cubes.
    keys = (cells[:, 0] << 42) + (cells[:, 1] << 21) + cells[:, 2]
    return np.unique(keys, return_inverse=True)[1]


def cluster_points(points: Floats, size: float) -> Ints:
    """(N,) for each of the points (N, 3), the first that is in its cube."""
    cells = number_cells(points, size)
    return np.unique(cells, return_index=True)[1][cells]


def thin_points(points: Floats, spacing: float) -> Ints:
    """The first of the points (N, 3) in each cube of a grid that is centred on the origin."""
    return np.unique(number_cells(points, spacing, -spacing / 2), return_index=True)[1]
