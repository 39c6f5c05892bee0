"""Photographs of heads whose shape is known."""

from __future__ import annotations

import numpy as np

from ...core.base.arrays import Floats, Pixels, normalise
from ...core.fit.colours import sample_colours
from ...core.fit.scan import Scan
from ...core.mesh.geometry import vertex_normals
from ...core.mesh.raster import quantise, rasterise, view_axes

_AIM_MM = np.array([0.0, 20.0, -15.0])
_FIELD_MM, _DISTANCE_MM = 400.0, 800.0
_CLAY, _BACKDROP = (0.8, 0.62, 0.53), (0.35, 0.42, 0.5)
_LIGHT = normalise(np.array([-0.35, 0.4, -1.0]))


def photograph(scan: Scan, yaw_deg: float = 0.0, pixels: int = 800) -> Pixels:
    """A scan in head space, lit from above and to one side. The top row is first."""
    seen = (scan.vertices - _AIM_MM) @ view_axes(yaw_deg, 0).T
    flat = seen[:, :2] * [1, -1] / (1 + seen[:, 2:] / _DISTANCE_MM) / _FIELD_MM + 0.5
    hits = rasterise(np.column_stack([flat * pixels, seen[:, 2]]), scan.triangles, (pixels, pixels))
    normals = normalise(
        hits.blend(vertex_normals(seen, scan.triangles)[scan.triangles[hits.triangles]])
    )
    lit: Floats = (-np.sign(normals[:, 2]) * (normals @ _LIGHT)).clip(0)[:, None]
    colours, known = sample_colours(scan, hits.triangles, hits.shares)
    if not known.any() or colours[known].std(axis=0).max() < 0.01:
        colours, lit = np.array(_CLAY), 1.5 * lit - 0.5
    picture = np.full((pixels, pixels, 3), _BACKDROP)
    picture[hits.rows, hits.columns] = colours * (0.55 + 0.5 * lit)
    return quantise(picture)
