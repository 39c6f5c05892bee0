"""The head within the shape prior that is most like the scan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from .cloud import Cloud
from .regions import regions, skin_normals
from .shape import Anchors, Estimate, Model, anchor_pulls, improved, surface_pulls

ROUGH_TOLERANCES_MM = (12, 10, 8, 7, 6, 5, 4, 4, 3, 3, 2.5, 2.5)
FINE_TOLERANCES_MM = (6, 5, 4, 3, 3, 2.5, 2.5)

_OFF_FACE_WEIGHT = 0.1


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
