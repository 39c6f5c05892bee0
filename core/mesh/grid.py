"""The grid hash: grouping points by the cube that each falls in."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Ints


def number_cells(points: Floats, size: float, origin: Floats | float | None = None) -> Ints:
    """(N,) from 0 up, equal for the points (N, 3) that share a cube.

    The grid has a corner at `origin`, or else at the lowest corner of the points' box.
    """
    return np.unique(_hash_cells(points, size, origin), return_inverse=True)[1]


def cluster_points(points: Floats, size: float) -> Ints:
    """(N,) for each of the points (N, 3), the first that is in its cube."""
    firsts, cells = np.unique(_hash_cells(points, size, None), True, True)[1:]
    return firsts[cells]


def thin_points(points: Floats, spacing: float) -> Ints:
    """The first of the points (N, 3) in each cube of a grid that is centred on the origin."""
    return np.unique(_hash_cells(points, spacing, -spacing / 2), return_index=True)[1]


def _hash_cells(points: Floats, size: float, origin: Floats | float | None) -> Ints:
    corner = [axis.min() for axis in points.T] if origin is None else np.broadcast_to(origin, 3)
    x, y, z = (np.floor((points[:, n] - corner[n]) / size).astype(np.int64) for n in range(3))
    # One integer sorts far faster than rows of three. It repeats only after 2 ** 21 cubes.
    return (x << 42) + (y << 21) + z
