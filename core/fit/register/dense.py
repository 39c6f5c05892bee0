"""The last step, non-rigid ICP: every vertex goes onto the scan, as smoothly as it can.

The shifts d minimise Σ w |d - goal|² + stiffness dᵀ(L² + stretch L)d, with L the Laplacian.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ...base.arrays import Bools, Floats, Ints, dot_rows
from ...base.derived import derived
from ...base.progress import Progress
from ...face.template import template
from ...mesh.cloud import Pairing, PointCloud
from ...mesh.geometry import triangle_normals
from ...mesh.laplacian import build_laplacian, factorise, factorise_in_order
from ...mesh.topology import adjacency, touch_faces
from ..anchors import Anchors
from ..template_zones import skin_normals, template_zones

# Stiffness, and a tolerance in millimetres. More: detail is missed, and hair pulls. Less: the skin
# folds, and far skin is not reached.
_SCHEDULE = ((60.0, 6.0), (15.0, 4.0), (4.0, 3.0), (1.0, 2.0), (0.25, 1.5))
_STRETCH_SHARE = 0.05  # Against bending. More: anchors make dimples. Less: shifts overshoot.
_ANCHOR_GAIN = 30.0  # A factor. More: creases at lips and lids. Less: they slide.
_EAR_WEIGHT = 0.015  # Against other skin's 1. More: ears crumple. Less: they stay off the scan.
_SLACK_MM = 0.3  # A vertex keeps its samples so far. More: they lag. Less: slower.
_GIVE_MM = 1.0  # Of an anchor, to a fold. More: it drags a whole eye along. Less: folds stay.
_FOLD_COSINE = 0.2  # More: true creases are smoothed away. Less: folds stay.


def fit_dense(
    surface: PointCloud, skin: Floats, covered: Floats, anchors: Anchors, progress: Progress
) -> Floats:
    """(V, 3) the skin drawn onto the surface where it is `covered`, with its anchors held."""
    zones = template_zones()
    by_ears = zones.neighbour_means @ zones.ears > 0
    trust = covered * zones.exposed * np.where(by_ears, _EAR_WEIGHT, 1)
    trust[anchors.vertices] = 0
    pulled = np.flatnonzero(trust > 0.01)
    holds = np.bincount(anchors.vertices, anchors.weights.max(axis=1), len(skin)) * _ANCHOR_GAIN
    held: Floats = holds[:, None] * anchors.shifts(skin)
    shifts = _build_solver(10.0, holds)(held)
    pairing = Pairing(surface, len(pulled), 3, _SLACK_MM)
    for step, (stiffness, tolerance_mm) in enumerate(_SCHEDULE):
        progress(step / len(_SCHEDULE), "Fitting the skin")
        weights, solve = np.zeros(len(skin)), None
        for _ in range(3):
            gaps, belief = _measure_gaps(pairing, skin + shifts, pulled, tolerance_mm)
            if solve is None:
                weights[pulled] = belief * trust[pulled]
                solve = _build_solver(stiffness, weights + holds)
            shifts[pulled] += gaps
            shifts = solve(weights[:, None] * shifts + held)
    return _unfold(skin, shifts, holds > 0)


def bend_ears(skin: Floats, ears: Anchors) -> Floats:
    """(V, 3) the skin with its ears moved onto their anchors. The face stays."""
    if not len(ears.vertices):
        return skin
    holds = template_zones().face + 10.0 * np.isin(np.arange(len(skin)), ears.vertices)
    return skin + _build_solver(1.0, holds)(holds[:, None] * ears.shifts(skin))


def find_folds(before: Floats, after: Floats) -> Bools:
    """(T,) the outer triangles that a change of shape has turned over, or nearly."""
    return _turned_from(triangle_normals(before, template().triangles), after)


def _turned_from(normals: Floats, skin: Floats) -> Bools:
    triangles = template().triangles
    turned = dot_rows(normals, triangle_normals(skin, triangles)) < _FOLD_COSINE
    return turned & ~touch_faces(triangles, ~template_zones().outer)


def _measure_gaps(
    pairing: Pairing, skin: Floats, pulled: Ints, tolerance_mm: float
) -> tuple[Floats, Floats]:
    """The step from each pulled vertex to the surface, and how far to believe in it."""
    surface, points = pairing.cloud, skin.take(pulled, axis=0)
    found, cosines = pairing.update(points, skin_normals(skin).take(pulled, axis=0))
    offsets, across = surface.points.take(found, axis=0) - points, surface.normals.take(found, 0)
    belief = cosines.clip(0, 1) ** 2 / (
        1 + (dot_rows(offsets, offsets) / (2 * tolerance_mm) ** 2) ** 2
    )
    return dot_rows(offsets, across)[:, None] * across, belief


def _build_solver(stiffness: float, weights: Floats) -> Callable[[Floats], Floats]:
    roughness, places = _roughness()
    holds = sparse.diags(weights[np.argsort(places)] + 1e-5)
    return factorise_in_order(stiffness * roughness + holds, places)


@functools.cache
@derived
def _roughness() -> tuple[sparse.csr_matrix, Ints]:
    """(V, V) the quadratic form that charges a displacement for bending and stretching.

    It is in the order that factorises best, and (V,) gives each vertex's place in that.
    """
    count = len(template().skin)
    laplacian = build_laplacian(adjacency(template().quads, count)) / 4
    form = laplacian @ laplacian + _STRETCH_SHARE * laplacian
    places = factorise(form + sparse.identity(count)).perm_c.copy()
    return form[np.argsort(places)][:, np.argsort(places)], places


def _unfold(skin: Floats, shifts: Floats, held: Bools) -> Floats:
    """Even out the displacement round each fold until the fold is gone."""
    means, anchored = template_zones().neighbour_means, shifts[held]
    normals = triangle_normals(skin, template().triangles)
    for attempt in range(60):  # Fewer leave folds. Late ones smooth wider, and move anchors too.
        corners = template().triangles[_turned_from(normals, skin + shifts)]
        if not len(corners):
            break
        eased = np.bincount(corners.ravel(), minlength=len(skin)) > 0
        for _ in range(attempt // 12):
            eased |= means @ eased > 0
        if attempt < 20:
            eased &= ~held
        shifts[eased] = (shifts[eased] + (means @ shifts)[eased]) / 2
        shifts[held] = shifts[held].clip(anchored - _GIVE_MM, anchored + _GIVE_MM)
    return skin + shifts
