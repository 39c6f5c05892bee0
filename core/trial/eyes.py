"""Blinking, and measuring how much of each eye is still to be seen."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats, measure_lengths
from ..binding.parts import ALL_EYE_PARTS, Part
from ..face.pieces import is_eyeball
from ..mesh.topology import touch_faces
from ..own_mesh.eyes.eyeballs import is_iris
from ..own_mesh.outline import Outline
from .front_view import PIXEL_MM2, FrontView, Sight
from .rigged_mesh import Pose

BLINK: Pose = {"orbicularis_palpebralis.L": 1.0, "orbicularis_palpebralis.R": 1.0}

_REACH = 1.5
"""How far an eye's pieces may go from the middle of its opening, in the opening's widths."""
_CORE = 0.5
"""The middle of an opening, as a share of its width and its height."""
_FILLING = 0.6
"""An eye fills this much of the middle. Lashes only fringe it."""
_LENS_MM = 6.0
"""What stands further than this before the lids is a pair of glasses."""
_INSIDE_LIDS_MM = 1.5
_FEWEST_TRIANGLES = 24


@dataclass(frozen=True)
class EyeTrial:
    """How much of an eye shows."""

    open_mm2: float
    shut_mm2: float

    @property
    def hidden(self) -> float:
        """The share that a blink hides."""
        return max(1 - self.shut_mm2 / max(self.open_mm2, PIXEL_MM2), 0.0)


def try_eyes(view: FrontView) -> tuple[EyeTrial, EyeTrial]:
    """The left and the right."""
    outlines = view.outlines({})[1:]
    eyes = [_find_eye(view, outline) for outline in outlines]
    shown = view.bare | eyes[0] | eyes[1]
    blinking = (
        view.look_bare(BLINK) if np.array_equal(shown, view.bare) else view.look(BLINK, shown)
    )
    sights = view.look({}, shown), blinking
    left, right = (
        EyeTrial(*(_measure_eye(view, sight, outline, eye) for sight in sights))
        for outline, eye in zip(outlines, eyes, strict=True)
    )
    return left, right


def _find_eye(view: FrontView, outline: Outline) -> Bools:
    """(T,) what was taken for an eye, and whatever else is round or fills the lids' opening."""
    middle, width = outline.rim.mean(axis=0), np.ptp(outline.rim[:, 0])
    far = touch_faces(view.triangles, measure_lengths(view.vertices - middle) > _REACH * width)
    own_side = (view.vertices[:, 0] * middle[0] > 0)[view.triangles[:, 0]]
    small = (np.bincount(view.pieces, far) == 0)[view.pieces] & own_side
    eye = np.isin(view.parts, ALL_EYE_PARTS) & own_side
    has_eye = eye.any()
    least_mm2 = _FILLING * 2 * _CORE**2 * width * outline.half_gap(outline.rim).max()
    suspects = np.flatnonzero(np.isin(view.pieces, view.pieces[small & ~eye]))
    suspects = suspects[np.argsort(view.pieces[suspects], kind="stable")]
    for own in np.split(suspects, np.flatnonzero(np.diff(view.pieces[suspects], prepend=-1)))[1:]:
        points = view.vertices[view.triangles[own].ravel()]
        size = np.ptp(points[:, [0, 2]], axis=0)  # A lens is taller than any film on an eye.
        if len(own) >= _FEWEST_TRIANGLES and is_eyeball(points):
            eye[own] = True
        elif size.prod() > least_mm2 and not (has_eye and size[1] > width):
            sight = view.look({}, view.pieces == view.pieces[own[0]])
            if _is_in_core(outline, sight.rest).sum() * PIXEL_MM2 > least_mm2:
                # A film over the eye may be one piece with the lashes, which never go.
                eye[sight.triangles[_is_in_core(outline, sight.rest)]] = True
    return eye


def _is_in_core(outline: Outline, points: Floats) -> Bools:
    core = np.abs(outline.height(points)) < _CORE * outline.half_gap(points)
    core &= np.abs(outline.across(points)) < _CORE
    return core & (points[:, 1] > outline.rim[:, 1].min() - _LENS_MM)


def _measure_eye(view: FrontView, sight: Sight, outline: Outline, eye: Bools) -> float:
    """In square millimetres. An eye, or a white, that is no piece is what lies between the lids."""
    shown = eye[sight.triangles]
    pieces = np.isin(view.pieces, view.pieces[eye])
    is_drawn = (view.parts[eye] == Part.FLAT_EYE).any()
    is_small = is_iris(view.vertices[np.unique(view.triangles[pieces])], outline)
    if not eye.any() or (is_small and not is_drawn):
        shown |= outline.outside(sight.rest) < -_INSIDE_LIDS_MM
    return float(shown.sum() * PIXEL_MM2)
