"""Making the mouth and eyes of a mesh into openings that the muscles can work."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats
from ..face.head import Head
from ..fit.result import Fit
from ..skin.fine import fine_skin
from ..skin.nearest import SurfaceIndex
from .cutting import is_sealed, refined, slit, window
from .following import bind_sided, held_to_rim, sides_along_skin
from .outline import Outline
from .patch import Patch
from .rims import bare_rim

_SHOWING_MM = 3.0
"""Skin that is further than this from the fitted outside of the face is inside the head."""


@dataclass(frozen=True, eq=False)
class Opened:
    """A patch of N vertices whose lips and lids can part."""

    patch: Patch
    binding: sparse.csr_matrix
    """(N, P)."""
    upper: Bools
    """(N,) on the upper side of the nearest opening."""
    lining_depth: Floats
    """(N,) how many of the template's rings inside the lips or lids each vertex lies."""
    cut: tuple[bool, ...]
    """For each outline, whether it was cut. If not, the mesh came with that opening."""


def open_up(
    patch: Patch, outlines: Sequence[Outline], fit: Fit, head: Head, has_eyeballs: Sequence[bool]
) -> Opened:
    """Cut whatever is sealed, and tie every vertex to its own lip or lid."""
    balls = [(c, r) for c, r, has in zip(head.eye_centres, head.eye_radii_mm, has_eyeballs, strict=True) if has]
    sides: dict[int, Floats] = {}
    for number, (outline, is_empty) in enumerate(zip(outlines, (False, *(not has for has in has_eyeballs)), strict=True)):
        finer = refined(patch, outline)
        hidden = np.zeros(len(finer.vertices), dtype=bool)
        for centre, radius_mm in balls:
            hidden |= np.linalg.norm(finer.vertices - centre, axis=1) < radius_mm
        # A scanner often loses a glossy eye, and leaves a ragged hole that must be trimmed.
        ragged = is_empty and not outline.is_slit and len(bare_rim(finer, outline).sides) > 0
        if ragged or is_sealed(finer, outline, hidden):
            patch, sides[number] = (slit if outline.is_slit else window)(finer, outline)

    fine, points = fine_skin(), patch.vertices
    skin = fine.matrix @ fit.on_scan
    depths = _lining_depths(skin, points)
    nearest = np.argmin([outline.distance(points) for outline in outlines], axis=0)
    side = np.zeros(len(points))
    for number, outline in enumerate(outlines):
        if number in sides:
            own = np.append(sides[number], np.sign(outline.height(points[len(sides[number]) :])))
        else:
            own = sides_along_skin(patch, outline, depths < 0)
        side[nearest == number] = own[nearest == number]
    binding = bind_sided(skin, points, side)
    for number in sides:
        edge = bare_rim(patch, outlines[number]).vertices
        binding = held_to_rim(binding, patch, outlines[number], edge, side)
    return Opened(patch, binding, side > 0, depths, tuple(n in sides for n in range(len(outlines))))


def _lining_depths(skin: Floats, points: Floats) -> Floats:
    fine = fine_skin()
    feet = SurfaceIndex(skin, fine.triangles).closest(points, candidates=2)
    return feet.blend(np.maximum(fine.mouth.depth, fine.lid_depth))
