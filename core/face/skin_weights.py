"""Smooth fields over the template's skin. Heads share its topology, so each is solved once."""

from __future__ import annotations

import functools

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, smoothstep
from ..mesh.geometry import vertex_areas
from ..mesh.laplacian import build_bending_energy, build_laplacian, cotangent_weights, fill_smoothly
from ..mesh.matrices import build_interpolation_matrix
from ..mesh.nearest import find_nearest
from ..mesh.topology import list_sides
from .template import LIP_CORNER_COLUMNS, LIP_SEAM_RING, template

OPEN_OVAL = 0.8
"""The exponent of `lip_oval` for a mouth that the jaw opens."""


def interpolate_over_skin(known: Ints, values: Floats, stiffness_mm: float = 0.0) -> Floats:
    """(P, ...) the smoothest field with `values` (K, ...) at the `known` vertices.

    It bends like a plate over distances under `stiffness_mm`, and like a membrane beyond.
    It is zero on the tongue and teeth.
    """
    rest = template()
    laplacian, areas = _laplacian()
    energy = laplacian + stiffness_mm**2 * build_bending_energy(laplacian, areas)
    field = np.zeros((len(rest.points), *values.shape[1:]))
    field[known] = values
    free = ~np.isin(rest.groups["skin"], known)
    field[: len(free)] = fill_smoothly(energy, field[: len(free)], free)
    return field


def distance_to(vertices: Ints) -> Floats:
    """(P,) how far each of the template's points is from the nearest of `vertices`."""
    points = template().points
    return find_nearest(points[vertices], points)[0]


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
        this, other = lip == own, lip != own
        opposite[np.ix_(this, other)] = build_interpolation_matrix(x[this], x[other])
    return opposite


def lip_gaps_mm(points: Floats) -> Floats:
    """(columns,) how far apart a head's lips are just inside the seam, once it is subdivided."""
    heights = points[template().lip_rings[LIP_SEAM_RING : LIP_SEAM_RING + 3], 2]
    edge = np.array([1, 4, 1]) / 6 @ heights
    return np.asarray(lip_columns()[1] * (edge - opposite_lip(points) @ edge))


@functools.cache
def _laplacian() -> tuple[sparse.csr_matrix, Floats]:
    """The cotangent Laplacian and vertex areas. Quads split both ways, which keeps it symmetric."""
    rest = template()
    triangles = rest.quads[:, [0, 1, 2, 0, 2, 3, 0, 1, 3, 1, 2, 3]].reshape(-1, 3)
    halves = cotangent_weights(rest.skin, triangles) / 2
    weights = sparse.csr_matrix((halves, tuple(list_sides(triangles).T)), (len(rest.skin),) * 2)
    return build_laplacian((weights + weights.T).maximum(0)), vertex_areas(rest.skin, triangles) / 2
