"""Detail too fine for the template's vertices, as a normal map in its UV layout."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Pixels, dot_rows, normalise, smoothstep
from ..base.progress import Progress
from ..binding.fine_skin import fine_skin
from ..binding.welded_scan import WeldedScan
from ..fit.colours import sample_images
from ..fit.scan import Scan
from ..mesh.geometry import triangle_areas, vertex_areas, vertex_normals
from ..mesh.nearest import ClosestPoints
from ..mesh.raster import Hits
from .bake import LEAST_TRUST, SIDE, measure_nodes
from .lattice import Texels
from .projection import Projection
from .scan_uvs import Probe, ScanUvs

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


def bake_normal_map(
    scan: Scan, welded: WeldedScan, projection: Projection, probe: Probe, progress: Progress
) -> Pixels:
    """The scan's normals in the tangent space of the wrapped skin, as finely as it has them."""
    fine, across = fine_skin(), len(probe.lattice.covered)
    normals = vertex_normals(projection.on_scan, fine.triangles)
    axes = _uv_axes(projection.on_scan[fine.triangles], fine.triangle_uvs)
    clear = smoothstep(-1.5, -3, fine.lid_depth) * smoothstep(-0.5, -1.5, fine.mouth.depth)
    trusted = projection.backed * clear

    def measure(nodes: Hits, closest: ClosestPoints) -> Floats:
        """(m, 4 or 10) the trust, the scan's normal, and the two tangents of its own map."""
        trust = fine.at_texels(nodes, trusted) * smoothstep(*_ON_SCAN_MM, closest.distances)
        up = normalise(fine.at_texels(nodes, normals))
        frame = (*_find_tangents(axes.take(nodes.triangles, axis=0), up), up)
        vectors = [normalise(closest.blend(welded.normals))]
        if scan.triangle_normal_map is not None and scan.corner_uvs is not None:
            corners = welded.vertices.take(closest.corners, axis=0)
            own_axes = _uv_axes(corners, scan.corner_uvs.take(closest.triangles, axis=0))
            vectors += _find_tangents(own_axes, vectors[0])
        return np.array([trust, *(dot_rows(one, axis) for one in vectors for axis in frame)]).T

    fields = measure_nodes(probe, measure)
    uvs = None
    if scan.triangle_normal_map is not None and scan.corner_uvs is not None:
        uvs = ScanUvs(scan, welded, scan.triangle_normal_map, probe, fields[0] > LEAST_TRUST)

    def shade(texels: Texels) -> Floats:
        (trust,), tilted = np.split(texels.spread(fields[:4]), [1])
        if uvs:
            places = uvs.locate(texels)
            x, y, z = 2 * sample_images(scan.normal_maps, places.images, places.uvs.T).T - 1
            along_u, along_v = np.split(fields[4:].take(places.nodes, axis=1), 2)
            tilted = np.where(places.images >= 0, x * along_u + y * along_v + z * tilted, tilted)
        tilted = normalise(tilted.T).T
        trust = trust.clip(0, 1) * smoothstep(0.5, 0.75, tilted[2]).astype(np.float32)
        tilted *= trust
        tilted[2] += 1 - trust
        return 0.5 + 0.5 * normalise(tilted.T).T

    # A mesh has no detail that two texels to a cell of the lattice would miss.
    return probe.lattice.draw(shade, SIDE // across if uvs else min(SIDE // across, 2), progress)


def _uv_axes(corners: Floats, uvs: Floats) -> Floats:
    """(T, 2, 3) the directions in which u and v grow, on triangles (T, 3, 3) with UVs (T, 3, 2)."""
    sides, steps = corners[:, 1:] - corners[:, :1], uvs[:, 1:] - uvs[:, :1]
    (a, b), (c, d) = steps.transpose(1, 2, 0)
    inverse = np.sign(a * d - b * c) * np.array([[d, -b], [-c, a]])
    return np.einsum("ast,tsd->tad", inverse, sides)


def _find_tangents(axes: Floats, normals: Floats) -> tuple[Floats, Floats]:
    """(H, 3) the tangent and the bitangent. Mirrored UVs give a mirrored frame."""
    tangents = normalise(axes[:, 0] - normals * dot_rows(axes[:, 0], normals)[:, None])
    across = np.cross(normals, tangents)
    return tangents, across * np.sign(dot_rows(across, axes[:, 1]))[:, None]
