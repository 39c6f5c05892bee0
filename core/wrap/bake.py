"""Baking a scan's colours and fine detail into the template's UV layout."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Pixels
from ..base.progress import Progress
from ..binding.fine_skin import fine_skin
from ..mesh.nearest import ClosestPoints
from ..mesh.raster import Hits, quantise, rasterise_uvs
from .projection import Projection

_SIDE = 2048
_BATCH = 200_000
"""Texels baked at once, which bounds the memory."""
_REACH_MM = 14.0
_NEAR_ENOUGH_MM = 0.1
"""Half a texel of the face."""
_SEAM_UV = 0.08
"""A borrowing triangle that spans more of the layout than this lies across a seam."""


class Layer(Protocol):
    """Something to bake."""

    def sample(self, texels: Hits, closest: ClosestPoints) -> Floats:
        """(H, 3) from 0 to 1, for texels with these closest points on the scan."""


def bake(
    layers: Sequence[Layer], projection: Projection, quads: Bools, progress: Progress
) -> list[Pixels]:
    """An image of each layer, on the chosen fine quads."""
    if not layers:
        return []
    hits = find_texels(quads, _SIDE)
    values = np.zeros((len(layers), len(hits.rows), 3), dtype=np.uint8)
    for start in range(0, len(hits.rows), _BATCH):
        progress(start / len(hits.rows), "Carrying the texture over")
        batch = slice(start, start + _BATCH)
        texels = hits.select(batch)
        closest = _project_texels(texels, projection)
        values[:, batch] = [quantise(layer.sample(texels, closest)) for layer in layers]
    return [hits.draw(layer, _SIDE) for layer in values]


def transfer_uvs(closest: ClosestPoints, triangles: Ints) -> Floats:
    """(T, 3, 2) UVs that show the template's texture on a mesh, from its closest points there."""
    uvs = np.einsum("nc,ncd->nd", closest.shares, fine_skin().triangle_uvs[closest.triangles])
    uvs = uvs.astype(np.float32)[triangles]
    across_seam = np.ptp(uvs, axis=1).max(axis=1) > _SEAM_UV
    return np.where(across_seam[:, None, None], uvs[:, :1], uvs)


def find_texels(quads: Bools, side: int) -> Hits:
    """The chosen fine quads' texels in a square image, on the fine skin's triangles."""
    numbers = np.flatnonzero(quads.repeat(2))
    hits = rasterise_uvs(fine_skin().triangle_uvs[numbers], side)
    return replace(hits, triangles=numbers[hits.triangles])


def _project_texels(texels: Hits, projection: Projection) -> ClosestPoints:
    """Closest points on the scan. Texels past its edge are not looked up: they take a vertex's."""
    beside = fine_skin().triangles[texels.triangles]
    closest = projection.closest.select(beside[:, 0])
    seen = np.flatnonzero(
        ((projection.backed > 0) & (projection.closest.distances < _REACH_MM))[beside].any(axis=1)
    )
    points = fine_skin().at_texels(texels, projection.on_scan)[seen]
    # One candidate triangle does for most; those that land on its rim get a fuller search.
    first = projection.index.find_closest(points, candidates=1)
    astray = first.distances > _NEAR_ENOUGH_MM
    missed = np.flatnonzero(astray & (first.shares == 0).any(axis=1))
    first = first.update(missed, projection.index.find_closest(points[missed], candidates=4))
    return closest.update(seen, first)
