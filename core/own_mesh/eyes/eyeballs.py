"""Where the eyeballs are: the mesh's own, or new ones that fit behind its lids."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...binding.parts import EYE_PARTS, Part
from ...binding.welded_scan import WeldedScan
from ...face.head import Head
from ...mesh.geometry import fit_sphere
from ..depth_map import render_depth_map
from ..outline import Outline

_OPEN_EYE_MM2 = 50.0
_IRIS_WIDTH, _IRIS_DEPTH = 0.8, 0.5
_CLEARANCE_MM = 0.8
_MOST_FORWARD_MM = 2.0
_MOST_BACKWARD_MM = 8.0
_CORNEA_MM = 0.2
_LENTIL, _LENTIL_RADIUS = 0.2, 0.65
"""How proud a sphere may stand, in radii; and else the radius to turn about, in breadths."""
_LIKELY_RADII = (0.5, 3.2)
"""Of the fitted radius. A piece that curves otherwise, such as a flat iris, says nothing."""


def find_eye(welded: WeldedScan, parts: Ints, side: int) -> Bools:
    """(W,) the left (0) or the right (1) eye, be it round or flat."""
    own_side = (welded.vertices[:, 0] < 0) == side
    return (parts == EYE_PARTS[side]) | ((parts == Part.FLAT_EYE) & own_side)


def is_iris(points: Floats, outline: Outline) -> bool:
    """Whether an eye (N, 3) is a mere disc, too narrow to fill the opening between its lids."""
    if not len(points):
        return False
    width, depth, _ = np.ptp(points, axis=0)
    return bool(width < _IRIS_WIDTH * np.ptp(outline.rim[:, 0]) and depth < _IRIS_DEPTH * width)


def is_showing(welded: WeldedScan, eye: Bools, parts: Ints) -> bool:
    """Whether the skin leaves an eye (W,) in plain view."""
    if not eye.any():
        return False
    front = render_depth_map(welded, eye | (parts == Part.SKIN), welded.vertices[eye], 1.0, 1.0)
    return bool(eye[front.vertices[front.vertices >= 0]].sum() > _OPEN_EYE_MM2)


def adopt_eyeballs(head: Head, welded: WeldedScan, parts: Ints) -> Head:
    """The head with its eyes where the mesh has eyeballs, so that they turn on the spot."""
    centres, radii = head.eye_centres.copy(), head.eye_radii_mm.copy()
    for side, eye in enumerate(EYE_PARTS):
        if (parts == eye).any():
            centre, radius_mm = _fit_eyeball(welded, parts == eye)
            near = np.linalg.norm(centre - centres[side]) < max(radii[side], radius_mm)
            if near and _LIKELY_RADII[0] < radius_mm / radii[side] < _LIKELY_RADII[1]:
                centres[side], radii[side] = centre, radius_mm
    return replace(head, eye_centres=centres, eye_radii_mm=radii)


def seat_behind_lids(head: Head, lids: Floats, has_eyeballs: Sequence[bool]) -> Head:
    """The head with each new eyeball moved in depth until it just clears the points (N, 3)."""
    centres = head.eye_centres.copy()
    for centre, radius_mm, own in zip(centres, head.eye_radii_mm, has_eyeballs, strict=True):
        x, y, z = (lids - centre).T
        room = (radius_mm + _CLEARANCE_MM) ** 2 - x**2 - z**2
        covering = (room > 0) & (y < 0)
        needed = np.max(y[covering] + np.sqrt(room[covering]), initial=-_MOST_FORWARD_MM)
        centre[1] += 0.0 if own else min(needed, _MOST_BACKWARD_MM)
    return replace(head, eye_centres=centres)


def _fit_eyeball(welded: WeldedScan, chosen: Bools) -> tuple[Floats, float]:
    """The centre and radius of the largest of the chosen islands."""
    largest = welded.islands == np.bincount(welded.islands[chosen], welded.areas[chosen]).argmax()
    points, areas = welded.vertices[largest], welded.areas[largest]
    misses = np.zeros(len(points))
    for _ in range(4):  # Reweighting lets the cornea stand proud.
        centre, radius_mm = fit_sphere(points, areas / (1 + (misses / _CORNEA_MM) ** 2))
        misses = np.linalg.norm(points - centre, axis=1) - radius_mm
    low, high = points.min(axis=0), points.max(axis=0)
    if centre[1] - radius_mm < low[1] - _LENTIL * radius_mm:
        # The sphere through both sides of a flattened ball stands proud of the side that shows.
        radius_mm = (high - low)[[0, 2]].max() * _LENTIL_RADIUS
        centre = np.array([centre[0], low[1] + radius_mm, centre[2]])
    return centre, radius_mm
