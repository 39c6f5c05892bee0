"""How near a face from photographs is to the scan that they were taken of."""

from __future__ import annotations

import numpy as np

from ...core.base.arrays import Floats, transform_points
from ...core.face.template import template
from ...core.fit.scan import Scan
from ...core.fit.template_zones import template_zones
from ...core.mesh.geometry import fit_similarity
from ...core.mesh.nearest import SurfaceIndex
from .labelled import SCORED, Labels, moved

_EYE_SPAN_MM = 90.0
_ALIGNING_STEPS = 25


def face_forward(scan: Scan, labels: Labels) -> tuple[Scan, Labels]:
    """A head where the template is, with its outer eye corners 90 mm apart."""
    rest = template()
    names = [name for name in labels if name in rest.landmarks]
    ours = rest.skin[[rest.landmarks[name] for name in names]]
    matrix = fit_similarity(np.array([labels[name] for name in names]), ours)
    span = np.linalg.norm(matrix[:3, :3] @ (labels["eye_outer_l"] - labels["eye_outer_r"]))
    matrix[:3] *= _EYE_SPAN_MM / span
    return moved(matrix, scan, labels)


def measure_gap_mm(skin: Floats, scan: Scan, labels: Labels) -> float:
    """The mean distance by area from the face of a skin (V, 3) to a scan.

    A photograph gives no size or place, so the skin is first laid on the scan by a similarity.
    """
    zones, marks = template_zones(), template().landmarks
    face = zones.exposed & (zones.face > 0.9)
    named = skin[[marks[name] for name in SCORED]], np.array([labels[name] for name in SCORED])
    points, areas = transform_points(fit_similarity(*named), skin[face]), zones.areas_mm2[face]
    index = SurfaceIndex(scan.vertices, scan.triangles)
    for _ in range(_ALIGNING_STEPS):
        goals = index.find_closest(points, candidates=2).blend(scan.vertices)
        points = transform_points(fit_similarity(points, goals, areas), points)
    return float(np.average(index.find_closest(points).distances, weights=areas))
