"""Baking a scan's colours and fine detail into the template's UV layout."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from ..appearance.complexion import complexion
from ..appearance.style import mix, palette
from ..base.arrays import Bools, Floats, Ints, Pixels
from ..base.progress import Progress
from ..binding.fine_skin import fine_skin
from ..face.surface import Appearance
from ..mesh.laplacian import Smoother
from ..mesh.nearest import Feet
from ..mesh.raster import Hits, quantise, rasterise_uvs
from .projection import Relief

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

    def at(self, texels: Hits, feet: Feet) -> Floats:
        """(H, 3) from 0 to 1, for texels that have these feet on the scan."""


def bake(layers: Sequence[Layer], relief: Relief, quads: Bools, progress: Progress) -> list[Pixels]:
    """An image of each layer, on the chosen fine quads."""
    if not layers:
        return []
    hits = _find_texels(quads, _SIDE)
    values = np.zeros((len(layers), len(hits.rows), 3), dtype=np.uint8)
    for start in range(0, len(hits.rows), _BATCH):
        progress(start / len(hits.rows), "Carrying the texture over")
        batch = slice(start, start + _BATCH)
        texels = hits.select(batch)
        feet = _feet(texels, relief)
        values[:, batch] = [quantise(layer.at(texels, feet)) for layer in layers]
    return [hits.draw(layer, _SIDE) for layer in values]


def preset_texture(hair: Floats, relief: Relief) -> Pixels:
    """The preset's complexion for a scan with no colours, which has hair where `hair` (N,) is 1.

    The folds of a scan's own ears are not the template's, so their shading is left out.
    """
    fine, skin = fine_skin(), complexion(Appearance())
    places = np.zeros((len(fine.rest), 2), dtype=int)
    places[fine.quads] = fine.uvs * (len(skin) - 1)
    ears = fine.ears & ~relief.own_ears
    even = Smoother(fine.rest, fine.triangles).relax(skin[places[:, 1], places[:, 0]], ears)
    fields = np.column_stack(
        [mix(even, palette(Appearance())["hair"], hair), np.maximum(ears, hair)]
    )
    texels = _find_texels(np.ones(len(fine.quads), dtype=bool), len(skin))
    over = fine.at_texels(texels, fields)
    colours = mix(skin[texels.rows, texels.columns], over[:, :3], over[:, 3])
    return texels.draw(quantise(colours), len(skin))


def borrowed_uvs(feet: Feet, triangles: Ints) -> Floats:
    """(T, 3, 2) UVs that show the template's texture on a mesh whose vertices have these feet."""
    uvs = np.einsum("nc,ncd->nd", feet.shares, fine_skin().triangle_uvs[feet.triangles])
    uvs = uvs.astype(np.float32)[triangles]
    across_seam = np.ptp(uvs, axis=1).max(axis=1) > _SEAM_UV
    return np.where(across_seam[:, None, None], uvs[:, :1], uvs)


def _find_texels(quads: Bools, side: int) -> Hits:
    """The chosen fine quads' texels in a square image, on the fine skin's triangles."""
    numbers = np.flatnonzero(quads.repeat(2))
    hits = rasterise_uvs(fine_skin().triangle_uvs[numbers], side)
    return replace(hits, triangles=numbers[hits.triangles])


def _feet(texels: Hits, relief: Relief) -> Feet:
    """Feet on the scan. Texels past its edge are not looked up: they take a vertex's foot."""
    beside = fine_skin().triangles[texels.triangles]
    feet = relief.feet.of(beside[:, 0])
    seen = np.flatnonzero(
        ((relief.backed > 0) & (relief.feet.distances < _REACH_MM))[beside].any(axis=1)
    )
    points = fine_skin().at_texels(texels, relief.on_scan)[seen]
    # One candidate triangle does for most; those that land on its rim get a fuller search.
    first = relief.index.closest(points, candidates=1)
    astray = first.distances > _NEAR_ENOUGH_MM
    missed = np.flatnonzero(astray & (first.shares == 0).any(axis=1))
    first = first.updated(missed, relief.index.closest(points[missed], candidates=4))
    return feet.updated(seen, first)
