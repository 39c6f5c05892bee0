"""The fitted head as the user's mesh has it, which that mesh follows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats, Ints
from ..binding.fine_skin import fine_skin
from ..binding.parts import EYE_PARTS, MOUTH_PARTS, Part
from ..binding.welded_scan import WeldedScan
from ..face.head import Head
from ..face.skin_weights import lip_columns, lip_gaps_mm
from ..face.template import LID_MARGIN_RING, LID_OUTER_COLUMN, LIP_SEAM_RING, template
from ..fit.result import Fit
from .depth_map import DepthMap, render_depth_map
from .eyes.eyeballs import is_iris
from .outline import Outline, trace_outlines

_NEAR_LIDS_MM = 30.0
_SLIGHT_MM, _MOST_CORRECTION_MM = 3.5, 18.0
"""How far a margin may be moved on the evidence of the skin alone, and on that of an eyeball."""
_PIXEL_MM = 0.15
_OVERLAP_MM = 0.45
"""Each of the mesh's own lids shuts this much further, as its margin is not the template's."""
_BEYOND_EYEBALL_MM = 1.5
"""Lids fade out toward the corners, which must therefore lie this far past the eyeball."""
_FOLLOWING_RINGS = np.array([0.2, 0.45, 0.7, 0.85, 1, 1, 1, 1, 1, 1, 1, 0.5, 0])
"""How much of a correction to a lid's margin each ring takes, from the orbit into the socket."""
_PARTING_RINGS = np.array([0.1, 0.25, 0.45, 0.65, 0.85, 1, 1, 1, 1, 0.7, 0.3, 0])
"""The same for the lips' edges, from the skin into the mouth."""
_CAVITY_MM = 12.0
"""Skin that is seen this far behind the lips is the inside of the mouth."""


@dataclass(frozen=True, eq=False)
class AlignedHead:
    """The template, lying on the mesh."""

    head: Head
    """At rest, with the eyes open."""
    skin: Floats
    """The fine skin with the lids as the mesh has them."""
    waking: Floats
    """(P, 3) the displacement that opens closed eyes. It is zero if they came open."""
    outlines: tuple[Outline, Outline, Outline]
    """The mouth, the left eye and the right."""


def align_head(fit: Fit, welded: WeldedScan, parts: Ints) -> AlignedHead:
    """Undo what the fit did to tidy the lids and lips, since the mesh's own are not to change."""
    rest = template()
    changes = np.zeros_like(fit.head.points)
    changes[rest.outer_vertices] = (fit.on_scan - fit.head.skin)[rest.outer_vertices]
    for rings in rest.lid_rings:
        changes[rings[LID_MARGIN_RING + 1 : -2]] = changes[rings[LID_MARGIN_RING]]
    changes[rest.lip_rings[LIP_SEAM_RING + 1 : -2]] = changes[rest.lip_rings[LIP_SEAM_RING]]
    lying = fit.head.points + changes
    from_eyes = np.linalg.norm(lying[:, None] - fit.head.eye_centres, axis=2).min(axis=1)
    waking = -changes * (fit.eyes_closed & (from_eyes < _NEAR_LIDS_MM))[:, None]
    if not fit.eyes_closed:
        fitted = trace_outlines(fine_skin().binding @ lying, eyes_closed=False)[1:]
        for side, rings in enumerate(rest.lid_rings):
            if is_iris(welded.vertices[parts == EYE_PARTS[side]], fitted[side]):
                continue  # Its edge is no lid.
            moves = _correct_margin(lying[rings[LID_MARGIN_RING]], welded, parts, side)
            lying[rings] += _FOLLOWING_RINGS[:, None, None] * moves
    widening = _find_hidden_parting(lying, welded, parts)
    lying[rest.lip_rings, 2] += np.outer(_PARTING_RINGS, widening)
    skin = fine_skin().binding @ lying
    outlines = trace_outlines(skin, fit.eyes_closed)
    return AlignedHead(replace(fit.head, points=lying + waking), skin, waking, outlines)


def _find_hidden_parting(points: Floats, welded: WeldedScan, parts: Ints) -> Floats:
    """(columns,) how far each fitted lip must rise to be as far open as the mesh's own.

    The fit misses a narrow gap, above all near the corners, and a seal shuts only what it knows of.
    """
    seam = points[template().lip_rings[LIP_SEAM_RING]]
    inside = np.isin(parts, MOUTH_PARTS)
    front = render_depth_map(welded, inside | (parts == Part.SKIN), seam, _SLIGHT_MM, _PIXEL_MM)
    seen = (front.vertices >= 0) & inside[front.vertices]
    seen |= front.depths > seam[:, 1].max() + _CAVITY_MM
    # Teeth may also show through the skin, away from the lips.
    patches = ndimage.label(seen)[0]
    heights_mm = np.isin(patches, _label_along(seam, front, patches)).sum(axis=0) * _PIXEL_MM
    # Between its columns a lip is smooth, so each answers for the widest gap near it.
    heights_mm = ndimage.maximum_filter1d(heights_mm, round(_SLIGHT_MM / _PIXEL_MM))
    own_mm = np.interp(seam[:, 0], front.x, heights_mm)
    missed_mm = (own_mm - lip_gaps_mm(points)).clip(0, _SLIGHT_MM) * (own_mm > 0)
    return np.asarray(lip_columns()[1] * missed_mm / 2)


def _label_along(seam: Floats, front: DepthMap, patches: Ints) -> Ints:
    """The labels of an image's patches that come near the lips' edges (columns, 3)."""
    grown = ndimage.maximum_filter1d(patches, round(_SLIGHT_MM / _PIXEL_MM), axis=0)
    return np.setdiff1d(grown[front.find_pixels(seam[:, 0], seam[:, 2])], 0)


def _correct_margin(margin: Floats, welded: WeldedScan, parts: Ints, side: int) -> Floats:
    """(columns, 3) from the fitted margin of an open eye to the mesh's."""
    eye = parts == EYE_PARTS[side]
    around = np.concatenate([margin, welded.vertices[eye]])
    front = render_depth_map(welded, eye | (parts == Part.SKIN), around, 5.0, _PIXEL_MM)
    # An eyeball may also show through the temple or the cheek.
    patches = ndimage.label((front.vertices >= 0) & eye[front.vertices])[0]
    if not patches.any():
        return _snap_to_skin(margin, front, 2 * _SLIGHT_MM).clip(-_SLIGHT_MM, _SLIGHT_MM)
    shown = patches == np.bincount(patches[patches > 0]).argmax()
    moves = _snap_to_eyeball(margin, front, shown)
    if np.abs(moves).max() > _SLIGHT_MM:
        moves += _snap_to_skin(margin + moves, front, _MOST_CORRECTION_MM)
    return moves.clip(-_MOST_CORRECTION_MM, _MOST_CORRECTION_MM)


def _snap_to_eyeball(margin: Floats, front: DepthMap, eyeball: Bools) -> Floats:
    """(columns, 3) what takes a fitted margin to where the mesh's own lids cross its eyeball."""
    x, bottom, top = front.span(eyeball)
    corners = np.sort(margin[[0, LID_OUTER_COLUMN], 0])
    wider = [
        min(corners[0], x[0] - _BEYOND_EYEBALL_MM),
        max(corners[1], x[-1] + _BEYOND_EYEBALL_MM),
    ]
    moves = np.zeros_like(margin)
    moves[:, 0] = np.interp(margin[:, 0], corners, wider - corners)
    across, columns = margin[:, 0] + moves[:, 0], np.arange(len(margin))
    upper = columns < LID_OUTER_COLUMN
    heights = np.where(upper, np.interp(across, x, top), np.interp(across, x, bottom))
    heights += np.where(upper, _OVERLAP_MM, -_OVERLAP_MM)
    seen = (across > x[0]) & (across < x[-1])
    if seen.any():
        rises = (heights - margin[:, 2])[seen]
        moves[:, 2] = np.interp(columns, columns[seen], rises, period=len(columns))
    return moves


def _snap_to_skin(margin: Floats, front: DepthMap, reach_mm: float) -> Floats:
    """(columns, 3) what lays a fitted margin on the mesh, in depth alone."""
    outward = np.where(np.arange(len(margin)) < LID_OUTER_COLUMN, 1, -1)
    gaps = front.depth_at(margin[:, 0], margin[:, 2] + 2 * _PIXEL_MM * outward) - margin[:, 1]
    gaps = np.where(np.abs(gaps) < reach_mm, gaps, 0)
    return np.outer(ndimage.gaussian_filter1d(gaps, 0.8, mode="wrap"), [0, 1, 0])
