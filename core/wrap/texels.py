"""The texels of the template's UV layout, and what lies under them."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats, Pixels
from ..binding.fine_skin import fine_skin
from ..mesh.geometry import quad_triangles
from ..mesh.raster import Hits, rasterise

_BATCH = 200_000


def texel_batches(quads: Bools, side: int) -> list[Hits]:
    """The chosen fine quads' texels in a square image, on the fine skin's triangles."""
    fine = fine_skin()
    corners = np.column_stack([fine.uvs.reshape(-1, 2) * side - 0.5, np.zeros(fine.quads.size)])
    numbers = np.flatnonzero(quads.repeat(2))
    triangles = quad_triangles(np.arange(fine.quads.size).reshape(-1, 4))[numbers]
    hits = rasterise(corners, triangles, (side, side))
    return [
        Hits(hits.rows[part], hits.columns[part], numbers[hits.triangles[part]], hits.shares[part])
        for part in (slice(at, at + _BATCH) for at in range(0, len(hits.rows), _BATCH))
    ]


def under(texels: Hits, values: Floats) -> Floats:
    """Interpolate values (N, ...) of the fine vertices."""
    return texels.blend(values[fine_skin().triangles[texels.triangles]])


def picture(batches: list[Hits], values: list[Floats], side: int) -> Pixels:
    """An image of values (H, 3) from 0 to 1. Other texels copy the nearest that has one."""
    image, empty = np.zeros((side, side, 3), dtype=np.uint8), np.ones((side, side), dtype=bool)
    for texels, part in zip(batches, values, strict=True):
        image[texels.rows, texels.columns] = part.clip(0, 1) * 255 + 0.5
        empty[texels.rows, texels.columns] = False
    nearest = ndimage.distance_transform_edt(empty, return_distances=False, return_indices=True)
    return image[tuple(nearest)]
