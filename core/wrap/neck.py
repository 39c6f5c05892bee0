"""Ending the neck that the template supplies: in a shirt, unless the scan has its own shoulders."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np

from ..appearance.bust import above_neckline, build_bust, build_shirt
from ..base.arrays import Bools, Floats, smoothstep
from ..binding.fine_skin import fine_skin
from ..binding.welded_scan import WeldedScan
from ..face.head import built_in_head
from ..face.surface import Surface
from ..mesh.geometry import vertex_normals
from ..mesh.matrices import average_by_label
from ..mesh.topology import label_regions
from .projection import Projection
from .seam import Seam

_THROAT_Z_MM = (-120.0, -105.0)
_THROAT_FROM_Y_MM = 45.0
"""A band round the template's neck, behind its jaw."""
_WHOLE_SHARE = 0.85
_SHOULDERS_MM = (110.0, -140.0)
_SHOULDERS_MM2 = 3000.0
"""A scan has shoulders if so much of it lies further out, and lower, than that."""
_NECK_MM = (-4.0, 25.0)
"""Above the neckline: the band from which the neck's place and girth are taken."""
_EASING_MM = (42.0, 5.0)
"""Between these heights above the neckline, the scan's neck turns into one that fits the collar."""
_THROAT_MM = (35.0, 60.0)
"""From the chin's side of the throat to the neck's, in Y. The chin keeps its shape."""
_MOST_STRAIN, _STRAINED_MM = 0.3, 85.0
_HANGING_MM = (22.0, 45.0)
"""Scan that stands further off than this, such as a beard or long hair, hangs over the shirt."""
_SUNK_MM = 2.5
_SCRAP_MM2 = 2500.0


@dataclass(frozen=True, eq=False)
class Tailoring:
    """A shirt, and what brings the fine skin's N vertices into its collar."""

    shirt: Surface
    shifts: Floats
    """(N, 3)."""


def has_whole_neck(projection: Projection) -> bool:
    """Whether the scan goes all the way round the neck, and so needs none from the template."""
    _, y, z = fine_skin().rest.T
    band = (z > _THROAT_Z_MM[0]) & (z < _THROAT_Z_MM[1]) & (y > _THROAT_FROM_Y_MM)
    return bool(projection.backed[band & fine_skin().outer].mean() > _WHOLE_SHARE)


def has_shoulders(welded: WeldedScan, kept: Bools) -> bool:
    """Whether the kept vertices (W,) include a body."""
    x, _, z = welded.vertices.T
    wide = (np.abs(x) > _SHOULDERS_MM[0]) & (z < _SHOULDERS_MM[1])
    return bool(welded.areas[kept & wide].sum() > _SHOULDERS_MM2)


@functools.cache
def neck_tuck() -> Floats:
    """(N, 3) what draws the ragged end of the fine skin's neck in, out of sight."""
    return build_bust(built_in_head()).vertices[: len(fine_skin().rest)] - fine_skin().rest


def fit_shirt(skin: Floats) -> Tailoring:
    """The built-in head's shirt, moved and widened for the fine skin (N, 3), but never bent."""
    fine, plain = fine_skin(), build_shirt(built_in_head())
    above = above_neckline(fine.rest)
    neck = fine.outer & (above > _NECK_MM[0]) & (above < _NECK_MM[1])
    neck &= fine.rest[:, 1] > _THROAT_MM[0]
    middle, moved_to = fine.rest[neck].mean(axis=0), skin[neck].mean(axis=0)
    # How the neck widens and leans. Its height says too little of a stretch, so it gets none.
    strain = np.linalg.lstsq(fine.rest[neck] - middle, skin[neck] - moved_to, rcond=None)[0]
    strain = np.clip(strain - np.eye(3), -_MOST_STRAIN, _MOST_STRAIN) * [1, 1, 0]

    def carry(points: Floats) -> Floats:
        # Shoulders widen by as many millimetres as the neck does, not by as many times.
        offsets = points - middle
        near = _STRAINED_MM / np.maximum(np.linalg.norm(offsets, axis=1), _STRAINED_MM)
        return moved_to + offsets + near[:, None] * (offsets @ strain)

    eased = smoothstep(*_EASING_MM, above) * smoothstep(*_THROAT_MM, fine.rest[:, 1] - above + 25)
    shifts = eased[:, None] * (carry(fine.rest + neck_tuck()) - skin)
    # Above the collar, skin has no need to slide along itself, which would stretch its colours.
    normals = vertex_normals(fine.rest, fine.triangles)
    sliding = shifts - normals * (shifts * normals).sum(axis=1, keepdims=True)
    shifts -= smoothstep(0, _EASING_MM[0] / 2, above)[:, None] * sliding
    return Tailoring(replace(plain, vertices=carry(plain.vertices)), shifts)


def tuck_in(seam: Seam, welded: WeldedScan, projection: Projection, tailoring: Tailoring) -> Seam:
    """Sink the scan's own neck and clothes under the skin that goes into the collar."""
    fine, closest = fine_skin(), seam.scan_closest
    skin = projection.on_scan + tailoring.shifts
    above = above_neckline(fine.rest)
    eased = smoothstep(*_EASING_MM, above) * tailoring.shifts.any(axis=1)
    low = closest.blend(smoothstep(0.3, 1, eased))
    near = smoothstep(*_HANGING_MM[::-1], closest.distances)
    # A beard or long hair hangs from above. Scraps of collar and shoulder do not, so they sink.
    standing = (closest.distances > _SUNK_MM) & (low * near < 1)
    pieces = label_regions(welded.graph, standing)
    small = np.bincount(pieces, welded.areas)[pieces] < _SCRAP_MM2
    lowness = average_by_label(pieces, closest.blend(eased) > 0, welded.areas + 1e-9)
    sinking = np.where(standing & (lowness > np.where(small, 0.3, 0.85)), 1, low * near)
    carried = seam.scan_vertices + near[:, None] * closest.blend(tailoring.shifts)
    under = closest.blend(skin - _SUNK_MM * vertex_normals(skin, fine.triangles))
    vertices = carried + sinking[:, None] * (under - carried)
    shown = seam.skin_quads | (eased[fine.quads] > 0).any(axis=1)
    overlap = np.maximum(seam.skin_overlap, smoothstep(0, 0.2, eased))
    return replace(seam, scan_vertices=vertices, skin_quads=shown, skin_overlap=overlap)
