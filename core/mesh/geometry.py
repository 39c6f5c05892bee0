"""Plain functions over meshes and point sets."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, unit


def quad_triangles(quads: Ints) -> Ints:
    """Split quads (F, 4) into triangles (2F, 3); quad f gives triangles 2f and 2f + 1."""
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def area_vectors(vertices: Floats, triangles: Ints) -> Floats:
    """(T, 3) each triangle's normal, as long as its area."""
    a, b, c = (vertices[triangles[:, corner]] for corner in range(3))
    return np.cross(b - a, c - a) / 2


def vertex_areas(vertices: Floats, triangles: Ints) -> Floats:
    """(N,) a third of the area of the triangles at each vertex."""
    areas = np.linalg.norm(area_vectors(vertices, triangles), axis=1)
    return np.bincount(triangles.ravel(), np.repeat(areas / 3, 3), len(vertices)).astype(float)


def vertex_normals(vertices: Floats, triangles: Ints) -> Floats:
    """(N, 3) area-weighted unit normals."""
    shares = np.repeat(area_vectors(vertices, triangles), 3, axis=0)
    sums = [np.bincount(triangles.ravel(), axis, len(vertices)) for axis in shares.T]
    return unit(np.stack(sums, axis=1))


def adjacency(faces: Ints, vertex_count: int) -> sparse.csr_matrix:
    """(N, N) ones where two vertices share an edge of `faces` (F, corners)."""
    ends = (faces.ravel(), np.roll(faces, 1, axis=1).ravel())
    edges = sparse.csr_matrix((np.ones(faces.size), ends), shape=(vertex_count, vertex_count))
    return ((edges + edges.T) > 0).astype(float)


def row_means(weights: sparse.spmatrix) -> sparse.csr_matrix:
    """Scale each row to sum to 1, so that the matrix takes means. Empty rows stay empty."""
    sums = np.asarray(weights.sum(axis=1)).ravel()
    return sparse.csr_matrix(sparse.diags(1 / np.where(sums == 0, 1, sums)) @ weights)


def similarity(source: Floats, target: Floats, weights: Floats | None = None) -> Floats:
    """The 4 x 4 rotation, scale and shift that best takes `source` (N, 3) to `target`.

    This is Umeyama's solution, which never mirrors.
    """
    share = np.ones(len(source)) if weights is None else weights
    share = share / share.sum()
    source_mean, target_mean = share @ source, share @ target
    spread = source - source_mean
    left, singular, right = np.linalg.svd((share[:, None] * (target - target_mean)).T @ spread)
    signs = np.array([1.0, 1.0, np.sign(np.linalg.det(left @ right))])
    scale = singular @ signs / (share @ (spread**2).sum(axis=1))
    matrix = np.eye(4)
    matrix[:3, :3] = scale * (left * signs) @ right
    matrix[:3, 3] = target_mean - matrix[:3, :3] @ source_mean
    return matrix


def uniform_scale(matrix: Floats) -> float:
    """The scale of a 4 x 4 similarity."""
    return float(np.cbrt(abs(np.linalg.det(matrix[:3, :3]))))
