"""Where the texels of the template's UV layout fall in a scan's own images."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.threads import list_batches, map_on_threads
from ..binding.welded_scan import WeldedScan
from ..fit.scan import Scan
from ..mesh.nearest import ClosestPoints, SurfaceIndex
from ..mesh.topology import touch_faces
from .lattice import Lattice, Texels

_NEAR_ENOUGH_MM = 0.1
"""Half a texel of the face."""
_MOST_BEND = 0.3
"""UVs run evenly across a cell if they end within this share of the step that they set out on."""
_LINKS = ([0, 3], [1, 2], [2, 0])
"""Pairs of corners that join all four, so that any seam through a cell crosses one."""
_BATCH = 32_768


@dataclass(frozen=True, eq=False)
class Probe:
    """A lattice's M nodes, on the wrapped skin and on the scan."""

    lattice: Lattice
    points: Floats
    """(M, 3) on the skin."""
    closest: ClosestPoints
    """Past the scan's edge, only that of a vertex nearby."""
    index: SurfaceIndex


@dataclass(frozen=True, eq=False)
class ScanPlaces:
    """Where H texels are on the scan."""

    uvs: Floats
    """(2, H)."""
    images: Ints
    """(H,) the number of the image at each, or -1."""
    nodes: Ints
    """(H,) a node nearby that is on the same side of any seam."""


class ScanUvs:
    """Interpolates a scan's UVs between nodes. Where a seam runs between, each texel is sought."""

    def __init__(
        self, scan: Scan, welded: WeldedScan, images: Ints, probe: Probe, wanted: Bools
    ) -> None:
        """`images` (T,) numbers the triangles' images, or is -1. Only `wanted` nodes (M,) count."""
        assert scan.corner_uvs is not None
        self._corner_uvs, self._images, self._probe = scan.corner_uvs, images, probe
        self._welded = welded
        self._points = np.ascontiguousarray(probe.points.T, np.float32)
        self._uvs = self._find_uvs(probe.closest)
        self._node_images = images[probe.closest.triangles].astype(np.int32)
        cells = np.flatnonzero(touch_faces(probe.lattice.corners, wanted))
        batches = [probe.lattice.corners[cells[part]] for part in list_batches(len(cells), _BATCH)]
        self._uneven = np.zeros(len(probe.lattice.corners), dtype=bool)
        self._uneven[cells] = np.concatenate(map_on_threads(self._is_uneven, batches))

    def locate(self, texels: Texels) -> ScanPlaces:
        """For the texels of some of the lattice's cells."""
        by_cell = (len(texels.cells), texels.step**2)
        uvs = texels.spread(self._uvs)
        nodes = texels.corners.take(texels.weights.argmax(axis=0), axis=1)
        images = self._node_images.take(nodes)
        uneven = np.flatnonzero(self._uneven[texels.cells])
        if len(uneven):
            some = texels.select(uneven)
            closest = find_closest_quickly(self._probe.index, some.spread(self._points).T)
            exact = self._find_uvs(closest).reshape(2, len(uneven), -1)
            uvs.reshape(2, *by_cell)[:, uneven] = exact
            images[uneven] = self._images[closest.triangles].reshape(len(uneven), -1)
            gaps = np.abs(exact[..., None] - self._uvs[:, some.corners[:, None]]).sum(axis=0)
            nodes[uneven] = np.take_along_axis(some.corners, gaps.argmin(axis=2), axis=1)
        return ScanPlaces(uvs, images.ravel(), nodes.ravel())

    def _find_uvs(self, closest: ClosestPoints) -> Floats:
        uvs = self._corner_uvs.take(closest.triangles, axis=0)
        return np.einsum("nc,ncd->dn", closest.shares, uvs).astype(np.float32, order="C")

    def _is_uneven(self, corners: Ints) -> Bools:
        """(c,) whether the triangle at one corner fails to foretell the UVs at another."""
        uneven = np.zeros(len(corners), dtype=bool)
        for start, end in (corners[:, pair].T for pair in _LINKS):
            step = self._probe.points.take(end, axis=0) - self._probe.points.take(start, axis=0)
            expected = self._step_in_uvs(self._probe.closest.triangles[start], step)
            miss = self._uvs.take(end, axis=1) - self._uvs.take(start, axis=1) - expected
            uneven |= (miss**2).sum(axis=0) > _MOST_BEND**2 * (expected**2).sum(axis=0)
        images = self._node_images[corners.T]
        return (uneven & (images[0] >= 0)) | (images != images[0]).any(axis=0)

    def _step_in_uvs(self, triangles: Ints, steps: Floats) -> Floats:
        """(2, n) how UVs change over steps (n, 3), in the planes of the scan's triangles."""
        corners = self._welded.triangles.take(triangles, axis=0).T
        origin, first, second = self._welded.vertices.take(corners, axis=0)
        a, b = first - origin, second - origin
        pairs = (a, a), (a, b), (b, b), (steps, a), (steps, b)
        aa, ab, bb, sa, sb = (np.einsum("nd,nd->n", *pair) for pair in pairs)
        determinant = np.maximum(aa * bb - ab * ab, 1e-30)
        uvs = np.ascontiguousarray(self._corner_uvs.take(triangles, axis=0).transpose(1, 2, 0))
        along = (uvs[1] - uvs[0]) * (bb * sa - ab * sb) + (uvs[2] - uvs[0]) * (aa * sb - ab * sa)
        return along / determinant


def find_closest_quickly(index: SurfaceIndex, points: Floats) -> ClosestPoints:
    """One candidate triangle does for most points. Those that land on its rim try more."""
    first = index.find_closest(points, candidates=1)
    astray = np.flatnonzero(first.distances > _NEAR_ENOUGH_MM)
    missed = astray[(first.shares[astray] == 0).any(axis=1)]
    return first.update(missed, index.find_closest(points[missed], candidates=4))
