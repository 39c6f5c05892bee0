"""Building small surfaces from grids of points, and tying them to the head."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints
from ..face.surface import Surface


def quad_surface(
    vertices: Floats, quads: Ints, uvs: Floats, role: str, binding: sparse.csr_matrix
) -> Surface:
    """Quads (F, 4) of one role, with corner UVs (F, 4, 2)."""
    return Surface(
        vertices=vertices,
        face_sizes=np.full(len(quads), 4),
        corners=quads.ravel(),
        uvs=uvs.reshape(-1, 2),
        face_roles=np.zeros(len(quads), dtype=int),
        roles=(role,),
        binding=binding,
    )


def grid_quads(shape: tuple[int, ...], closed: bool = False) -> Ints:
    """The quads of grids numbered in the order (..., rows, columns). `closed` makes tubes.

    A grid faces the viewer who sees its columns run to the right and its rows run upward.
    """
    index = np.arange(np.prod(shape)).reshape(shape)
    if closed:
        index = np.concatenate([index, index[..., :1]], axis=-1)
    low, high = index[..., :-1, :], index[..., 1:, :]
    corners = [low[..., :-1], low[..., 1:], high[..., 1:], high[..., :-1]]
    return np.stack(corners, axis=-1).reshape(-1, 4)


def affine_binding(vertices: Floats, points: Floats, anchors: Ints) -> sparse.csr_matrix:
    """(N, P) weights by which vertices follow any affine motion of `points[anchors]` exactly."""
    frame = np.column_stack([points[anchors], np.ones(len(anchors))])
    weights = np.column_stack([vertices, np.ones(len(vertices))]) @ np.linalg.pinv(frame)
    return sparse.csr_matrix(weights) @ selection(anchors, len(points))


def selection(chosen: Ints, count: int) -> sparse.csr_matrix:
    """The matrix that picks the rows `chosen` out of `count`."""
    return sparse.identity(count, format="csr")[chosen]
