"""Making the mouth and eyes of a mesh into openings that the muscles can work."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats
from ..skin.fine import fine_skin
from ..skin.nearest import SurfaceIndex
from .cutting import is_sealed, refined, slit, window
from .following import bind_sided, held_to_rim, sides_along_skin
from .guide import Guide
from .patch import Patch
from .rims import bare_rim


@dataclass(frozen=True, eq=False)
class Opened:
    """A patch of N vertices whose lips and lids can part."""

    patch: Patch
    binding: sparse.csr_matrix
    """(N, P)."""
    resting: Floats
    """(N, 3) the vertices with the eyes open."""
    upper: Bools
    """(N,) on the upper side of the nearest opening."""
    lining_depth: Floats
    """(N,) how many of the template's rings inside the lips or lids each vertex lies."""
    cut: tuple[bool, ...]
    """For each outline, whether it was cut. If not, the mesh came with that opening."""

    @property
    def showing(self) -> Floats:
        """Points of the outer skin: as the mesh came, and with its eyes open."""
        chosen = np.intersect1d(self.patch.triangles, np.flatnonzero(self.lining_depth < 1))
        return np.concatenate([self.patch.vertices[chosen], self.resting[chosen]])


def open_up(patch: Patch, guide: Guide, has_eyeballs: Sequence[bool]) -> Opened:
    """Cut whatever is sealed, and tie every vertex to its own lip or lid."""
    outlines, sides_of_cuts = guide.outlines, {}
    for number, outline in enumerate(outlines):
        finer = refined(patch, outline)
        if _needs_cutting(finer, guide, number, number > 0 and has_eyeballs[number - 1]):
            patch, sides_of_cuts[number] = (slit if outline.is_slit else window)(finer, outline)

    fine, points = fine_skin(), patch.vertices
    feet = SurfaceIndex(guide.skin, fine.triangles).closest(points, candidates=2)
    depths = feet.blend(np.maximum(fine.mouth.depth, fine.lid_depth))
    nearest = np.argmin([outline.distance(points) for outline in outlines], axis=0)
    sides = np.zeros(len(points))
    for number, outline in enumerate(outlines):
        if number in sides_of_cuts:
            own = np.sign(outline.height(points))
            own[: len(sides_of_cuts[number])] = sides_of_cuts[number]
        else:
            own = sides_along_skin(patch, outline, depths < 0)
        sides[nearest == number] = own[nearest == number]
    binding = bind_sided(guide.skin, points, sides)
    for outline in (outlines[number] for number in sides_of_cuts):
        binding = held_to_rim(binding, patch, outline, bare_rim(patch, outline).vertices, sides)
    cut = tuple(number in sides_of_cuts for number in range(len(outlines)))
    return Opened(patch, binding, points + binding @ guide.waking, sides > 0, depths, cut)


def _needs_cutting(patch: Patch, guide: Guide, number: int, has_eyeball: bool) -> bool:
    outline, hidden = guide.outlines[number], np.zeros(len(patch.vertices), dtype=bool)
    if has_eyeball:
        distances = np.linalg.norm(patch.vertices - guide.head.eye_centres[number - 1], axis=1)
        hidden = distances < guide.head.eye_radii_mm[number - 1]
    elif not outline.is_slit and len(bare_rim(patch, outline).sides):
        # A scanner often loses what is glossy, and leaves a ragged hole that must be trimmed.
        return True
    return is_sealed(patch, outline, hidden)
