"""Carrying a scan's colours into the template's UV layout."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..arrays import Bools, Floats, Ints, Pixels, smoothstep
from ..fit.raster import rasterise
from ..fit.result import Fit
from ..fit.scan import Scan
from ..geometry import quad_triangles
from ..progress import Progress
from .colours import colours_at, skin_colour
from .fields import Smoother, distance_from, edge_lengths
from .fine import fine_skin
from .nearest import Feet
from .relief import Relief

TEXTURE_SIDE = 2048

_REACH_MM = (12.0, 6.0)
"""Colour is trusted more as the scan comes from the first distance to the second."""
_BATCH = 200_000


def bake_texture(
    fit: Fit, scan: Scan, relief: Relief, progress: Progress, side: int = TEXTURE_SIDE
) -> Pixels:
    """The scan's colour at each texel, fading into a smooth filling where it has none."""
    fine = fine_skin()
    at_vertices, known = colours_at(scan, relief.feet.triangles, relief.feet.shares)
    trust = _trust(fit, relief) * known
    filling = _filling(relief.on_scan, at_vertices, trust)

    corners = np.column_stack([fine.uvs.reshape(-1, 2) * side - 0.5, np.zeros(fine.quads.size)])
    texels = rasterise(
        corners, quad_triangles(np.arange(fine.quads.size).reshape(-1, 4)), (side, side)
    )
    fields = np.column_stack([relief.on_scan, filling, trust])
    image = np.zeros((side, side, 3), dtype=np.uint8)
    for start in range(0, len(texels.rows), _BATCH):
        progress(start / len(texels.rows), "Carrying the texture over")
        batch = slice(start, start + _BATCH)
        under = fields[fine.triangles[texels.triangles[batch]]]
        blend = np.einsum("nc,ncd->nd", texels.shares[batch], under)
        colours, weights = blend[:, 3:6], blend[:, 6]
        seen = np.flatnonzero(weights > 0.01)
        sampled, known = _sample(scan, relief, blend[seen, :3])
        colours[seen] += (weights[seen] * known)[:, None] * (sampled - colours[seen])
        image[texels.rows[batch], texels.columns[batch]] = colours.clip(0, 1) * 255 + 0.5
    return _padded(image, texels.rows, texels.columns)


def borrowed_uvs(feet: Feet, triangles: Ints) -> Floats:
    """(T, 3, 2) UVs that show the template's texture on a mesh whose vertices have these feet."""
    corner_uvs = fine_skin().uvs[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 2)
    uvs = np.einsum("nc,ncd->nd", feet.shares, corner_uvs[feet.triangles]).astype(np.float32)
    uvs = uvs[triangles]
    across_seam = np.ptp(uvs, axis=1).max(axis=1) > 0.08
    return np.where(across_seam[:, None, None], uvs[:, :1], uvs)


def _sample(scan: Scan, relief: Relief, points: Floats) -> tuple[Floats, Bools]:
    """Colours at points. One candidate triangle does for most; the rest get a fuller search."""
    feet = relief.index.closest(points, candidates=1)
    missed = np.flatnonzero((feet.shares == 0).any(axis=1))
    again = relief.index.closest(points[missed], candidates=4)
    feet.triangles[missed], feet.shares[missed] = again.triangles, again.shares
    return colours_at(scan, feet.triangles, feet.shares)


def _trust(fit: Fit, relief: Relief) -> Floats:
    """(N,) how far the scan's colour under each fine vertex is the colour of that skin."""
    fine = fine_skin()
    trust = relief.backed * smoothstep(*_REACH_MM, relief.feet.distances)
    trust *= smoothstep(0.5, -0.5, fine.mouth.depth)
    if fit.eyes_closed:
        return trust * smoothstep(0.5, -0.5, fine.lid_depth)
    # A painted eye and its lashes spill over the lids, which a blink would stretch into a smear.
    graph = edge_lengths(relief.on_scan, fine.triangles)
    for eye in fine.eyes:
        for half, clear_mm in zip(eye.halves, ((2.0, 4.5), (1.0, 3.0)), strict=True):
            margin = np.isin(np.arange(len(trust)), eye.rings[eye.rim, half])
            trust *= smoothstep(*clear_mm, distance_from(graph, margin, clear_mm[1]))
    return trust * (fine.lid_depth < 0)


def _filling(skin: Floats, colours: Floats, trust: Floats) -> Floats:
    """(N, 3) the trusted colours spread over the rest, with bare skin at ears and neck."""
    fine = fine_skin()
    bare = skin_colour(colours, trust)
    weights = np.where(fine.ears & (trust == 0), 0.05, trust)
    wanted = np.where(trust[:, None] > 0, colours, bare)
    return bare + Smoother(skin, fine.triangles).fit(wanted - bare, weights, 1.5)


def _padded(image: Pixels, rows: Ints, columns: Ints) -> Pixels:
    empty = np.ones(image.shape[:2], dtype=bool)
    empty[rows, columns] = False
    nearest = ndimage.distance_transform_edt(empty, return_distances=False, return_indices=True)
    return image[tuple(nearest)]
