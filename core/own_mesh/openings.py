"""Making the mouth and eyes of a mesh into openings that the muscles can work."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Floats, smoothstep
from ..base.progress import Progress
from ..binding.fine_skin import fine_skin
from ..binding.welded_scan import WeldedScan
from ..mesh.nearest import SurfaceIndex
from .aligned_head import AlignedHead
from .cutting import cut_slit, cut_window, is_sealed, refine_near_rim
from .depth_map import render_depth_map
from .lip_lid_binding import bind_sided, pin_to_rim, spread_sides
from .outline import Outline, trace_outlines
from .patch import Patch
from .rims import Rim, find_bare_rim

_PIXEL_MM = 0.4
_SURE_SIDE = 0.3
_LID_DEPTH_MM = (9.0, 5.0)
"""Behind a lid's margin, where the socket gives way to the lid."""


@dataclass(frozen=True, eq=False)
class OpenedPatch:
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
    rims: tuple[Rim, ...]
    """The bare edges at each outline."""
    cut: tuple[bool, ...]
    """For each outline, whether it was cut. If not, the mesh came with that opening."""

    @property
    def showing(self) -> Floats:
        """Points of the outer skin: as the mesh came, and with its eyes open."""
        outer = (self.lining_depth < 1) & (self.patch.normals[:, 1] < 0)
        chosen = np.intersect1d(self.patch.triangles, np.flatnonzero(outer))
        return np.concatenate([self.patch.vertices[chosen], self.resting[chosen]])


def open_up(
    welded: WeldedScan,
    patch: Patch,
    aligned: AlignedHead,
    has_eyeballs: Sequence[bool],
    are_open: Sequence[bool],
    progress: Progress,
) -> OpenedPatch:
    """Cut whatever is sealed, and tie every vertex to its own lip or lid.

    The eyes that `are_open` show already, and the skin behind them is their socket.
    """
    outlines, cuts = aligned.outlines, {}
    for number, outline in enumerate(outlines):
        progress(number / 5, "Parting the lips and lids")
        if number > 0 and are_open[number - 1]:
            continue
        finer = refine_near_rim(patch, outline)
        if _needs_cutting(finer, aligned, number, number > 0 and has_eyeballs[number - 1]):
            patch, cuts[number] = (cut_slit if outline.is_slit else cut_window)(finer, outline)

    progress(0.6, "Tying the lips and lids to the muscles")
    fine, points = fine_skin(), patch.vertices
    sides = _find_sides(welded, patch, outlines, cuts)
    binding = bind_sided(aligned.skin, points, sides)
    for outline in (outlines[number] for number in cuts):
        binding = pin_to_rim(binding, patch, outline, find_bare_rim(patch, outline).vertices, sides)
    closest = SurfaceIndex(aligned.skin, fine.triangles).find_closest(points, candidates=2)
    waking = binding @ aligned.waking
    if aligned.waking.any():
        for eye in trace_outlines(fine.binding @ aligned.head.points, eyes_closed=False)[1:]:
            points = points + _draw_lids_back(points + waking, sides, eye)
    return OpenedPatch(
        patch=replace(patch, vertices=points),
        binding=binding,
        resting=points + waking,
        upper=sides > 0,
        lining_depth=closest.blend(np.maximum(fine.mouth.depth, fine.lid_depth)),
        rims=tuple(find_bare_rim(patch, outline) for outline in outlines),
        cut=tuple(number in cuts for number in range(len(outlines))),
    )


def _needs_cutting(patch: Patch, aligned: AlignedHead, number: int, has_eyeball: bool) -> bool:
    outline, hidden = aligned.outlines[number], np.zeros(len(patch.vertices), dtype=bool)
    if has_eyeball:
        distances = np.linalg.norm(patch.vertices - aligned.head.eye_centres[number - 1], axis=1)
        hidden = distances < aligned.head.eye_radii_mm[number - 1]
    elif outline.is_slit and not outline.is_mouth:
        # Lids that were never meant to open are fused at their corners, if not all along.
        return True
    elif not outline.is_slit and len(find_bare_rim(patch, outline).sides):
        # A scanner often loses what is glossy, and leaves a ragged hole that must be trimmed.
        return True
    return is_sealed(patch, outline, hidden)


def _find_sides(
    welded: WeldedScan, patch: Patch, outlines: Sequence[Outline], cuts: Mapping[int, Floats]
) -> Floats:
    """(N,) 1 on the upper side of the nearest opening, -1 on the lower."""
    points, skin = patch.vertices, np.zeros(len(welded.vertices), dtype=bool)
    skin[patch.of_welded] = True
    nearest = np.argmin([outline.distance(points) for outline in outlines], axis=0)
    sides = np.zeros(len(points))
    for number, outline in enumerate(outlines):
        if number in cuts:
            own = np.sign(outline.height(points))
            own[: len(cuts[number])] = cuts[number]
        else:
            front = render_depth_map(welded, skin, points, 1.0, _PIXEL_MM)
            own = spread_sides(patch, outline, front.shows(points))
        sides[nearest == number] = own[nearest == number]
    return sides


def _draw_lids_back(resting: Floats, sides: Floats, eye: Outline) -> Floats:
    """(N, 3) shut lids overlap, so more of them is left over the eye than the fit could see."""
    lids = np.clip(sides / _SURE_SIDE, -1, 1)
    over_eye = (eye.half_gap(resting) - np.sign(lids) * eye.height(resting)).clip(0)
    over_eye *= (eye.outside(resting) < 0) * smoothstep(*_LID_DEPTH_MM, eye.depth(resting))
    return np.outer(lids * over_eye, [0, 0, 1])
