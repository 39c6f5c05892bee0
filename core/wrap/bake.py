"""Baking a scan's colours and fine detail into the template's UV layout.

Only a lattice of points is sought on the scan, about as fine as its mesh. The scan's images are
still read at every texel.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.progress import Progress
from ..base.threads import list_batches, map_on_threads
from ..binding.fine_skin import fine_skin
from ..binding.welded_scan import WeldedScan
from ..mesh.geometry import triangle_areas
from ..mesh.nearest import ClosestPoints
from ..mesh.raster import Hits
from .lattice import BAKING, lay_lattice
from .projection import Projection
from .scan_uvs import Probe, find_closest_quickly

SIDE = 2048
LEAST_TRUST = 0.01
"""A texel that takes less than this from the scan does not show where it took it from."""
_TEXEL_MM = 0.2
"""On the face."""
_STEPS = (4, 2, 1)
"""The texels that may lie along a cell of the lattice."""
_BATCH = 32_768
_REACH_MM = 14.0
_SEAM_UV = 0.08
"""A borrowing triangle that spans more of the layout than this lies across a seam."""


def probe_scan(
    welded: WeldedScan, projection: Projection, quads: Bools, progress: Progress
) -> Probe:
    """Lay a lattice on the chosen fine quads, and find its nodes on the scan."""
    fine = fine_skin()
    lattice = lay_lattice(quads, SIDE // _choose_step(welded, projection))
    backed = (projection.backed > 0) & (projection.closest.distances < _REACH_MM)
    seen = backed[fine.triangles].any(axis=1)[lattice.nodes.triangles]

    def find(batch: slice) -> tuple[Floats, ...]:
        nodes, sought = lattice.nodes.select(batch), np.flatnonzero(seen[batch])
        points = fine.at_texels(nodes, projection.on_scan)
        closest = projection.closest.select(fine.triangles[nodes.triangles, 0])
        found = find_closest_quickly(projection.index, points[sought])
        return points, *vars(closest.update(sought, found)).values()

    batches = map_on_threads(
        find, list_batches(len(seen), _BATCH), lambda done: progress(done, BAKING)
    )
    points, *closest = map(np.concatenate, zip(*batches, strict=True))
    return Probe(lattice, points, ClosestPoints(*closest), projection.index)


def measure_nodes(probe: Probe, measure: Callable[[Hits, ClosestPoints], Floats]) -> Floats:
    """(K, M) in single precision, of what `measure` gives (m, K) for some of the nodes."""

    def measure_batch(batch: slice) -> Floats:
        values = measure(probe.lattice.nodes.select(batch), probe.closest.select(batch))
        return np.ascontiguousarray(values.T, np.float32)

    return np.hstack(map_on_threads(measure_batch, list_batches(len(probe.points), _BATCH)))


def transfer_uvs(closest: ClosestPoints, triangles: Ints) -> Floats:
    """(T, 3, 2) UVs that show the template's texture on a mesh, from its closest points there."""
    uvs = fine_skin().triangle_uvs.take(closest.triangles, axis=0)
    uvs = np.einsum("nc,ncd->nd", closest.shares, uvs).astype(np.float32)
    corners = uvs.take(triangles.T, axis=0)
    spans = corners.max(axis=0) - corners.min(axis=0)
    across_seam = np.flatnonzero(np.maximum(*spans.T) > _SEAM_UV)
    uvs = uvs.take(triangles, axis=0)
    uvs[across_seam] = uvs[across_seam, :1]
    return uvs


def _choose_step(welded: WeldedScan, projection: Projection) -> int:
    """The longest that is shorter than the edges of the scan's face."""
    beneath = projection.closest.triangles[fine_skin().face]
    edge_mm = np.sqrt(2 * np.median(triangle_areas(welded.vertices, welded.triangles[beneath])))
    return next((step for step in _STEPS if step * _TEXEL_MM < edge_mm), _STEPS[-1])
