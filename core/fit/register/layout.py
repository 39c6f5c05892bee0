"""Where the eyes, the nose, the mouth and the chin are in the front view, and how large.

A layout is (5, 3) numbers from -1 to 1, all 0 for the template. The first four rows move a feature
up, widen it and heighten it. The last moves the eyes apart, slants them, and bows the mouth.
"""

from __future__ import annotations

import functools

import numpy as np

from ...base.arrays import Floats, Ints
from ...face.template import LID_MARGIN_RING, LIP_BORDER_RING, template
from ..template_zones import lip_edges, template_zones

EYES, NOSE, MOUTH, CHIN = range(4)
LAYOUT_SHAPE = (5, 3)

# Each number's reach: millimetres, logarithms of sizes, and slopes. More: slower to converge, and a
# fold passes for a feature. Less: a cartoon is out of reach.
_RANGES = np.array([[24, 0.8, 1.3], [26, 0.9, 1.3], [34, 0.9, 1.0], [60, 0.6, 0.9], [16, 0.25, 8]])


def move_feature(layouts: Floats, feature: int) -> Floats:
    """(P, 2, 6) for layouts (P, 5, 3): times a point's `list_terms`, these give its x and z."""
    numbers = (layouts * _RANGES).transpose(1, 2, 0)
    (rise, width, height), (apart, slant, bow) = numbers[feature], numbers[-1]
    (centre_x, centre_z), is_eye = _centres()[feature], feature == EYES
    widening, moves = np.exp(width), np.zeros((len(layouts), 2, 6))
    moves[:, 0, 0], moves[:, 0, 1] = centre_x + is_eye * apart, widening
    moves[:, 1, 2], moves[:, 1, 3] = centre_z + rise, np.exp(height)
    moves[:, 1, 4], moves[:, 1, 5] = is_eye * slant * widening, (feature == MOUTH) * bow
    return moves


def list_terms(feature: int, points: Floats) -> Floats:
    """(6, N) of a feature's template points (N, 2). Every layout moves them linearly in these."""
    centre_x, centre_z = _centres()[feature]
    side, x, z = np.sign(points[:, 0]), np.abs(points[:, 0]) - centre_x, points[:, 1] - centre_z
    return np.array([side, side * x, np.ones(len(x)), z, x, (x / 25) ** 2 - 0.3])


def place_outlines(layouts: Floats) -> Floats:
    """(P, C, 2) x and z of all the `outline_vertices`, under layouts (P, 5, 3)."""
    placed = [
        move_feature(layouts, feature).reshape(-1, len(terms)) @ terms
        for feature, terms in enumerate(_outline_terms())
    ]
    return np.hstack(placed).reshape(len(layouts), 2, -1).transpose(0, 2, 1)


def outline_vertices() -> Ints:
    """(C,) the vertices of every feature's outline."""
    return np.concatenate(outlines())


@functools.cache
def outlines() -> tuple[Ints, ...]:
    """A few vertices round each feature, its landmarks among them."""
    rest, named = template(), template().landmarks
    x, y, z = rest.skin.T
    exposed = template_zones().exposed

    def with_mirrors(vertices: Ints, *names: str) -> Ints:
        chosen = np.r_[vertices, [named[name] for name in names]].astype(int)
        return np.union1d(chosen, rest.mirror[chosen])

    def nearest(*places: tuple[float, float]) -> Ints:
        front = np.flatnonzero(exposed & (y < 5))
        return front[[np.hypot(x[front] - a, z[front] - b).argmin() for a, b in places]]

    borders = [edge[len(edge) * 3 // 4] for edge in lip_edges(LIP_BORDER_RING)]
    lids = rest.lid_rings[0, LID_MARGIN_RING, [4, 8, 17, 21]]
    return (
        with_mirrors(lids, "eye_inner_l", "eye_outer_l"),
        with_mirrors(nearest((15, z[named["nose_tip"]]), (0, -24)), "nose_tip", "subnasale"),
        with_mirrors(np.array(borders), "mouth_corner_l", "lip_upper", "lip_lower"),
        with_mirrors(nearest((20, z[named["chin"]] + 8)), "chin"),
    )


@functools.cache
def _outline_terms() -> list[Floats]:
    return [list_terms(i, template().skin[outline, ::2]) for i, outline in enumerate(outlines())]


@functools.cache
def _centres() -> Floats:
    """(4, 2) x and z of the left eye and of the other features."""
    rest = template()
    pairs = [("eye_inner_l", "eye_outer_l"), ("nose_tip", "subnasale")]
    pairs += [("mouth_corner_l", "mouth_corner_r"), ("chin", "chin")]
    return np.array(
        [rest.skin[[rest.landmarks[name] for name in pair], ::2].mean(0) for pair in pairs]
    )
