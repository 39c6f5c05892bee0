"""Areas and normals of triangles, rotation, and least-squares fits to points."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Floats, Ints, normalise


def triangulate_quads(quads: NDArray[Any]) -> NDArray[Any]:
    """Split quads, or their corners' values, (F, 4, ...). Quad f gives triangles 2f and 2f + 1."""
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, *quads.shape[2:])


def area_vectors(vertices: Floats, triangles: Ints) -> Floats:
    """(T, 3) each triangle's normal, as long as its area."""
    a, b, c = (vertices[triangles[:, corner]] for corner in range(3))
    return np.cross(b - a, c - a) / 2


def triangle_areas(vertices: Floats, triangles: Ints) -> Floats:
    """(T,)."""
    return np.linalg.norm(area_vectors(vertices, triangles), axis=1)


def triangle_normals(vertices: Floats, triangles: Ints) -> Floats:
    """(T, 3) of unit length."""
    return normalise(area_vectors(vertices, triangles))


def side_lengths(corners: Floats) -> Floats:
    """(T, 3) the lengths of the sides of triangles (T, 3, 3)."""
    return np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)


def vertex_areas(vertices: Floats, triangles: Ints) -> Floats:
    """(N,) a third of the area of the triangles at each vertex."""
    areas = triangle_areas(vertices, triangles)
    return np.bincount(triangles.ravel(), np.repeat(areas / 3, 3), len(vertices)).astype(float)


def vertex_normals(vertices: Floats, triangles: Ints) -> Floats:
    """(N, 3) area-weighted unit normals."""
    shares = np.repeat(area_vectors(vertices, triangles), 3, axis=0)
    sums = [np.bincount(triangles.ravel(), axis, len(vertices)) for axis in shares.T]
    return normalise(np.stack(sums, axis=1))


def fit_similarity(source: Floats, target: Floats, weights: Floats | None = None) -> Floats:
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


def fit_sphere(points: Floats, weights: Floats | None = None) -> tuple[Floats, float]:
    """The centre and radius of the sphere that best fits points (N, 3), with weights (N,)."""
    roots = np.ones(len(points)) if weights is None else np.sqrt(weights)
    # |p|² = 2 c·p + k is linear in the centre c.
    terms = np.column_stack([2 * points, np.ones(len(points))]) * roots[:, None]
    centre = np.linalg.lstsq(terms, (points**2).sum(axis=1) * roots, rcond=None)[0][:3]
    return centre, float(np.average(np.linalg.norm(points - centre, axis=1), weights=weights))


def uniform_scale(matrix: Floats) -> float:
    """The scale of a 4 x 4 similarity."""
    return float(np.cbrt(abs(np.linalg.det(matrix[:3, :3]))))


def rotate_about_x(offsets: Floats, angles: Floats) -> Floats:
    """Rotate offsets (..., 3). A positive angle lowers what lies toward -Y."""
    x, y, z = np.moveaxis(offsets, -1, 0)
    cosine, sine = np.cos(angles), np.sin(angles)
    return np.stack([x, y * cosine - z * sine, y * sine + z * cosine], axis=-1)
