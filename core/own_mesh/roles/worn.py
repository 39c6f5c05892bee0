"""Telling brows and beards, which ride on the skin, from hair, hats, glasses and clothes."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...binding.fine_skin import fine_skin
from ...binding.parts import Part
from ...binding.welded_scan import WeldedScan
from ...face.template import template
from ...mesh.geometry import find_in_box, triangle_normals
from ...mesh.nearest import SurfaceIndex, find_nearest

_NEAR_FACE_MM = 30.0
_ON_SKIN_MM, _ROOTED_MM = 2.5, 6.0
_OVER_BROWS_MM = 30.0
_BEHIND_EARS_MM = 95.0
_BEARD_SHARE = 0.15
_ASIDE_MM = 25.0
_HEAD_MM = 200.0
_OVER, _SQUARELY, _APART_MM = 0.6, 0.8, 0.3
"""A wig has this share of itself off the skin: along its normal, by this cosine, and so far."""


def find_overlying(welded: WeldedScan, pieces: Bools, face: Bools) -> Bools:
    """(W,) which of the `pieces` lie over the face, as a wig does, and not beside it."""
    near = np.flatnonzero(pieces & (np.linalg.norm(welded.vertices, axis=1) < _HEAD_MM))
    if not len(near):
        return np.zeros_like(pieces)
    points, islands = welded.vertices[near], welded.islands[near]
    box = points.min(axis=0) - _NEAR_FACE_MM, points.max(axis=0) + _NEAR_FACE_MM
    beneath = np.flatnonzero(find_in_box(welded.vertices, welded.triangles, *box, face))
    if not len(beneath):
        return np.zeros_like(pieces)
    closest = SurfaceIndex(welded.vertices, welded.triangles, beneath).find_closest(points)
    normals = triangle_normals(welded.vertices, closest.corners)
    heights = np.abs(((points - closest.blend(welded.vertices)) * normals).sum(axis=1))
    areas = welded.areas[near] * (closest.distances < _NEAR_FACE_MM)
    over = heights > np.maximum(_SQUARELY * closest.distances, _APART_MM)
    count = len(welded.island_boxes[0])
    is_over = np.bincount(islands, areas * over, count) > _OVER * np.bincount(islands, areas, count)
    return pieces & is_over[welded.islands]


def find_rigid(welded: WeldedScan, parts: Ints, named: Ints, on_scan: Floats) -> Bools:
    """(W,) which of the worn vertices no muscle should move. `on_scan` is the fitted skin."""
    fine, landmarks, (low, high) = fine_skin(), template().landmarks, welded.island_boxes
    worn = np.flatnonzero(parts == Part.WORN)
    points, islands, areas = welded.vertices[worn], welded.islands[worn], welded.areas[worn] + 1e-9
    face = (fine.matrix @ on_scan)[fine.face]
    close = (points > face.min(axis=0) - _NEAR_FACE_MM) & (
        points < face.max(axis=0) + _NEAR_FACE_MM
    )
    gaps = np.full(len(worn), np.inf)
    gaps[close.all(axis=1)] = find_nearest(face, points[close.all(axis=1)])[0]

    def share(chosen: Bools) -> Floats:
        whole = np.bincount(islands, areas, len(low))
        return np.bincount(islands, areas * chosen, len(low)) / np.maximum(whole, 1e-9)

    nose, chin, brow = (on_scan[landmarks[name], 2] for name in ("subnasale", "chin", "brow_mid_l"))
    rooted, below_nose = gaps < _ROOTED_MM, points[:, 2] < nose
    on_face = (high[:, 2] < brow + _OVER_BROWS_MM) & (high[:, 1] < _BEHIND_EARS_MM)
    both_sides = (low[:, 0] < -_ASIDE_MM) & (high[:, 0] > _ASIDE_MM)
    glasses = both_sides & (low[:, 2] < 0) & (high[:, 2] > 0) & (low[:, 2] > nose)
    brows = on_face & ~glasses & (share(rooted) > 0.6)
    # A beard's strands hang far from the skin, and it may be one piece with the hair.
    beard = on_face & (share(below_nose) > 0.8) & (share(rooted) > 0)
    beard |= both_sides & (share(rooted & below_nose & (points[:, 2] > chin)) > _BEARD_SHARE)
    patch_of_scan = share(gaps < _ON_SKIN_MM) > 0.5
    riding = (brows | beard | patch_of_scan)[welded.islands] | (named == Part.WORN)
    return (parts == Part.WORN) & ~riding
