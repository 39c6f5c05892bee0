"""Detail too fine for the template's vertices, as a normal map in its UV layout."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, normalise, smoothstep
from ..binding.fine_skin import fine_skin
from ..binding.scan_colours import sample_images
from ..binding.welded_scan import WeldedScan
from ..fit.scan import Scan
from ..mesh.geometry import triangle_areas, vertex_areas, vertex_normals
from ..mesh.nearest import ClosestPoints
from ..mesh.raster import Hits
from .projection import Projection

_FINE_TRIANGLE_MM2 = 2.5
"""A scan whose face is of smaller triangles has detail that the template's cheeks cannot take."""
_ON_SCAN_MM = (2.0, 1.0)


def has_detail(scan: Scan, welded: WeldedScan, projection: Projection) -> bool:
    """Whether the face has a normal map, or a finer mesh than the template."""
    fine = fine_skin()
    face = fine.face & (projection.backed > 0.5)
    beneath = projection.closest.triangles[face]
    if scan.triangle_normal_map is not None and (scan.triangle_normal_map[beneath] >= 0).any():
        return True
    sizes = triangle_areas(welded.vertices, welded.triangles[beneath])
    areas = vertex_areas(projection.on_scan, fine.triangles)[face]
    return bool(2 * areas @ (sizes < _FINE_TRIANGLE_MM2) > areas.sum())


class NormalMap:
    """Finds the scan's normals in the tangent space of the wrapped skin."""

    def __init__(self, scan: Scan, welded: WeldedScan, projection: Projection) -> None:
        fine = fine_skin()
        self._scan, self._welded = scan, welded
        self._normals = vertex_normals(projection.on_scan, fine.triangles)
        self._axes = _uv_axes(projection.on_scan[fine.triangles], fine.triangle_uvs)
        clear = smoothstep(-1.5, -3, fine.lid_depth) * smoothstep(-0.5, -1.5, fine.mouth.depth)
        self._trust = projection.backed * clear

    def sample(self, texels: Hits, closest: ClosestPoints) -> Floats:
        """(H, 3) encoded from 0 to 1, for texels with these closest points on the scan."""
        fine = fine_skin()
        normals = normalise(fine.at_texels(texels, self._normals))
        frames = _tangent_frames(self._axes[texels.triangles], normals)
        tilted = np.einsum("nad,nd->na", frames, self._scan_normals(closest))
        trust = fine.at_texels(texels, self._trust) * smoothstep(*_ON_SCAN_MM, closest.distances)
        trust *= smoothstep(0.5, 0.75, tilted[:, 2])
        return 0.5 + 0.5 * normalise([0, 0, 1] + trust[:, None] * (tilted - [0, 0, 1]))

    def _scan_normals(self, closest: ClosestPoints) -> Floats:
        scan, normals = self._scan, normalise(closest.blend(self._welded.normals))
        if scan.triangle_normal_map is None or scan.corner_uvs is None:
            return normals
        maps = scan.normal_maps, scan.triangle_normal_map, scan.corner_uvs
        encoded, known = sample_images(*maps, closest.triangles, closest.shares)
        corners = self._welded.vertices[closest.corners[known]]
        axes = _uv_axes(corners, scan.corner_uvs[closest.triangles[known]])
        frames = _tangent_frames(axes, normals[known])
        normals[known] = normalise(np.einsum("na,nad->nd", 2 * encoded[known] - 1, frames))
        return normals


def _uv_axes(corners: Floats, uvs: Floats) -> Floats:
    """(T, 2, 3) the directions in which u and v grow, on triangles (T, 3, 3) with UVs (T, 3, 2)."""
    sides, steps = corners[:, 1:] - corners[:, :1], uvs[:, 1:] - uvs[:, :1]
    (a, b), (c, d) = steps.transpose(1, 2, 0)
    inverse = np.sign(a * d - b * c) * np.array([[d, -b], [-c, a]])
    return np.einsum("ast,tsd->tad", inverse, sides)


def _tangent_frames(axes: Floats, normals: Floats) -> Floats:
    """(H, 3, 3) rows of tangent, bitangent and normal. Mirrored UVs give a mirrored frame."""
    tangents = normalise(axes[:, 0] - normals * (axes[:, 0] * normals).sum(axis=1, keepdims=True))
    across = np.cross(normals, tangents)
    across *= np.sign((across * axes[:, 1]).sum(axis=1, keepdims=True))
    return np.stack([tangents, across, normals], axis=1)
