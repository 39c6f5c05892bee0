"""Which pieces lie in the mouth, and teeth that are modelled as folds of the skin."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...binding.parts import MOUTH_PARTS, Part
from ...binding.welded_scan import WeldedScan
from ...mesh.geometry import area_vectors
from ...mesh.matrices import average_by_label
from ..depth_map import render_depth_map
from ..jaw_binding import is_in_arch
from ..outline import Outline

_MOUTH_BOX_MM = np.array([[-60.0, -8.0, -65.0], [60.0, 135.0, 55.0]])
"""From the middle of the lips: the most room that any mouth's pieces take."""
_MIDDLE_BOX_MM = np.array([[-30.0, 2.0, -25.0], [30.0, 65.0, 20.0]])
_BURIED_MM = 3.0
_MOSTLY = 0.75
"""A neck reaches up into the head as far as the mouth, but much of it shows."""
_FRONT_MM = 10.0
_OTHER_ROW_MM = 9.0
"""No front tooth reaches this far past the line of the lips."""
_INCISORS_MM = np.array([[-14.0, 2.0, -12.0], [14.0, 17.0, 12.0]])
_BEHIND_TEETH_MM = np.array([[-14.0, 26.0, -15.0], [14.0, 80.0, 15.0]])
_JAWS_MM = np.array([[-36.0, 2.0, -22.0], [36.0, 80.0, 22.0]])
_PALATE_MM = np.array([[-12.0, 20.0, 0.0], [12.0, 65.0, 45.0]])
_LEAST_PALATE_MM2 = 400.0
_LEAST_INCISORS_MM2 = 100.0
_ARCH_CENTRE_MM = 35.0
_ARCH_START_MM = 10.0


def sort_mouth(welded: WeldedScan, parts: Ints, named: Ints, mouth: Outline) -> Ints:
    """The parts (W,), with all that is in the mouth marked. `named` (W,) is what names say."""
    low, high = (ends - mouth.middle for ends in welded.island_boxes)
    fits = (_is_within(low, _MOUTH_BOX_MM) & _is_within(high, _MOUTH_BOX_MM))[welded.islands]
    face = (parts == Part.SKIN) & ~fits
    front = render_depth_map(welded, face, mouth.middle + _MOUTH_BOX_MM, 0.0, 1.0)
    x, y, z = welded.vertices.T
    buried = y > front.depth_at(x, z) + _BURIED_MM
    mostly = average_by_label(welded.islands, buried) > _MOSTLY
    central = _is_within((low + high) / 2, _MIDDLE_BOX_MM)
    told = np.isin(named, MOUTH_PARTS)
    hidden = fits & mostly
    at_lips = np.isin(
        welded.islands,
        welded.islands[buried & _is_within(welded.vertices - mouth.middle, _INCISORS_MM)],
    )
    was_inside = parts == Part.MOUTH
    inside = (was_inside & at_lips) | (hidden & (was_inside | told | central[welded.islands]))
    parts = np.where(was_inside, Part.WORN, parts)
    parts = np.where(inside, _check_names(welded, named, inside, mouth), parts)
    parts[_find_folded_teeth(welded, face & buried, mouth)] = Part.MOUTH
    return parts


def has_palate(welded: WeldedScan, parts: Ints, mouth: Outline) -> bool:
    """Whether the skin itself goes on into the head as the lining of a mouth."""
    behind = _is_within(welded.vertices - mouth.middle, _PALATE_MM)
    return bool(welded.areas[behind & (parts == Part.SKIN)].sum() > _LEAST_PALATE_MM2)


def _check_names(welded: WeldedScan, named: Ints, inside: Bools, mouth: Outline) -> Ints:
    """(W,) the rows and the tongue as named, where the front of each piece bears that out."""
    placed, islands = welded.vertices - mouth.middle, welded.islands
    front = inside & (welded.vertices[:, 1] < welded.island_boxes[0][islands, 1] + _FRONT_MM)
    high, low = (
        np.isin(islands, islands[front & (side * placed[:, 2] > _OTHER_ROW_MM)]) for side in (1, -1)
    )
    is_tongue = average_by_label(islands, is_in_arch(placed)) > 0.8
    agreeing = [
        (named == Part.UPPER_TEETH) & ~low,
        (named == Part.LOWER_TEETH) & ~high,
        (named == Part.TONGUE) & ~high & is_tongue,
    ]
    return np.where(np.any(agreeing, axis=0), named, Part.MOUTH)


def _is_within(points: Floats, box: Floats) -> Bools:
    return ((points > box[0]) & (points < box[1])).all(axis=-1)


def _find_folded_teeth(welded: WeldedScan, lining: Bools, mouth: Outline) -> Bools:
    """(W,) the teeth and tongue of a game head, which are one surface with its mouth's lining."""
    placed = welded.vertices - mouth.middle
    near = lining & _is_within(placed, _JAWS_MM)
    numbers = np.flatnonzero(near[welded.triangles].all(axis=1))
    triangles = welded.triangles[numbers]
    facing = area_vectors(placed, triangles) * np.where(welded.inward[numbers], -1, 1)[:, None]
    centres, areas = placed[triangles].mean(axis=1), np.linalg.norm(facing, axis=1)
    # A lining faces into the mouth. Only teeth, and the wall of a shallow pocket, face out of it.
    outward = (centres - [0, _ARCH_CENTRE_MM, 0]) * [1, 1, 0]
    teeth = (facing * outward).sum(axis=1) > 0.6 * areas * np.linalg.norm(outward, axis=1)
    incisors_mm2 = areas[teeth & _is_within(centres, _INCISORS_MM)].sum()
    if incisors_mm2 < _LEAST_INCISORS_MM2 or not _is_within(placed[lining], _BEHIND_TEETH_MM).any():
        return np.zeros_like(near)
    rows = np.zeros_like(near)
    rows[triangles[teeth]] = True
    behind = placed - [0, placed[rows, 1].min() - _ARCH_START_MM, 0]
    return rows | (near & is_in_arch(behind))
