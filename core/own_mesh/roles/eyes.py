"""Which pieces make up an eye of any size or shape, judged by what shows between the lids."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...base.arrays import Bools, Floats, Ints
from ...binding.parts import EYE_PARTS, Part
from ...binding.welded_scan import WeldedScan
from ...face.pieces import is_eyeball
from ...mesh.matrices import average_by_label
from ..depth_map import DepthMap, render_depth_map
from ..outline import Outline

_PIXEL_MM = 0.5
_REACH = 2.2
"""How far an eye's pieces may go from the middle of its opening, in the opening's widths."""
_LEAST_REACH_MM = 60.0
_CORE_MM = 2.5
_ROUNDNESS = 0.6
"""The least ratio of height to width. Lashes and the films that go with them are flatter."""
_LENS_MM, _CLEAR = 3.0, 0.8
"""A lens stands this far before the lids, with this share of itself as far from the skin."""
_PANE = 1.25
"""Or it is this many times as wide and as high as the eyeball behind it."""
_LEAST_MM2 = 60.0
_SHELL_MM = 2.0
_HOLLOW_MM = 1.0
_UNCOVERED = 0.85
_BESIDE_MM = 3.0
_ROOT_DEPTH_MM = 4.0
_ROOTED = 0.05
"""Lashes have this share of their vertices at the edge of the eye."""


def sort_eye(welded: WeldedScan, parts: Ints, named: Ints, outline: Outline, side: int) -> Ints:
    """The parts (W,), with one eye's pieces and lashes put right. `named` is what names say."""
    islands, (low, high) = welded.islands, welded.island_boxes
    middle, width = outline.rim.mean(axis=0), np.ptp(outline.rim[:, 0])
    near = (np.maximum(middle - low, high - middle) < max(_REACH * width, _LEAST_REACH_MM)).all(
        axis=1
    )
    near &= (low + high)[:, 0] * np.sign(middle[0]) > np.abs(middle[0])
    near, parts = near[islands], parts.copy()
    parts[_find_brows(welded, near & (parts == Part.LASHES), outline)] = Part.WORN
    parts[near & (named == Part.LASHES)] = Part.LASHES
    eligible = near & ~np.isin(named, (Part.LASHES, Part.WORN))
    eye, skin = parts == EYE_PARTS[side], parts == Part.SKIN
    lenses = _find_lenses(welded, eligible & ~skin & ~eye, skin, outline, eye)
    parts[lenses] = Part.RIGID
    eligible &= ~lenses
    hollow, filling = _find_filling(welded, eligible & ~eye, named, outline, eye.any())
    eye |= filling
    if not eye.any():
        return parts
    if hollow.any() and welded.vertices[hollow, 1].max() < welded.vertices[eye, 1].mean():
        hollow[:] = False  # It is a film before the eye, not a socket behind it.
    eye |= _find_shells(welded, eligible & ~hollow, eye, outline)
    # A white that is the wall of the socket does not turn with the iris.
    parts[hollow] = Part.SKIN
    parts[eye] = EYE_PARTS[side]
    if _lies_on_skin(welded, eye, (parts == Part.SKIN) & (hollow | ~near)):
        parts[eye] = Part.FLAT_EYE
        parts[eligible & (parts == Part.LASHES)] = Part.WORN
    parts[_find_lashes(welded, eligible & ~eye & ~hollow & (named != Part.RIGID), eye, parts)] = (
        Part.LASHES
    )
    return parts


def _look_at(welded: WeldedScan, chosen: Bools, around: Floats) -> DepthMap:
    return render_depth_map(welded, chosen, around, 2 * _BESIDE_MM, _PIXEL_MM)


def _list_across(welded: WeldedScan, eligible: Bools, outline: Outline) -> Ints:
    """The islands whose boxes lie across the middle of the opening."""
    middle, (low, high) = outline.rim.mean(axis=0), welded.island_boxes
    across = ((low < middle + _CORE_MM) & (high > middle - _CORE_MM))[:, [0, 2]].all(axis=1)
    return np.unique(welded.islands[eligible & across[welded.islands]])


def _find_lenses(
    welded: WeldedScan, eligible: Bools, skin: Bools, outline: Outline, eye: Bools
) -> Bools:
    """The lenses of glasses, and their rims: clear of the face, or wide panes before an eyeball."""
    lenses, ball = np.zeros_like(eligible), welded.vertices[eye]
    has_ball = len(ball) > 0 and is_eyeball(ball)
    for island in _list_across(welded, eligible, outline):
        own = welded.islands == island
        x, y, z = welded.vertices[own].T
        clear = ~(_look_at(welded, skin, welded.vertices[own]).depth_at(x, z) < y + _LENS_MM)
        afloat = np.median(y) < outline.rim[:, 1].min() - _LENS_MM and clear.mean() > _CLEAR
        is_pane = has_ball and min(np.ptp(x), np.ptp(z)) > _PANE * np.ptp(ball[:, 0])
        lenses |= own & (afloat or (is_pane and np.median(y) < ball[:, 1].mean()))
    return lenses


def _find_brows(welded: WeldedScan, lashes: Bools, outline: Outline) -> Bools:
    """What was taken for lashes, as a low brow is, but hardly comes near the lids' margins."""
    brows = np.zeros_like(lashes)
    if lashes.any():
        rooted = outline.distance(welded.vertices[lashes]) < _ROOT_DEPTH_MM
        brows[lashes] = average_by_label(welded.islands[lashes], rooted) < 2 * _ROOTED
    return brows


def _find_filling(
    welded: WeldedScan, eligible: Bools, named: Ints, outline: Outline, has_ball: bool
) -> tuple[Bools, Bools]:
    """The pieces that lie across the middle of the opening: the hollow ones, and the others."""
    low, high = welded.island_boxes
    hollow, round_, flat = np.zeros((3, len(eligible)), dtype=bool)
    for island in _list_across(welded, eligible, outline):
        own, size = welded.islands == island, high[island] - low[island]
        view = _look_at(welded, own, welded.vertices[own])
        seen = view.vertices >= 0
        x, _, z = (low[island] + high[island]) / 2
        depth = view.depth_at(np.array(x), np.array(z))
        if np.isnan(depth) or seen.sum() * _PIXEL_MM**2 < _LEAST_MM2:
            continue
        if depth > np.median(view.depths[seen & ~ndimage.binary_erosion(seen)]) + _HOLLOW_MM:
            hollow |= own
        elif size[2] > _ROUNDNESS * size[0] and named[own][0] != Part.RIGID:
            round_ |= own
        elif named[own][0] != Part.RIGID:
            flat |= own
    # Before a ball, a wide piece is a film on the lids, unless it bears an eye's name.
    is_alone = not (has_ball or round_.any())
    return hollow, round_ | (flat & (is_alone | (named == Part.LEFT_EYE)))


def _find_shells(welded: WeldedScan, eligible: Bools, eye: Bools, outline: Outline) -> Bools:
    """Pupils, highlights and the like, which lie on an eye or in it."""
    low, high = welded.island_boxes
    points, middles, sizes = welded.vertices[eye], (low + high) / 2, high - low
    within = ((low > points.min(axis=0)) & (high < points.max(axis=0)))[:, [0, 2]].all(axis=1)
    within &= (sizes[:, 2] > _ROUNDNESS * sizes[:, 0]) & (np.abs(outline.across(middles)) < 0.7)
    front = _look_at(welded, eye, points).depth_at(middles[:, 0], middles[:, 2])
    within &= (low[:, 1] > front - _SHELL_MM) & (outline.distance(middles) > _SHELL_MM)
    return eligible & within[welded.islands]


def _lies_on_skin(welded: WeldedScan, eye: Bools, skin: Bools) -> bool:
    """Whether an eye stands clear before the face, with no lids round it."""
    points = welded.vertices[eye]
    alone, face = _look_at(welded, eye, points), _look_at(welded, skin, points)
    whole = alone.vertices >= 0
    if (whole & ~(face.depths < alone.depths)).sum() < _UNCOVERED * whole.sum():
        return False
    # An iris may float free in a socket. Then the skin, further out, comes before it again.
    wider = render_depth_map(welded, skin, points, np.ptp(points[:, 2]) / 2, _PIXEL_MM)
    columns = np.abs(wider.x - points[:, 0].mean()) < _BESIDE_MM
    below = wider.depths[wider.z < points[:, 2].min()][:, columns]
    behind = face.depths[whole & np.isfinite(face.depths)]
    if len(behind) < _UNCOVERED * whole.sum():
        return False
    rims = [below, wider.depths[wider.z > points[:, 2].max()][:, columns]]
    fronts = [np.min(rim, where=np.isfinite(rim), initial=np.inf) for rim in rims]
    return bool(max(fronts) > np.median(alone.depths[whole]))


def _find_lashes(welded: WeldedScan, eligible: Bools, eye: Bools, parts: Ints) -> Bools:
    """The pieces that are rooted on the edge of what shows of an eye, however large it is."""
    view = _look_at(welded, eye | ((parts == Part.SKIN) & ~eligible), welded.vertices[eye])
    shown = (view.vertices >= 0) & eye[view.vertices]
    if not shown.any():
        return np.zeros_like(eligible)
    gaps = ndimage.distance_transform_edt(~shown) * _PIXEL_MM
    chosen = np.flatnonzero(eligible)
    points, islands = welded.vertices[chosen], welded.islands[chosen]
    touching = gaps[view.find_pixels(points[:, 0], points[:, 2])] < _SHELL_MM
    touching &= np.abs(points[:, 1] - view.depth_at(points[:, 0], points[:, 2])) < _ROOT_DEPTH_MM
    (low, high), size = welded.island_boxes, np.ptp(welded.vertices[eye], axis=0).max()
    rooted = np.bincount(islands, touching, len(low)) > _ROOTED * np.bincount(
        islands, None, len(low)
    )
    return eligible & (rooted & ((high - low)[:, 2] < 1.5 * size))[welded.islands]
