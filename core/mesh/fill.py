"""Distances, patches and smooth fillings on a mesh."""

from __future__ import annotations

import functools

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import SuperLU, splu

from ..base.arrays import Bools, Floats, Ints
from .geometry import area_vectors, vertex_areas

_BLUR_MM = 3.0


def sides_of(triangles: Ints) -> Ints:
    """(3T, 2) the ends of each side. Side k of a triangle runs from its corner k."""
    return np.column_stack([triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()])


def side_keys(sides: Ints) -> Ints:
    """One number for each side, the same whichever way it runs."""
    first, second = sides.T.astype(np.int64)
    return (np.minimum(first, second) << 32) + np.maximum(first, second)


def edge_lengths(vertices: Floats, triangles: Ints) -> sparse.csr_matrix:
    """(N, N) the mesh as an undirected graph, with each edge once."""
    low, high = np.divmod(np.unique(side_keys(sides_of(triangles))), 2**32)
    lengths = np.linalg.norm(vertices[low] - vertices[high], axis=1) + 1e-9
    return sparse.csr_matrix((lengths, (low, high)), shape=(len(vertices),) * 2)


def distance_from(graph: sparse.csr_matrix, sources: Bools, limit: float) -> Floats:
    """(N,) the length of the shortest path along edges from any source, at most `limit`."""
    if not sources.any():
        return np.full(len(sources), limit)
    starts = np.flatnonzero(sources)
    lengths = dijkstra(graph, directed=False, indices=starts, min_only=True, limit=limit)
    return np.minimum(lengths, limit)


def patches(graph: sparse.csr_matrix, chosen: Bools) -> Ints:
    """(N,) a label shared by chosen vertices that are connected. The others stand alone."""
    mask = sparse.diags(chosen.astype(float))
    inside = sparse.csr_matrix(mask @ graph @ mask)
    inside.eliminate_zeros()
    return connected_components(inside, directed=False)[1]


class Smoother:
    """Fits smooth values to those known at some vertices of a mesh of modest size."""

    def __init__(self, vertices: Floats, triangles: Ints) -> None:
        self._areas = vertex_areas(vertices, triangles) + 1e-3
        corners = vertices[triangles]
        behind = np.roll(corners, 1, axis=1)
        dots = ((corners - behind) * (np.roll(corners, -1, axis=1) - behind)).sum(axis=2)
        areas = np.linalg.norm(area_vectors(vertices, triangles), axis=1, keepdims=True)
        # Half the cotangent of the angle opposite each side, kept positive so nothing overshoots.
        weights = np.clip(dots / (4 * areas + 1e-12), 0.01, 10).ravel()
        links = sparse.csr_matrix((weights, tuple(sides_of(triangles).T)), (len(vertices),) * 2)
        self._laplacian = sparse.csgraph.laplacian(links + links.T).tocsr()

    def fit(
        self, values: Floats, weights: Floats, length_mm: float, fading_mm: float = 1e4
    ) -> Floats:
        """Smooth values (N, K) over about `length_mm`, and fill in where their weight is 0.

        The filling falls toward zero over about `fading_mm`.
        """
        pull = self._areas * weights
        fading = self._areas * (length_mm / fading_mm) ** 2 * (1.001 - weights)
        system = sparse.diags(pull + fading) + length_mm**2 * self._laplacian
        return _factorised(system).solve(pull[:, None] * values)

    def blur(self, values: Floats) -> Floats:
        """Smooth values (N, K) over a few millimetres."""
        return self._blurring.solve(self._areas[:, None] * values)

    def relaxed(self, values: Floats, free: Bools) -> Floats:
        """Replace values (N, K) at the free vertices by the smoothest that meet the others."""
        return _filled(self._laplacian, values, free)

    def faired(self, values: Floats, free: Bools) -> Floats:
        """Like `relaxed`, but the new values meet the others' slope as well."""
        bending = self._laplacian @ sparse.diags(1 / self._areas) @ self._laplacian
        return _filled(bending.tocsr(), values, free)

    @functools.cached_property
    def _blurring(self) -> SuperLU:
        return _factorised(sparse.diags(self._areas) + _BLUR_MM**2 * self._laplacian)


def _filled(energy: sparse.csr_matrix, values: Floats, free: Bools) -> Floats:
    rows, filled = energy[free], values.copy()
    if free.any():
        system = rows[:, free] + 1e-12 * sparse.identity(rows.shape[0])
        filled[free] = _factorised(system).solve(-rows[:, ~free] @ values[~free])
    return filled


def _factorised(symmetric: sparse.spmatrix) -> SuperLU:
    options = {"SymmetricMode": True}
    return splu(symmetric.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options=options)
