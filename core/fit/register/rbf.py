"""The warp that landmarks define: radial basis functions (Bui's thesis, 3.4) and an affine part.

f(v) = Σ w sqrt(|v - μ|² + s²) + A v + b, over centres μ, each s from the nearest other centre.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ...base.arrays import Floats

_RIDGE_MM = 0.01  # More: landmarks are missed. Less: close ones make the warp ring.


def warp_matrix(centres: Floats, points: Floats) -> Floats:
    """(N, C): `matrix @ moved_centres` are the moved points (N, 3)."""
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
