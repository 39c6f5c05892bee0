"""Hairs as tapering ribbons: plain geometry, which every engine and format carries."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import Floats
from ..face.surface import Surface
from ..mesh.topology import build_grid_quads


def build_ribbons(spines: Floats, widths: Floats, binding: sparse.csr_matrix, role: str) -> Surface:
    """H hairs along spines (H, S, 3), whose points `binding` (H * S, P) moves.

    `widths` are vectors across each hair at its root, (H, 1, 3), or at every station, (H, S, 3).
    V runs from root to tip, and each hair has its own narrow range of U.
    """
    count, length, _ = spines.shape
    stations = np.arange(length).repeat(2)[:-1]
    along = stations / (length - 1)
    sides = np.resize([0.5, -0.5], len(stations)) * (1 - along**2.5)
    across = np.broadcast_to(widths, spines.shape)[:, stations]
    # The last quad closes on the tip, so it is a triangle.
    quads = np.minimum(build_grid_quads((length, 2)), len(stations) - 1)
    hair = np.arange(count)[:, None]
    corners = (len(stations) * hair + quads.ravel()[:-1]).ravel()
    u = 0.02 + 0.94 * hair / count + 0.015 * sides
    uvs = np.stack(np.broadcast_arrays(u, 0.02 + 0.96 * along), axis=-1)
    return Surface(
        vertices=(spines[:, stations] + sides[:, None] * across).reshape(-1, 3),
        face_sizes=np.tile([4] * (length - 2) + [3], count),
        corners=corners,
        uvs=uvs.reshape(-1, 2)[corners],
        face_roles=np.zeros(count * (length - 1), dtype=int),
        roles=(role,),
        binding=sparse.csr_matrix(binding)[(length * hair + stations).ravel()],
    )
