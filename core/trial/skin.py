"""Whether the skin holds together in a pose."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats, Ints
from ..mesh.geometry import side_lengths
from .front_view import PIXEL_MM2, FrontView
from .rigged_mesh import Pose

_OVERSTRETCHED = (3.5, 4.0)
"""An edge may grow to so many times its length, and so many millimetres more."""
_BESIDE_OPENING_MM = 4.0
_LID_MM = 10.0
_CRACK_MM = 1.0
_BURIED_MM = 4.0
_MOUTH_DEPTH_MM = 40.0
"""What comes into view from further behind the lips is hair or clothes, past the face's edge."""


def find_overstretched(view: FrontView, pose: Pose) -> Bools:
    """(T,)."""
    before, after = (
        side_lengths(points[view.triangles])
        for points in (view.vertices, view.vertices + view.offsets(pose))
    )
    return (after > _OVERSTRETCHED[0] * before + _OVERSTRETCHED[1]).any(axis=1)


def measure_tears(view: FrontView, pose: Pose) -> float:
    """The square millimetres of face that are pulled to shreds, split, or pierced from inside."""
    sight = view.look(pose, view.bare)
    shredded = find_overstretched(view, pose)[sight.triangles]
    # A lid stretches over the whole eye, however large.
    shredded &= np.min([eye.outside(sight.rest) for eye in view.outlines({})[1:]], axis=0) > _LID_MM
    pierced = view.depth_under_skin(sight.rest) > _BURIED_MM
    pierced &= sight.rest[:, 1] < view.outlines({})[0].rim[:, 1].min() + _MOUTH_DEPTH_MM
    pierced &= ~np.isin(view.pieces[sight.triangles], _find_face_pieces(view))
    torn = _is_clear_of_openings(view, pose, sight.posed[shredded | pierced])
    return float(torn.sum() * PIXEL_MM2) + _measure_cracks(view, pose)


def _find_face_pieces(view: FrontView) -> Ints:
    shown = np.bincount(view.pieces[view.at_rest.triangles])
    return np.flatnonzero(shown > shown.max() / 10)


def _is_clear_of_openings(view: FrontView, pose: Pose, points: Floats) -> Bools:
    outside = [outline.outside(points) for outline in view.outlines(pose)]
    return np.min(outside, axis=0) > _BESIDE_OPENING_MM


def _measure_cracks(view: FrontView, pose: Pose) -> float:
    """About the area that opens between vertices that lay together on the face."""
    offsets, twins = view.offsets(pose), view.twins
    means = np.column_stack([ndimage.mean(axis, twins, twins) for axis in offsets.T])
    gaps = np.linalg.norm(offsets - means, axis=1)
    split = np.flatnonzero(gaps > _CRACK_MM / 2)
    points = view.vertices[split]
    showing = _is_clear_of_openings(view, {}, points) & (view.depth_under_skin(points) < _CRACK_MM)
    lengths = np.zeros(len(twins))
    lengths[view.triangles] = side_lengths(view.vertices[view.triangles])
    return float((gaps * lengths)[split[showing]].sum())
