"""Iterative closest points: pair the skin with the scan, solve for pose and shape, and repeat."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby

import numpy as np

from ...base.arrays import Floats, dot_rows
from ...mesh.cloud import Pairing, PointCloud
from ..anchors import Anchors
from ..template_zones import skin_normals, template_zones
from .pose_and_shape import (
    Estimate,
    ShapeModel,
    constrain_to_anchors,
    constrain_to_surface,
    refine_estimate,
)

# One for each round. More: hair pulls, and the prior rules. Less: far skin is never reached.
ROUGH_TOLERANCES_MM = (12, 10, 8, 7, 6, 5, 4, 4, 3, 3, 2.5, 2.5)
FINE_TOLERANCES_MM = (6, 5, 4, 3, 3, 2.5, 2.5)

_OFF_FACE_WEIGHT = 0.1  # Against the face's 1. More: hair bends the face. Less: the skull drifts.
_COARSE_MM = 6.0  # From this tolerance up, half the vertices do. Less: the lips are found later.
_CHOICES, _SLACK_MM = 6, 0.6  # Of a vertex's samples, a millimetre apart. More slack: they lag.


def fit_prior(
    surface: PointCloud,
    model: ShapeModel,
    estimate: Estimate,
    anchors: Anchors,
    tolerances_mm: tuple[float, ...],
    covered: Floats,
) -> Estimate:
    """Alternate between pairing the skin with the surface and solving for its shape.

    Where the skin is not `covered` (V,), the surface is hair or clothes: it only keeps the skin in.
    """
    zones = template_zones()
    every_other = np.arange(len(zones.face)) % 2 == 0
    usable = np.flatnonzero(zones.exposed & ~zones.ears & ((zones.face > 0.3) | every_other))
    # Neighbours' errors go together, so where vertices crowd each one counts for less.
    trust = np.sqrt(np.minimum(zones.areas_mm2 / 12, 2)) * np.maximum(zones.face, _OFF_FACE_WEIGHT)
    held, holding = constrain_to_anchors(anchors)
    for stride, rounds in groupby(tolerances_mm, lambda mm: 2 if mm >= _COARSE_MM else 1):
        vertices = usable[::stride]
        rows = np.r_[vertices, held]
        modes, pairing = model.modes[rows], Pairing(surface, len(vertices), _CHOICES, _SLACK_MM)
        for tolerance_mm in rounds:
            shape = estimate.shape(model)
            points, normals = estimate.place(shape[vertices]), skin_normals(shape)[vertices]
            planes = constrain_to_surface(pairing, points, normals @ estimate.turn.T, tolerance_mm)
            outside = dot_rows(points - planes.positions, planes.normals) > 0
            # The gain sets the scan against the prior. More: noise is fitted. Less: a looser fit.
            belief = np.maximum(covered[vertices], outside) * trust[vertices] * 4 / tolerance_mm**2
            planes = replace(planes, weights=planes.weights * belief * stride)
            estimate = refine_estimate(modes, estimate, shape[rows], planes + holding)
    return estimate
