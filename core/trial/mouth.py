"""Opening the jaw and smiling, and measuring what the lips and teeth do."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats
from ..binding.parts import Part
from ..mesh.geometry import triangle_normals
from ..own_mesh.jaw_binding import find_bite
from .front_view import PIXEL_MM, PIXEL_MM2, FrontView, Sight
from .rigged_mesh import Pose
from .skin import find_overstretched

JAW_OPEN: Pose = {"jaw_open": 0.7}
SMILE: Pose = {"zygomatic_major.L": 1.0, "zygomatic_major.R": 1.0}

_MIDDLE_MM = 4.0
"""The lips' gap is measured this far to either side of their middle."""
_LIP_MM = (2.0, 6.0)
"""The band above and below the opening that is surely lip."""
_INSIDE_MM = 3.0
"""What lay this far under the skin is the inside of the mouth."""
_CAVITY_MM = 18.0
"""Skin may stretch as it likes this far behind the lips."""
_INCISORS_MM = (10.0, 1.5, 18.0)
"""How far the front teeth reach to either side, and from where to where behind the lips."""
_GUMS_MM = 26.0
"""How far above and below the lips they and their gums may be."""
_ROWS_MM = (2.5, 9.0), (-14.0, -7.0)
"""Heights over the bite that only the upper row can have, and only the lower."""
_UNSEEN_MM = 30.0
"""More than the jaw's travel: a reading that finds no upper row is never preferred."""
_TONGUE_MM = 6.0
"""Nearer the lips than this, what was taken for the tongue may be teeth."""
_GLIMPSE_MM2 = 12.0
_FACING = -0.4
_CORNER_MM = 8.0


@dataclass(frozen=True)
class MouthTrial:
    """In millimetres. A row of teeth that is nowhere to be seen is `None`."""

    lips_part_mm: float
    upper_teeth_mm: float | None
    lower_teeth_mm: float | None
    smile_mm: float
    """How far the lazier corner moves."""


def try_mouth(view: FrontView) -> MouthTrial:
    """Teeth are looked for through the open lips, and with the lips taken away."""
    opened = view.look_bare(JAW_OPEN)
    opened = opened.select(
        _is_central(view, opened.rest, _INCISORS_MM[0])
        | _is_central(view, opened.posed, _MIDDLE_MM)
    )
    inside = _find_inside(view)
    at_rest = view.look({}, inside).rest
    bite_mm = find_bite(view.outlines({})[0].height(at_rest[_is_incisor(view, at_rest)]))
    sights = tuple(
        sight.select(_is_incisor(view, sight.rest))
        for sight in (opened, view.look(JAW_OPEN, inside))
    )
    # A mouth's lining can pass for gums, so the bite may be at the lips after all.
    upper, lower = min(
        (
            [_measure_row(view, sights, np.add(row, level_mm)) for row in _ROWS_MM]
            for level_mm in (0.0, bite_mm)
        ),
        key=lambda rows: max(rows[0], default=_UNSEEN_MM) - min(rows[1], default=0.0),
    )
    return MouthTrial(
        lips_part_mm=min(_measure_gap(view, opened), _measure_parting(view, opened)),
        upper_teeth_mm=max(upper, default=None),
        lower_teeth_mm=min(lower, default=None),
        smile_mm=_measure_smile(view),
    )


def _find_inside(view: FrontView) -> Bools:
    """(T,) what lies under the skin and faces the front: teeth do, and the backs of lips do not."""
    middles = view.vertices.take(view.triangles.T, axis=0).mean(axis=0)
    inside = view.bare & (view.depth_under_skin(middles) > _INSIDE_MM)
    inside[inside] = triangle_normals(view.vertices, view.triangles[inside])[:, 1] < _FACING
    return inside


def _is_central(view: FrontView, points: Floats, reach_mm: float) -> Bools:
    x = view.outlines({})[0].rim[:, 0]
    return np.abs(points[:, 0] - (x.min() + x.max()) / 2) < reach_mm


def _measure_gap(view: FrontView, opened: Sight) -> float:
    """The height of the opening that no lip, and no skin stretched between the lips, fills."""
    resting, mouth = view.outlines({})[0], view.outlines(JAW_OPEN)[0]
    between = _is_central(view, opened.posed, _MIDDLE_MM) & (mouth.outside(opened.posed) < 0)
    rest, triangles = opened.rest[between], opened.triangles[between]
    depth = resting.depth(rest)
    lips = (depth < _INSIDE_MM) & (view.depth_under_skin(rest) < _INSIDE_MM)
    webbed = find_overstretched(view, JAW_OPEN, triangles) & (depth < _CAVITY_MM)
    across = np.linspace(mouth.rim[:-1], mouth.rim[1:], 8).reshape(-1, 3)
    whole_mm = 2 * mouth.half_gap(across[_is_central(view, across, _MIDDLE_MM)]).mean()
    return max(float(whole_mm - (lips | webbed).sum() * PIXEL_MM2 / (2 * _MIDDLE_MM)), 0.0)


def _measure_parting(view: FrontView, opened: Sight) -> float:
    """How far the skin just under the opening drops, less that just over it."""
    mouth, rest = view.outlines({})[0], opened.rest
    outside = mouth.outside(rest)
    lips = _is_central(view, rest, _MIDDLE_MM) & (outside > _LIP_MM[0]) & (outside < _LIP_MM[1])
    lips &= view.depth_under_skin(rest) < 2 * PIXEL_MM
    upper, lower = (opened.travel[lips & (side * mouth.height(rest) > 0), 2] for side in (1, -1))
    return max(float(np.median(upper) - np.median(lower)), 0.0) if upper.size * lower.size else 0.0


def _is_incisor(view: FrontView, points: Floats) -> Bools:
    """Which resting points are where the front teeth and their gums are, at any height."""
    (reach_mm, front_mm, back_mm), depths = _INCISORS_MM, view.outlines({})[0].depth(points)
    hidden = _is_central(view, points, reach_mm) & (view.depth_under_skin(points) > _INSIDE_MM)
    near = np.abs(view.outlines({})[0].height(points)) < _GUMS_MM
    return hidden & near & (depths > front_mm) & (depths < back_mm)


def _measure_row(view: FrontView, sights: tuple[Sight, ...], heights_mm: Floats) -> list[float]:
    """How far a row of front teeth has gone, in each sight of incisors that shows it."""
    travels = []
    for sight in sights:
        height = view.outlines({})[0].height(sight.rest)
        row = (height > heights_mm[0]) & (height < heights_mm[1])
        is_deep = view.outlines({})[0].depth(sight.rest) > _TONGUE_MM
        row &= ~(is_deep & (view.parts[sight.triangles] == Part.TONGUE))
        if row.sum() * PIXEL_MM2 > _GLIMPSE_MM2:
            travels.append(float(np.median(np.linalg.norm(sight.travel[row], axis=1))))
    return travels


def _measure_smile(view: FrontView) -> float:
    rim, smiling = view.outlines({})[0].rim, view.look_bare(SMILE)
    x, _, z = smiling.rest.T
    travels = []
    for corner in rim[[rim[:, 0].argmin(), rim[:, 0].argmax()]]:
        near = (x - corner[0]) ** 2 + (z - corner[2]) ** 2 < _CORNER_MM**2
        travels.append(np.median(np.linalg.norm(smiling.travel[near], axis=1)) if near.any() else 0)
    return float(min(travels))
