"""Whether the skin holds together in a pose."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Bools, Floats, Ints, measure_lengths
from ..mesh.geometry import side_lengths
from ..mesh.matrices import group_means
from ..mesh.topology import compact_faces, touch_faces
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


def find_overstretched(view: FrontView, pose: Pose, triangles: Ints) -> Bools:
    """Which of some triangles are, by their numbers (H,)."""
    offsets = view.offsets(pose)
    distinct, places = compact_faces(triangles)
    corners = view.triangles.take(distinct, axis=0)
    resting = view.vertices.take(corners, axis=0)
    before, after = side_lengths(resting), side_lengths(resting + offsets.take(corners, axis=0))
    return (after > _OVERSTRETCHED[0] * before + _OVERSTRETCHED[1]).any(axis=1)[places]


def measure_tears(view: FrontView, pose: Pose) -> float:
    """The square millimetres of face that are pulled to shreds, split, or pierced from inside."""
    sight, (mouth, *eyes) = view.look_bare(pose), view.outlines({})
    shredded = find_overstretched(view, pose, sight.triangles)
    # A lid stretches over the whole eye, however large.
    stretched = sight.rest[shredded]
    shredded[shredded] = np.min([eye.outside(stretched) for eye in eyes], axis=0) > _LID_MM
    pierced = view.depth_under_skin(sight.rest) > _BURIED_MM
    pierced &= sight.rest[:, 1] < mouth.rim[:, 1].min() + _MOUTH_DEPTH_MM
    pierced[pierced] = ~np.isin(view.pieces[sight.triangles[pierced]], _find_face_pieces(view))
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
    gaps = measure_lengths(offsets - group_means(twins, offsets).take(twins, axis=0))
    split = np.flatnonzero(gaps > _CRACK_MM / 2)
    points = view.vertices[split]
    showing = _is_clear_of_openings(view, {}, points) & (view.depth_under_skin(points) < _CRACK_MM)
    lengths = np.zeros(len(twins))
    beside = view.triangles[touch_faces(view.triangles, gaps > _CRACK_MM / 2)]
    lengths[beside] = side_lengths(view.vertices[beside])
    return float((gaps * lengths)[split[showing]].sum())
