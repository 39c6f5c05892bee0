"""The colour map of a scan that has no colours of its own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..appearance.complexion import paint_complexion
from ..appearance.style import mix, palette
from ..base.arrays import Bools, Floats, Pixels
from ..binding.fine_skin import fine_skin
from ..face.surface import Appearance
from ..mesh.laplacian import Smoother
from ..mesh.raster import quantise
from .lattice import lay_lattice

_STEP = 2
"""Texels along a cell of the lattice."""


@dataclass(frozen=True, eq=False)
class PlainScan:
    """What a scan's shape says of the fine skin's N vertices. A rig keeps it, to be repainted."""

    hair: Floats
    """(N,) 1 under sculpted curls."""
    ears: Bools
    """(N,) where the scan has ears. Their folds are not the template's, so get no shading."""


def paint_plain_skin(appearance: Appearance, scan: PlainScan) -> Pixels:
    """Clay or a complexion. Clay has hair of the same clay, until a colour is chosen for that."""
    fine, skin = fine_skin(), paint_complexion(appearance)
    hair = scan.hair * (not appearance.clay or appearance.hair_colour is not None)
    places = np.zeros((len(fine.rest), 2), dtype=int)
    places[fine.quads] = fine.uvs * (len(skin) - 1)
    even = Smoother(fine.rest, fine.triangles).relax(skin[places[:, 1], places[:, 0]], scan.ears)
    fields = np.column_stack(
        [mix(even, palette(appearance)["hair"], hair), np.maximum(scan.ears, hair)]
    )
    lattice = lay_lattice(np.ones(len(fine.quads), dtype=bool), len(skin) // _STEP)
    at_nodes = np.ascontiguousarray(fine.at_texels(lattice.nodes, fields).T, np.float32)
    over = lattice.draw(lambda texels: texels.spread(at_nodes[:3]), _STEP)
    cover = lattice.draw(lambda texels: texels.spread(at_nodes[3:]), _STEP)[..., 0]
    return quantise(mix(skin, over / np.float32(255), cover / np.float32(255)))
