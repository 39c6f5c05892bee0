"""The last step: every vertex goes onto the scan, as smoothly as it can."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...base.arrays import Bools, Floats, unit
from ...base.progress import Progress
from ...face.template import template
from ...mesh.cloud import Cloud
from ...mesh.geometry import area_vectors
from ...mesh.topology import adjacency
from ..anchors import Anchors
from ..template_zones import skin_normals, template_zones

_SCHEDULE = ((60.0, 6.0), (15.0, 4.0), (4.0, 3.0), (1.0, 2.0), (0.25, 1.5))
"""Stiffness, and the distance in millimetres beyond which the scan is hardly believed."""
_STRETCH_SHARE = 0.05
_ANCHOR_GAIN = 30.0
_EAR_WEIGHT = 0.015
_FOLD_COSINE = 0.2


def fit_dense(
    surface: Cloud, skin: Floats, covered: Floats, anchors: Anchors, progress: Progress
) -> Floats:
    """(V, 3) the skin drawn onto the surface where it is `covered`, with its anchors held."""
    zones = template_zones()
    by_ears = zones.neighbour_means @ zones.ears > 0
    trust = covered * zones.exposed * np.where(by_ears, _EAR_WEIGHT, 1)
    trust[anchors.vertices] = 0
    pulled = np.flatnonzero(trust > 0.01)
    holds = np.bincount(anchors.vertices, anchors.weights.max(axis=1), len(skin)) * _ANCHOR_GAIN
    held: Floats = holds[:, None] * anchors.shifts(skin)
    shifts = _factorise(10.0, holds)(held)
    for step, (stiffness, tolerance_mm) in enumerate(_SCHEDULE):
        progress(step / len(_SCHEDULE), "Fitting the skin")
        weights, solve = np.zeros(len(skin)), None
        for _ in range(3):
            moved = skin + shifts
            gaps, belief = _measure_gaps(
                surface, moved[pulled], skin_normals(moved)[pulled], tolerance_mm
            )
            if solve is None:
                weights[pulled] = belief * trust[pulled]
                solve = _factorise(stiffness, weights + holds)
            shifts[pulled] += gaps
            shifts = solve(weights[:, None] * shifts + held)
    return _unfold(skin, shifts, holds > 0)


def bend_ears(skin: Floats, ears: Anchors) -> Floats:
    """(V, 3) the skin with its ears moved onto their anchors. The face stays."""
    holds = template_zones().face + 10.0 * np.isin(np.arange(len(skin)), ears.vertices)
    return skin + _factorise(1.0, holds)(holds[:, None] * ears.shifts(skin))


def find_folds(before: Floats, after: Floats) -> Bools:
    """(T,) the outer triangles that a change of shape has turned over, or nearly."""
    triangles = template().triangles
    old, new = (unit(area_vectors(skin, triangles)) for skin in (before, after))
    return ((old * new).sum(axis=1) < _FOLD_COSINE) & template_zones().outer[triangles].all(axis=1)


def _measure_gaps(
    surface: Cloud, points: Floats, normals: Floats, tolerance_mm: float
) -> tuple[Floats, Floats]:
    """The step from each point to the surface, and how far to believe in it."""
    found, cosines = surface.nearest(points, normals, 3)
    offsets, across = surface.points[found] - points, surface.normals[found]
    distances = np.linalg.norm(offsets, axis=1)
    belief = cosines.clip(0, 1) ** 2 / (1 + (distances / (2 * tolerance_mm)) ** 4)
    return (offsets * across).sum(axis=1, keepdims=True) * across, belief


def _factorise(stiffness: float, weights: Floats) -> Callable[[Floats], Floats]:
    system = sparse.csc_matrix(stiffness * _roughness() + sparse.diags(weights + 1e-5))
    return splu(system, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve


@functools.cache
def _roughness() -> sparse.csr_matrix:
    """(V, V) the quadratic form that charges a displacement for bending and stretching."""
    links = adjacency(template().quads, len(template().skin))
    laplacian = (sparse.diags(np.asarray(links.sum(axis=1)).ravel()) - links) / 4
    return laplacian @ laplacian + _STRETCH_SHARE * laplacian


def _unfold(skin: Floats, shifts: Floats, held: Bools) -> Floats:
    """Even out the displacement round each fold until the fold is gone."""
    means = template_zones().neighbour_means
    for attempt in range(60):
        corners = template().triangles[find_folds(skin, skin + shifts)]
        if not len(corners):
            break
        eased = np.bincount(corners.ravel(), minlength=len(skin)) > 0
        for _ in range(attempt // 12):
            eased |= means @ eased > 0
        if attempt < 20:
            eased &= ~held
        shifts[eased] = (shifts[eased] + (means @ shifts)[eased]) / 2
    return skin + shifts
