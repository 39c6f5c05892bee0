"""What each connected piece of a scan is: skin, eyeball, lashes, teeth or something worn."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from scipy.spatial import KDTree

from ..base.arrays import Bools, Floats, Ints, measure_lengths
from ..face.pieces import find_eye_pieces, is_skin
from ..face.template import template
from ..fit.result import Fit
from ..mesh.geometry import vertex_areas, vertex_normals
from ..mesh.nearest import SurfaceIndex
from ..mesh.topology import touch_faces
from .fine_skin import fine_skin
from .welded_scan import WeldedScan

_MOUTH_MARGIN_MM = np.array([18.0, 25.0, 25.0])
_SKIN_REACH_MM = 8.0
_HEAD_REACH_MM = 260.0
_DENSE_TRIANGLES, _SAMPLED_MM2 = 100_000, 4.0
"""Of more triangles than the first, a rough search keeps one to each so much area."""


class Part(IntEnum):
    """The kinds of piece."""

    SKIN = 0
    WORN = 1
    LEFT_EYE = 2
    RIGHT_EYE = 3
    LASHES = 4
    MOUTH = 5
    """Teeth, gums and tongue that are still to be told apart."""
    UPPER_TEETH = 6
    LOWER_TEETH = 7
    TONGUE = 8
    RIGID = 9
    """Hair, hats and glasses, which no muscle moves."""
    FLAT_EYE = 10
    """An eye that lies on the skin, with no lids. It folds up in a blink."""


EYE_PARTS = (Part.LEFT_EYE, Part.RIGHT_EYE)
ALL_EYE_PARTS = (*EYE_PARTS, Part.FLAT_EYE)
MOUTH_PARTS = (Part.MOUTH, Part.UPPER_TEETH, Part.LOWER_TEETH, Part.TONGUE)
OUTER_PARTS = (Part.WORN, Part.RIGID, Part.LASHES)


def find_parts(welded: WeldedScan, fit: Fit) -> Ints:
    """(W,) the `Part` of each vertex. A whole island is one part."""
    low, high = welded.island_boxes
    parts = np.full(len(low), Part.WORN)
    parts[_is_in_mouth(low, high, fit)] = Part.MOUTH
    for side, eye in enumerate(EYE_PARTS):
        lashes, ball = find_eye_pieces(low, high, fit.head, side)
        parts[lashes] = Part.LASHES
        parts[ball] = eye
    parts[_find_skin(welded, np.isin(parts, (Part.WORN, Part.LASHES)), fit)] = Part.SKIN
    return parts[welded.islands]


def build_index(welded: WeldedScan, chosen: Bools) -> SurfaceIndex:
    """A search over the chosen vertices' triangles, leaving out those far from the head."""
    return SurfaceIndex(welded.vertices, welded.triangles, _list_near_head(welded, chosen))


def build_rough_index(welded: WeldedScan, chosen: Bools) -> SurfaceIndex:
    """Like `build_index`, but good only to a millimetre or two: enough to tell islands apart."""
    triangles = _list_near_head(welded, chosen)
    if len(triangles) > _DENSE_TRIANGLES:
        covered = np.cumsum(welded.triangle_areas[triangles])
        triangles = triangles[np.diff(np.floor(covered / _SAMPLED_MM2), prepend=-1) > 0]
    return SurfaceIndex(welded.vertices, welded.triangles, triangles)


def _list_near_head(welded: WeldedScan, chosen: Bools) -> Ints:
    near = measure_lengths(welded.vertices) < _HEAD_REACH_MM
    return np.flatnonzero(touch_faces(welded.triangles, chosen & near))


def _is_in_mouth(low: Floats, high: Floats, fit: Fit) -> Bools:
    """Which boxes lie about the teeth and tongue, with their middles under the skin."""
    rest = template()
    inner = fit.head.points[len(rest.skin) :]
    within = (low > inner.min(axis=0) - _MOUTH_MARGIN_MM) & (
        high < inner.max(axis=0) + _MOUTH_MARGIN_MM
    )
    outer, middle = rest.outer_vertices, (low + high) / 2
    nearest = outer[KDTree(fit.on_scan[outer]).query(middle, k=8)[1]]
    normals = vertex_normals(fit.on_scan, rest.triangles)[nearest]
    height = ((middle[:, None] - fit.on_scan[nearest]) * normals).sum(axis=2).mean(axis=1)
    return within.all(axis=1) & (height < -1.0)


def _find_skin(welded: WeldedScan, eligible: Bools, fit: Fit) -> Bools:
    """Which eligible islands the fitted skin lies on: much of the face, or much of the island."""
    if eligible.sum() == 1:
        return eligible
    fine = fine_skin()
    skin = fine.matrix @ fit.on_scan
    shown = fine.outer & (fine.lid_depth < -4)
    areas = vertex_areas(skin, fine.triangles)[shown]
    index = build_rough_index(welded, eligible[welded.islands])
    closest = index.find_closest(skin[shown], candidates=2)
    beneath, count = welded.islands[closest.corners[:, 0]], len(eligible)
    held = np.bincount(beneath, areas * (closest.distances < _SKIN_REACH_MM), count)
    own = np.bincount(welded.islands, welded.areas, count)
    return eligible & is_skin(held.astype(float), own.astype(float))
