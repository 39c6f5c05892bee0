"""Telling hair and clothes from skin, by colour where the scan has it and else by shape."""

from __future__ import annotations

import functools

import numpy as np

from ..appearance.haircut import above_hairline
from ..base.arrays import Floats, Ints, normalise, smoothstep
from ..binding.fine_skin import fine_skin
from ..binding.parts import Part
from ..binding.welded_scan import WeldedScan
from ..face.template import template
from ..mesh.geometry import vertex_areas
from ..mesh.laplacian import Smoother
from ..mesh.nearest import find_nearest
from ..mesh.topology import label_regions
from .projection import Projection

_UNLIKE_SKIN = (0.28, 0.5)
_UNLIKE_SCALP = (0.08, 0.25)
"""Distances from the skin's colour, over its brightness, at which hair begins and is sure."""
_EAR_TOP_MM = -2.0
_LOCK_MM = 7.0
_TOUSLED = (0.1, 0.17)
"""The same for the root mean square angle, in radians, between locks and the skull under them."""
_TOUSLED_SHARE = 0.5
"""A head has hair if so much of its scalp is tousled."""
_ROUGH_RAD, _ROUGH_SHARE, _PROUD_SHARE = 0.15, 0.04, 0.15
"""A bald scalp has under one share of itself this rough, and under the other off the skin."""
_BESIDE_EAR_MM = 15.0


@functools.cache
def scalp_mask() -> Floats:
    """(N,) 1 where hair usually grows on the fine skin."""
    fine = fine_skin()
    return smoothstep(-0.1, 0.1, above_hairline(fine.rest)) * (fine.outer & ~fine.ears)


def mask_by_colour(colours: Floats, bare: Floats, on_scalp: Floats) -> Floats:
    """(M,) 1 where colours (M, 3) are those of hair or cloth, on a head whose skin is `bare`."""
    gaps = np.linalg.norm(colours - bare, axis=1) / (np.linalg.norm(bare) + 0.1)
    return np.maximum(smoothstep(*_UNLIKE_SKIN, gaps), on_scalp * smoothstep(*_UNLIKE_SCALP, gaps))


def mask_by_shape(welded: WeldedScan, projection: Projection) -> Floats:
    """(N,) 1 where the shape alone shows hair over the fine skin. All 0 on a bald head."""
    fine = fine_skin()
    smoother = Smoother(projection.on_scan, fine.triangles)
    inside = above_hairline(fine.rest)
    # Hair may cover the top of an ear, which is itself as bumpy as hair.
    ear_gaps = find_nearest(fine.rest[fine.ears & (fine.rest[:, 2] < _EAR_TOP_MM)], fine.rest)[0]
    zone = smoothstep(-0.35, -0.2, inside) * smoothstep(4, 12, ear_gaps) * (fine.lid_depth < -7)
    zone *= np.maximum(scalp_mask(), smoothstep(25, 45, fine.rest[:, 1]))
    seen = projection.backed * (zone > 0)
    bumps = _measure_bumps(welded, projection, smoother, seen)
    tousled = smoothstep(*_TOUSLED, np.sqrt(smoother.fit(bumps[:, None], seen, _LOCK_MM).clip(0)))
    areas = vertex_areas(projection.on_scan, fine.triangles) * scalp_mask()
    if areas @ (tousled[:, 0] * projection.backed) < _TOUSLED_SHARE * areas.sum():
        return np.zeros(len(areas))
    hair = zone * np.maximum(tousled[:, 0], smoothstep(0.15, 0.4, inside))
    hair = smoothstep(0.35, 0.65, smoother.fit(hair[:, None], np.ones(len(hair)), _LOCK_MM)[:, 0])
    gaps = label_regions(fine.graph, hair < 1)
    return np.where(gaps == gaps[template().landmarks["nose_tip"]], hair, 1)


def is_bald(welded: WeldedScan, parts: Ints, projection: Projection) -> bool:
    """Whether the scan's scalp is smooth, or missing, and little stands off it as a hat would."""
    fine = fine_skin()
    smoother = Smoother(projection.on_scan, fine.triangles)
    scalp = scalp_mask() * (find_nearest(fine.rest[fine.ears], fine.rest)[0] > _BESIDE_EAR_MM)
    bumps = _measure_bumps(welded, projection, smoother, projection.backed * (scalp > 0))
    areas = vertex_areas(projection.on_scan, fine.triangles) * scalp
    is_rough = areas @ (projection.backed * (bumps > _ROUGH_RAD**2)) > _ROUGH_SHARE * areas.sum()
    top = (welded.vertices[:, 2] > _EAR_TOP_MM) & np.isin(parts, (Part.SKIN, Part.WORN))
    proud = find_nearest(projection.on_scan, welded.vertices[top])[0] > _LOCK_MM
    return not is_rough and welded.areas[top] @ proud <= _PROUD_SHARE * welded.areas[top].sum()


def _measure_bumps(
    welded: WeldedScan, projection: Projection, smoother: Smoother, seen: Floats
) -> Floats:
    """(N,) the squared angle between the scan's normal and that of the skull under its locks."""
    normals = normalise(projection.closest.blend(welded.normals))
    return ((normals - normalise(smoother.fit(normals, seen, _LOCK_MM))) ** 2).sum(axis=1)
