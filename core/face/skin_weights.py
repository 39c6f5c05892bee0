"""Smooth fields over the template's skin. Heads share its topology, so each is solved once."""

from __future__ import annotations

import functools

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from ..base.arrays import Floats, Ints, smoothstep
from ..mesh.geometry import area_vectors, vertex_areas
from .template import LIP_CORNER_COLUMNS, LIP_SEAM_RING, template

OPEN_OVAL = 0.8
"""The exponent of `lip_oval` for a mouth that the jaw opens."""


def interpolated(known: Ints, values: Floats, stiffness_mm: float = 0.0) -> Floats:
    """(P, ...) the smoothest field with `values` (K, ...) at the `known` vertices.

    It bends like a plate over distances under `stiffness_mm`, and like a membrane beyond.
    It is zero on the tongue and teeth.
    """
    rest = template()
    laplacian, areas = _laplacian()
    energy = laplacian + stiffness_mm**2 * laplacian @ sparse.diags(1 / areas) @ laplacian
    free = np.setdiff1d(rest.groups["skin"], known)
    rows = sparse.csr_matrix(energy)[free]
    field = np.zeros((len(rest.points), *values.shape[1:]))
    field[known] = values
    field[free] = splu(rows[:, free].tocsc()).solve(-(rows[:, known] @ values))
    return field


def distance_to(vertices: Ints) -> Floats:
    """(P,) how far each of the template's points is from the nearest of `vertices`."""
    points = template().points
    return np.asarray(KDTree(points[vertices]).query(points)[0])


def island_vertices(*names: str) -> Ints:
    """The vertices of some of the template's islands."""
    rest = template()
    return np.unique(rest.quads[np.concatenate([rest.islands[name] for name in names])])


@functools.cache
def lip_columns() -> tuple[Floats, Floats]:
    """For each column of the lips: its place from -1 to 1, right corner to left, and its lip.

    The lip is 1 for the upper, -1 for the lower and 0 at the corners.
    """
    rest = template()
    across = rest.points[rest.lip_rings[LIP_SEAM_RING - 1], 0]
    left, right = LIP_CORNER_COLUMNS
    columns = np.arange(len(across))
    return np.clip(across / across[left], -1, 1), np.sign((columns - left) * (columns - right))


def lip_oval(exponent: float = OPEN_OVAL) -> Floats:
    """(columns,) how far the lips part, from 0 at the corners to 1. Low exponents are rounder."""
    across, _ = lip_columns()
    return (1 - across**2) ** exponent * smoothstep(1, 0.9, np.abs(across))


def opposite_lip(points: Floats) -> Floats:
    """(columns, columns) interpolates the other lip of a head (P, 3), across from each column."""
    _, lip = lip_columns()
    x = points[template().lip_rings[LIP_SEAM_RING], 0]
    opposite = np.diag(lip == 0).astype(float)
    for own in (1, -1):
        opposite[np.ix_(lip == own, lip != own)] = interpolation(x[lip == own], x[lip != own])
    return opposite


def lip_gaps_mm(points: Floats) -> Floats:
    """(columns,) how far apart a head's lips are just inside the seam, once it is subdivided."""
    heights = points[template().lip_rings[LIP_SEAM_RING : LIP_SEAM_RING + 3], 2]
    edge = np.array([1, 4, 1]) / 6 @ heights
    return np.asarray(lip_columns()[1] * (edge - opposite_lip(points) @ edge))


def interpolation(wanted: Floats, known: Floats) -> Floats:
    """(wanted, known) linear interpolation as a matrix."""
    order = np.argsort(known)
    places = np.interp(wanted, known[order], np.arange(len(known)))
    return np.maximum(1 - np.abs(places[:, None] - np.argsort(order)), 0)


@functools.cache
def _laplacian() -> tuple[sparse.csr_matrix, Floats]:
    """The cotangent Laplacian and vertex areas. Quads split both ways, which keeps it symmetric."""
    rest = template()
    triangles = rest.quads[:, [0, 1, 2, 0, 2, 3, 0, 1, 3, 1, 2, 3]].reshape(-1, 3)
    corners = rest.skin[triangles]
    ahead, behind = np.roll(corners, -1, axis=1) - corners, np.roll(corners, 1, axis=1) - corners
    sizes = np.linalg.norm(area_vectors(rest.skin, triangles), axis=1, keepdims=True)
    cotangents = (ahead * behind).sum(axis=2) / (2 * sizes)
    ends = (np.roll(triangles, -1, axis=1).ravel(), np.roll(triangles, 1, axis=1).ravel())
    weights = sparse.csr_matrix((cotangents.ravel() / 4, ends), shape=(len(rest.skin),) * 2)
    weights = (weights + weights.T).maximum(0)
    laplacian = sparse.diags(np.asarray(weights.sum(axis=1)).ravel()) - weights
    return sparse.csr_matrix(laplacian), vertex_areas(rest.skin, triangles) / 2
