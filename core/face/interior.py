"""What no scanner sees: eyeballs, teeth, tongue, and the linings of the mouth and the sockets.

Each is placed from the outer skin alone. `scale` is the size of the face; the template's is 1.
"""

from __future__ import annotations

import functools

import numpy as np
import scipy
from scipy.spatial import KDTree

from ..base.arrays import Floats, Ints, normalise, smoothstep
from .skin_weights import island_vertices, lip_columns, lip_gaps_mm
from .template import (
    LID_CONTACT_RING,
    LID_MARGIN_RING,
    LID_OUTER_COLUMN,
    LIP_CORNER_COLUMNS,
    LIP_SEAM_RING,
    template,
)

_EYE_SIZES = (0.9, 1.06)
"""Eyeballs differ far less than their openings do. These are shares of the face's scale."""
_THINNEST_LID_MM = 1.45
_MOST_LIFT_MM = 1.5
"""A lid that would be too thin is lifted by up to this, before the eyeball is set further back."""
_LIFTED_RINGS = np.array([0.45, 0.8, 0.95, 1.0, 1.0, 1.0, 1.0, 1.0])[:, None, None]
_SPARE_LID_MM, _MOST_SINKING_MM = 0.8, 2.5
"""A margin that stands further off the eyeball than the template's by the first sinks toward it."""
_SINKING_RINGS = np.array([0.0, 0.0, 0.1, 0.3, 0.55, 0.8, 0.95, 1.0])
_WIDEST_SLIT_MM = 2.5
"""Lips that are further apart than this were parted on purpose."""
_THINNEST_FLESH_MM = 2.5
_DEEPEST_HOLLOW_MM = 3.5
_NEIGHBOURS = 16


def place_eyeballs(skin: Floats, scale: float) -> tuple[Floats, float]:
    """The centres (2, 3) and the radius of eyeballs that look out of the middle of each opening."""
    rest = template()
    margins = rest.lid_rings[:, LID_MARGIN_RING]
    widths = [np.ptp(points[margins, 0], axis=1).mean() for points in (skin, rest.skin)]
    size = scale * np.clip(np.sqrt(widths[0] / widths[1] / scale), *_EYE_SIZES)
    radius_mm = float(size * rest.eye_radius_mm)
    centres = np.zeros((2, 3))
    for centre, rings, usual in zip(centres, rest.lid_rings, rest.eye_centres, strict=True):
        margin = rings[LID_MARGIN_RING]
        offsets = rest.skin[margin] - usual
        votes = skin[margin] - size * offsets
        over_iris = smoothstep(rest.eye_radius_mm, 0, np.abs(offsets[:, 0]))
        centre[:] = np.average(votes, axis=0, weights=over_iris)
        centre[0] = (centre[0] + votes[[0, LID_OUTER_COLUMN], 0].mean()) / 2
        # However wide the eye, the upper lid rests on the iris: white above it is a stare.
        centre[2] = max(centre[2], votes[offsets[:, 2].argmax(), 2])
        x, y, z = (skin[rings[: LID_MARGIN_RING + 1].ravel()] - centre).T
        chords = (radius_mm + _THINNEST_LID_MM - _MOST_LIFT_MM) ** 2 - x**2 - z**2
        centre[1] += np.max(y[chords > 0] + np.sqrt(chords[chords > 0]), initial=0.0)
    return centres, radius_mm


def seat_lids(points: Floats, centres: Floats, radius_mm: float) -> None:
    """Lay the lids' edges in `points` (P, 3) on the eyeballs, and the sockets round them."""
    rest = template()
    size = radius_mm / rest.eye_radius_mm
    for side, rings in enumerate(rest.lid_rings):
        centre, usual = centres[side], size * (rest.points - rest.eye_centres[side])
        socket = np.append(
            island_vertices(f"eye_socket_{'lr'[side]}"), rings[LID_MARGIN_RING + 1 :]
        )
        points[socket] = centre + usual[socket]

        lid, margin = rings[: LID_MARGIN_RING + 1], rings[LID_MARGIN_RING]
        excess = _lengths(points[margin] - centre) - _lengths(usual[margin]) - _SPARE_LID_MM
        sinking_mm = _MOST_SINKING_MM * np.tanh(excess.clip(0) / _MOST_SINKING_MM)
        points[lid, 1] += np.outer(_SINKING_RINGS, sinking_mm)
        offsets = points[lid] - centre
        lift_mm = (radius_mm + _THINNEST_LID_MM - _lengths(offsets)).clip(0)
        # The rings further out are lifted too, or the eyeball's outline would show as a crease.
        lift_mm = np.maximum.accumulate((lift_mm / _LIFTED_RINGS)[::-1])[::-1] * _LIFTED_RINGS
        points[lid] += np.minimum(lift_mm, _MOST_LIFT_MM) * normalise(offsets)

        edge = rings[LID_MARGIN_RING + 1 : LID_CONTACT_RING + 2]
        change = points[margin] - centre - usual[margin]
        thickening = _lengths(usual[margin] + change) - _lengths(usual[margin])
        reach = _lengths(usual[edge]) + np.array([0.55, 0.0, 0.0])[:, None, None] * thickening
        points[edge] = centre + reach * normalise(usual[edge] + change)


def fill_mouth(points: Floats, scale: float) -> None:
    """Put the teeth and tongue in `points` (P, 3) behind the lips, and line the mouth."""
    rest = template()
    seam = rest.lip_rings[LIP_SEAM_RING]
    corners = seam[list(LIP_CORNER_COLUMNS)]
    width = np.ptp(points[corners, 0]) / np.ptp(rest.points[corners, 0]) / scale
    usual = rest.points * scale * [np.clip(width, 0.7, 1.3) ** 0.4, 1, 1]
    shifts = points - usual
    x, y, z = rest.skin[rest.outer_vertices].T
    shift = shifts[seam[np.abs(rest.points[seam, 0]) < 12]].mean(axis=0)
    # Full lips stand out from the teeth, so the skin that lies furthest back tells their depth.
    over_teeth = rest.outer_vertices[(np.abs(x) < 19) & (y < 0) & (z < -52) & (z > -88)]
    # The hollow under the lower lip needs all its flesh, since speech draws it up over the gums.
    hollow = rest.outer_vertices[(np.abs(x) < 8) & (y < 0) & (z < -78) & (z > -90)]
    depth = np.percentile(shifts[over_teeth, 1], 80)
    shift[1] = np.clip(shifts[hollow, 1].max(), depth, depth + _DEEPEST_HOLLOW_MM)
    points[len(rest.skin) :] = usual[len(rest.skin) :] + shift

    lining, nearest, weights = _mouth_lining()
    points[lining] = usual[lining] + np.einsum("nk,nki->ni", weights, shifts[nearest])
    inside_lips = rest.lip_rings[LIP_SEAM_RING + 1 :]
    held = np.linspace(1.2, 0.0, len(inside_lips)).clip(0, 1)[:, None, None]
    points[inside_lips] += held * (usual[inside_lips] + shifts[seam] - points[inside_lips])

    deep = np.setdiff1d(lining, inside_lips[:2])
    muzzle = rest.outer_vertices[(np.abs(x) < 40) & (y < 0) & (z < -25) & (z > -105)]
    flesh = [_depths_behind(at[muzzle], at[deep]) for at in (points, rest.points)]
    points[deep, 1] += np.nan_to_num(np.minimum(flesh[1], _THINNEST_FLESH_MM) - flesh[0]).clip(0)


def close_slit(points: Floats) -> None:
    """Bring the lips in `points` (P, 3) together just inside the seam, so that no teeth glint."""
    gaps = lip_gaps_mm(points)
    closing = (gaps + 0.2).clip(0) * smoothstep(1.5 * _WIDEST_SLIT_MM, _WIDEST_SLIT_MM, gaps)
    inside = template().lip_rings[LIP_SEAM_RING + 1 : LIP_SEAM_RING + 3]
    points[inside, 2] -= np.outer([0.65, 0.4], lip_columns()[1] * closing)


def _depths_behind(skin: Floats, points: Floats) -> Floats:
    """(N,) how far each point is behind the skin. It is NaN beyond the skin's outline."""
    depths = scipy.interpolate.LinearNDInterpolator(skin[:, [0, 2]], skin[:, 1])(points[:, [0, 2]])
    return np.asarray(points[:, 1] - depths)


def _lengths(vectors: Floats) -> Floats:
    return np.asarray(np.linalg.norm(vectors, axis=-1, keepdims=True))


@functools.cache
def _mouth_lining() -> tuple[Ints, Ints, Floats]:
    """The lining's N vertices, and the outer ones (N, K) that each follows, with their weights."""
    rest = template()
    lining = np.union1d(island_vertices("mouth_bag"), rest.lip_rings[LIP_SEAM_RING + 1 :])
    lining = np.setdiff1d(lining, rest.outer_vertices)
    tree = KDTree(rest.skin[rest.outer_vertices])
    distances, nearest = tree.query(rest.skin[lining], _NEIGHBOURS + 1)
    weights = (1 / distances[:, :-1] - 1 / distances[:, -1:]) ** 2
    return lining, rest.outer_vertices[nearest[:, :-1]], weights / weights.sum(1, keepdims=True)
