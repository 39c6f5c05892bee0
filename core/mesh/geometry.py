"""Areas and normals of triangles, rotation, and least-squares fits to points."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..base.arrays import Bools, Floats, Ints, measure_lengths, normalise
from ..base.threads import list_batches, map_on_threads

_BATCH = 40_000  # Triangles. More: they overflow the cache. Fewer: threads wait for the GIL.


def triangulate_quads(quads: NDArray[Any]) -> NDArray[Any]:
    """Split quads, or their corners' values, (F, 4, ...). Quad f gives triangles 2f and 2f + 1."""
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, *quads.shape[2:])


def gather_axes(vertices: Floats, numbers: Ints) -> Floats:
    """(3, ...) the coordinates of some of the contiguous vertices (N, 3).

    With an axis in each row, NumPy works in long runs, several times as fast as on triples.
    """
    flat, places = vertices.reshape(-1), np.multiply(numbers, 3, dtype=np.intp, order="C")
    gathered = np.empty((3, *numbers.shape), vertices.dtype)
    for axis in range(3):
        flat[axis:].take(places, out=gathered[axis], mode="clip")  # The usual mode copies `out`.
    return gathered


def dot_axes(first: Floats, second: Floats) -> Floats:
    """(...,) the dot products of vectors (3, ...)."""
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def _measure_triangles(
    measure: Callable[[Floats, Floats], Floats], vertices: Floats, triangles: Ints
) -> Floats:
    """(T, ...) a function of the two sides (3, B) from each triangle's first corner."""
    vertices = np.ascontiguousarray(vertices)

    def measure_batch(batch: slice) -> Floats:
        a, b, c = gather_axes(vertices, triangles[batch].T).swapaxes(0, 1)
        return measure(b - a, c - a)

    return np.concatenate(map_on_threads(measure_batch, list_batches(len(triangles), _BATCH)))


def _cross(first: Floats, second: Floats) -> tuple[Floats, Floats, Floats]:
    (ax, ay, az), (bx, by, bz) = first, second
    return ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx


def area_vectors(vertices: Floats, triangles: Ints) -> Floats:
    """(T, 3) each triangle's normal, as long as its area."""
    return _measure_triangles(lambda *two: np.column_stack(_cross(*two)) / 2, vertices, triangles)


def triangle_areas(vertices: Floats, triangles: Ints) -> Floats:
    """(T,)."""

    def measure(first: Floats, second: Floats) -> Floats:
        x, y, z = _cross(first, second)
        return np.sqrt(x * x + y * y + z * z) / 2

    return _measure_triangles(measure, vertices, triangles)


def triangle_normals(vertices: Floats, triangles: Ints) -> Floats:
    """(T, 3) of unit length."""
    return normalise(area_vectors(vertices, triangles))


def side_lengths(corners: Floats) -> Floats:
    """(T, 3) the lengths of the sides of triangles (T, 3, 3)."""
    return measure_lengths(np.roll(corners, -1, axis=1) - corners)


def longest_sides(vertices: Floats, triangles: Ints) -> Floats:
    """(T,)."""

    def measure(first: Floats, second: Floats) -> Floats:
        a, b, c = (dot_axes(side, side) for side in (first, second, second - first))
        return np.sqrt(np.maximum(np.maximum(a, b), c))

    return _measure_triangles(measure, vertices, triangles)


def vertex_areas(vertices: Floats, triangles: Ints) -> Floats:
    """(N,) a third of the area of the triangles at each vertex."""
    return sum_at_corners(triangles, triangle_areas(vertices, triangles) / 3, len(vertices))


def vertex_normals(vertices: Floats, triangles: Ints) -> Floats:
    """(N, 3) area-weighted unit normals."""
    return normalise(sum_at_corners(triangles, area_vectors(vertices, triangles), len(vertices)))


def sum_at_corners(triangles: Ints, values: Floats, vertex_count: int) -> Floats:
    """(N, ...) the sum of the values (T, ...) of the triangles at each vertex."""
    entries = (np.ones(triangles.size), triangles.ravel(), np.arange(0, triangles.size + 1, 3))
    return sparse.csc_matrix(entries, shape=(vertex_count, len(triangles))) @ values


def find_in_box(
    vertices: Floats, triangles: Ints, low: Floats, high: Floats, chosen: Bools | None = None
) -> Bools:
    """(T,) the triangles that may reach into a box, and that have any of the `chosen` vertices."""
    # A bit for each wall. A triangle is outside if one wall hides all its corners.
    walls = np.zeros(len(vertices), np.uint8) if chosen is None else (~chosen).view(np.uint8)
    for values, start, end in zip(vertices.T, low, high, strict=True):
        walls = 4 * walls + 2 * (values < start).view(np.uint8) + (values > end).view(np.uint8)
    first, second, third = walls.take(triangles).T
    return np.asarray((first & second & third) == 0)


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
