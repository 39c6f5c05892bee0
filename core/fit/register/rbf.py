"""The warp that landmarks define: multiquadric radial basis functions with an affine part."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ...base.arrays import Floats

_RIDGE_MM = 0.01


def warp_matrix(centres: Floats, points: Floats) -> Floats:
    """(N, C): `matrix @ moved_centres` are the moved points (N, 3).

    The basis function of centre μ is sqrt(|v - μ|² + s²), with s its distance to the next centre.
    """
    count = len(centres)
    spacings = np.sort(cdist(centres, centres), axis=1)[:, 1]

    def basis(places: Floats) -> Floats:
        radial = np.sqrt(cdist(places, centres, "sqeuclidean") + spacings**2)
        return np.column_stack([radial, np.ones(len(places)), places])

    system = np.zeros((count + 4, count + 4))
    system[:count] = basis(centres)
    system[count:, :count] = system[:count, count:].T
    system[:count, :count] -= _RIDGE_MM * np.eye(count)
    return basis(points) @ np.linalg.pinv(system)[:, :count]
