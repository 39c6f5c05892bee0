"""The Laplacian of a mesh, and the smoothing and filling that it gives.

    (L f)_i = sum over neighbours j of w_ij (f_i - f_j),    w_ij = (cot a_ij + cot b_ij) / 2

a and b are the angles opposite the edge (Pinkall and Polthier, 1993). With vertex areas M,
f' L f is a membrane's stretching energy and f' L M^-1 L f is a thin plate's bending energy.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from ..base.arrays import Bools, Floats, Ints
from .geometry import triangle_areas, vertex_areas
from .topology import list_sides

_BLUR_MM = 3.0


def cotangent_weights(vertices: Floats, triangles: Ints) -> Floats:
    """(3T,) half the cotangent of the angle opposite each side. Obtuse angles give less than 0."""
    corners = vertices[triangles]
    behind = np.roll(corners, 1, axis=1)
    dots = ((corners - behind) * (np.roll(corners, -1, axis=1) - behind)).sum(axis=2)
    return (dots / (4 * triangle_areas(vertices, triangles)[:, None] + 1e-12)).ravel()


def build_laplacian(weights: sparse.spmatrix) -> sparse.csr_matrix:
    """(N, N) L, from symmetric edge weights (N, N). `adjacency` gives the uniform Laplacian."""
    return sparse.csr_matrix(sparse.diags(np.asarray(weights.sum(axis=1)).ravel()) - weights)


def build_bending_energy(laplacian: sparse.csr_matrix, areas: Floats) -> sparse.csr_matrix:
    """(N, N) L M^-1 L."""
    return sparse.csr_matrix(laplacian @ sparse.diags(1 / areas) @ laplacian)


def factorise(symmetric: sparse.spmatrix) -> SuperLU:
    """Prepare to solve a positive definite system. It needs no pivoting, which keeps it sparse."""
    return _factorise(symmetric, "MMD_AT_PLUS_A")


def factorise_in_order(ordered: sparse.spmatrix, places: Ints) -> Callable[[Floats], Floats]:
    """A solver for a system whose unknowns are at the `perm_c` of an earlier one of its pattern.

    It takes and gives values in their own order.
    """
    factors, order = _factorise(ordered, "NATURAL"), np.argsort(places)
    return lambda values: factors.solve(values.take(order, axis=0)).take(places, axis=0)


def _factorise(symmetric: sparse.spmatrix, ordering: str) -> SuperLU:
    options = {"SymmetricMode": True}
    # A surface's factors are too sparse to gain from dense blocks, which would double the time.
    return splu(symmetric.tocsc(), ordering, 0.0, relax=1, panel_size=1, options=options)


def fill_smoothly(energy: sparse.csr_matrix, values: Floats, free: Bools) -> Floats:
    """Replace values (N, ...) at the free vertices by those of least energy (N, N)."""
    rows, filled = energy[free], values.copy()
    if free.any():
        # A piece that is free all over would leave the system singular.
        system = rows[:, free] + 1e-12 * sparse.identity(rows.shape[0])
        filled[free] = factorise(system).solve(-rows[:, ~free] @ values[~free])
    return filled


class Smoother:
    """Fits smooth values to those known at some vertices of a mesh of modest size."""

    def __init__(self, vertices: Floats, triangles: Ints) -> None:
        self._areas = vertex_areas(vertices, triangles) + 1e-3
        # Positive weights keep a filling from overshooting; the cap tames slivers.
        weights = np.clip(cotangent_weights(vertices, triangles), 0.01, 10)
        links = sparse.csr_matrix((weights, tuple(list_sides(triangles).T)), (len(vertices),) * 2)
        self._laplacian = build_laplacian(links + links.T)
        self._places: Ints | None = None

    def fit(
        self, values: Floats, weights: Floats, length_mm: float, fading_mm: float = 1e4
    ) -> Floats:
        """Smooth values (N, K) over about `length_mm`, and fill in where their weight is 0.

        The filling falls toward zero over about `fading_mm`.
        """
        pull = self._areas * weights
        fading = self._areas * (length_mm / fading_mm) ** 2 * (1.001 - weights)
        system = sparse.diags(pull + fading) + length_mm**2 * self._laplacian
        return self._prepare(system)(pull[:, None] * values)

    def blur(self, values: Floats) -> Floats:
        """Smooth values (N, K) over a few millimetres."""
        return self._blurring(self._areas[:, None] * values)

    def relax(self, values: Floats, free: Bools) -> Floats:
        """Replace values (N, K) at the free vertices by the smoothest that meet the others."""
        return fill_smoothly(self._laplacian, values, free)

    def fair(self, values: Floats, free: Bools) -> Floats:
        """Like `relax`, but the new values meet the others' slope as well."""
        return fill_smoothly(build_bending_energy(self._laplacian, self._areas), values, free)

    @functools.cached_property
    def _blurring(self) -> Callable[[Floats], Floats]:
        return self._prepare(sparse.diags(self._areas) + _BLUR_MM**2 * self._laplacian)

    def _prepare(self, system: sparse.csr_matrix) -> Callable[[Floats], Floats]:
        """Every system has the Laplacian's pattern, so the first finds the order for the rest."""
        if self._places is None:
            first = factorise(system)
            self._places = first.perm_c.copy()
            return first.solve
        order = np.argsort(self._places)
        return factorise_in_order(system.tocsr()[order][:, order], self._places)
