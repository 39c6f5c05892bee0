"""Detail too fine for the template's vertices, as a normal map in its UV layout."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, smoothstep, unit
from ..binding.fine_skin import fine_skin
from ..binding.scan_colours import mapped
from ..binding.shell import Shell
from ..fit.scan import Scan
from ..mesh.geometry import triangle_areas, vertex_areas, vertex_normals
from ..mesh.nearest import Feet
from ..mesh.raster import Hits
from .projection import Relief

_FINE_TRIANGLE_MM2 = 2.5
"""A scan whose face is of smaller triangles has detail that the template's cheeks cannot take."""
_ON_SCAN_MM = (2.0, 1.0)


def has_detail(scan: Scan, shell: Shell, relief: Relief) -> bool:
    """Whether the face has a normal map, or a finer mesh than the template."""
    fine = fine_skin()
    face = fine.face & (relief.backed > 0.5)
    beneath = relief.feet.triangles[face]
    if scan.triangle_normal_map is not None and (scan.triangle_normal_map[beneath] >= 0).any():
        return True
    sizes = triangle_areas(shell.vertices, shell.triangles[beneath])
    areas = vertex_areas(relief.on_scan, fine.triangles)[face]
    return bool(2 * areas @ (sizes < _FINE_TRIANGLE_MM2) > areas.sum())


class Detail:
    """Finds the scan's normals in the tangent space of the wrapped skin."""

    def __init__(self, scan: Scan, shell: Shell, relief: Relief) -> None:
        fine = fine_skin()
        self._scan, self._shell = scan, shell
        self._normals = vertex_normals(relief.on_scan, fine.triangles)
        self._axes = _uv_axes(relief.on_scan[fine.triangles], fine.triangle_uvs)
        clear = smoothstep(-1.5, -3, fine.lid_depth) * smoothstep(-0.5, -1.5, fine.mouth.depth)
        self._trust = relief.backed * clear

    def at(self, texels: Hits, feet: Feet) -> Floats:
        """(H, 3) encoded from 0 to 1, for texels that have these feet on the scan."""
        frames = _frames(
            self._axes[texels.triangles], unit(fine_skin().at_texels(texels, self._normals))
        )
        tilted = np.einsum("nad,nd->na", frames, self._scan_normals(feet))
        trust = fine_skin().at_texels(texels, self._trust) * smoothstep(
            *_ON_SCAN_MM, feet.distances
        )
        trust *= smoothstep(0.5, 0.75, tilted[:, 2])
        return 0.5 + 0.5 * unit([0, 0, 1] + trust[:, None] * (tilted - [0, 0, 1]))

    def _scan_normals(self, feet: Feet) -> Floats:
        scan, normals = self._scan, unit(feet.blend(self._shell.normals))
        if scan.triangle_normal_map is None or scan.corner_uvs is None:
            return normals
        encoded, known = mapped(
            scan.normal_maps, scan.triangle_normal_map, scan.corner_uvs, feet.triangles, feet.shares
        )
        corners = self._shell.vertices[feet.corners[known]]
        frames = _frames(_uv_axes(corners, scan.corner_uvs[feet.triangles[known]]), normals[known])
        normals[known] = unit(np.einsum("na,nad->nd", 2 * encoded[known] - 1, frames))
        return normals


def _uv_axes(corners: Floats, uvs: Floats) -> Floats:
    """(T, 2, 3) the directions in which u and v grow, on triangles (T, 3, 3) with UVs (T, 3, 2)."""
    sides, steps = corners[:, 1:] - corners[:, :1], uvs[:, 1:] - uvs[:, :1]
    (a, b), (c, d) = steps.transpose(1, 2, 0)
    inverse = np.sign(a * d - b * c) * np.array([[d, -b], [-c, a]])
    return np.einsum("ast,tsd->tad", inverse, sides)


def _frames(axes: Floats, normals: Floats) -> Floats:
    """(H, 3, 3) rows of tangent, bitangent and normal. Mirrored UVs give a mirrored frame."""
    tangents = unit(axes[:, 0] - normals * (axes[:, 0] * normals).sum(axis=1, keepdims=True))
    across = np.cross(normals, tangents)
    across *= np.sign((across * axes[:, 1]).sum(axis=1, keepdims=True))
    return np.stack([tangents, across, normals], axis=1)
