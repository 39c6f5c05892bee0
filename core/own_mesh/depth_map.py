"""Part of a mesh as it is seen from the front."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..binding.welded_scan import WeldedScan
from ..mesh.geometry import find_in_box
from ..mesh.raster import rasterise
from ..mesh.topology import compact_faces

_LAYER_MM = 0.8


@dataclass(frozen=True, eq=False)
class DepthMap:
    """Images whose columns run along x and whose rows run up z."""

    x: Floats
    z: Floats
    depths: Floats
    """The y of the nearest surface, or NaN."""
    vertices: Ints
    """A vertex of the triangle that shows, or -1."""

    def find_pixels(self, x: Floats, z: Floats) -> tuple[Ints, Ints]:
        """The nearest rows and columns."""
        rows, columns = (
            np.rint(np.interp(at, axis, np.arange(len(axis)))).astype(int)
            for at, axis in ((z, self.z), (x, self.x))
        )
        return rows, columns

    def depth_at(self, x: Floats, z: Floats) -> Floats:
        """The depth at the nearest pixels."""
        return self.depths[self.find_pixels(x, z)]

    def shows(self, points: Floats) -> Bools:
        """(N,) which points of the mesh are not behind another layer of it."""
        return points[:, 1] < self.depth_at(points[:, 0], points[:, 2]) + _LAYER_MM

    def span(self, seen: Bools) -> tuple[Floats, Floats, Floats]:
        """x, and the lowest and highest z, of each column in which an image has anything."""
        used = seen.any(axis=0)
        lowest, highest = seen.argmax(axis=0), len(seen) - 1 - seen[::-1].argmax(axis=0)
        return self.x[used], self.z[lowest[used]], self.z[highest[used]]


def render_depth_map(
    welded: WeldedScan, chosen: Bools, around: Floats, margin_mm: float, pixel_mm: float
) -> DepthMap:
    """A view of the chosen vertices' triangles, a little wider than the points (K, 3) `around`."""
    low, high = around.min(axis=0) - margin_mm, around.max(axis=0) + margin_mm
    x, z = (np.arange(low[axis], high[axis], pixel_mm) for axis in (0, 2))
    low[1], high[1] = -np.inf, np.inf
    triangles = welded.triangles[find_in_box(welded.vertices, welded.triangles, low, high, chosen)]
    used, corners = compact_faces(triangles)
    projected = (welded.vertices[used][:, [0, 2, 1]] - [x[0], z[0], 0]) / [pixel_mm, pixel_mm, 1]
    hits = rasterise(projected, corners, (len(z), len(x)))
    depths, vertices = np.full((len(z), len(x)), np.nan), np.full((len(z), len(x)), -1)
    depths[hits.rows, hits.columns] = hits.blend(welded.vertices[triangles[hits.triangles], 1])
    vertices[hits.rows, hits.columns] = triangles[hits.triangles, 0]
    return DepthMap(x, z, depths, vertices)
