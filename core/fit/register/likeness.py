"""The head within the shape prior that is most like the scan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, Ints
from ...mesh.cloud import Cloud
from ..features.front_view import Relief, sampled
from ..template_zones import regions, skin_normals
from .pose_and_shape import Anchors, Estimate, Model, anchor_pulls, improved, surface_pulls

ROUGH_TOLERANCES_MM = (12, 10, 8, 7, 6, 5, 4, 4, 3, 3, 2.5, 2.5)
FINE_TOLERANCES_MM = (6, 5, 4, 3, 3, 2.5, 2.5)

_OFF_FACE_WEIGHT = 0.1
_MISFITS_MM, _SLIDES_MM = (0.12, 0.2, 0.3), (0.5, 1.7, 3.5)
"""How the error of a feature's corners grows with its median misfit, on labelled heads."""


def doubt_mm(relief: Relief, skin: Floats, vertices: Ints) -> float:
    """How far a fitted skin may have slid at some vertices, from how badly it lies on the scan."""
    facing = -skin_normals(skin)[vertices, 1]
    x, y, z = skin[vertices].T
    gaps_mm = (np.abs(y - sampled(relief.filled_mm, x, z)) * facing)[facing > 0.4]
    misfit_mm = np.median(gaps_mm) if len(gaps_mm) else np.inf
    return float(np.interp(misfit_mm, _MISFITS_MM, _SLIDES_MM))


def likeness(
    surface: Cloud,
    model: Model,
    estimate: Estimate,
    anchors: Anchors,
    tolerances_mm: tuple[float, ...],
    covered: Floats,
) -> Estimate:
    """Alternate between pairing the skin with the surface and solving for its shape.

    Where the skin is not `covered` (V,), the surface is hair or clothes: it only keeps the skin in.
    """
    parts = regions()
    every_other = np.arange(len(parts.face)) % 2 == 0
    vertices = np.flatnonzero(parts.exposed & ~parts.ears & ((parts.face > 0.3) | every_other))
    # Neighbours' errors go together, so where vertices crowd each one counts for less.
    trust = np.sqrt(np.minimum(parts.areas_mm2 / 12, 2)) * np.maximum(parts.face, _OFF_FACE_WEIGHT)
    for tolerance_mm in tolerances_mm:
        skin = estimate.placed(model)
        normals = skin_normals(skin)[vertices]
        pulls = surface_pulls(surface, vertices, skin[vertices], normals, tolerance_mm, choices=6)
        outside = ((skin[vertices] - pulls.positions) * pulls.directions).sum(axis=1) > 0
        belief = np.maximum(covered[vertices], outside) * trust[vertices] * 4 / tolerance_mm**2
        pulls = replace(pulls, weights=pulls.weights * belief)
        estimate = improved(model, estimate, [pulls, anchor_pulls(anchors)])
    return estimate
