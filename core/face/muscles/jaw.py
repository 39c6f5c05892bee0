"""The jaw and the tongue (Bui's thesis, 2.4.4).

Each point turns about the jaw's axis by `contraction · turn · w`. The weight w is 1 on the
mandible and the middle of the lower lip, 1/3 at the mouth's corners and 0 on the skull.
"""

from __future__ import annotations

import functools

import numpy as np

from ...base.arrays import Floats, normalise, smoothstep
from ...base.derived import derived
from ...mesh.geometry import rotate_about_x
from ..head import Head
from ..skin_weights import (
    OPEN_OVAL,
    distance_to,
    interpolate_over_skin,
    island_vertices,
    lip_columns,
    lip_oval,
)
from ..template import LIP_CORNER_COLUMNS, LIP_SEAM_RING, template
from .muscle import Muscle

CORNER_SHARE = 1 / 3
"""How much of the jaw's turn the corners of the mouth take."""
_SLIDING_OVAL = 1.5
"""A slide would shear the round corners that the mouth has as it opens."""


def rotate_jaw(muscle: Muscle, head: Head, contraction: float, points: Floats) -> Floats:
    """(P, 3) the displacement of `points` as the jaw opens about its origin."""
    amount = contraction * muscle.strength
    weights = muscle.reshape_weights(_jaw_weights(), "reach")
    offsets = points - muscle.origin
    angles = np.radians(amount * muscle.setting("turn_deg")) * weights
    displacement = rotate_about_x(offsets, angles) - offsets
    narrowing_mm = amount * muscle.spread * muscle.setting("corner_in_mm") * head.scale
    displacement[:, 0] -= narrowing_mm * _cheek_stretch_weights()
    # A chin that is off the middle makes the jaw swing toward it.
    swing = normalise(muscle.axis)[0] * np.linalg.norm(offsets[:, 1:], axis=1)
    displacement[:, 0] += angles * swing
    return displacement


def slide_jaw(muscle: Muscle) -> Floats:
    """(P, 3) the jaw slid from the muscle's origin to its insertion."""
    weights = muscle.reshape_weights(_jaw_weights(_SLIDING_OVAL / max(muscle.spread, 0.2)), "reach")
    return muscle.strength * np.outer(weights, muscle.axis)


def move_tongue(muscle: Muscle, head: Head) -> Floats:
    """(P, 3) the tongue with its part at the muscle's origin carried to the insertion."""
    tongue = template().groups["tongue"]
    behind_mm = np.abs(head.points[tongue, 1] - muscle.origin[1])
    length_mm = max(muscle.setting("length_mm") * muscle.reach * head.scale, 1.0)
    weights = np.maximum(1 - behind_mm / length_mm, 0) ** 1.5
    shape = np.zeros_like(head.points)
    shape[tongue] = muscle.strength * np.outer(weights, muscle.axis)
    widening = np.tanh(muscle.spread - 1) / 2
    shape[tongue, 0] += widening * weights * (head.points[tongue, 0] - muscle.origin[0])
    return shape


@functools.lru_cache(maxsize=6)
@derived
def _jaw_weights(exponent: float = OPEN_OVAL) -> Floats:
    """(P,) the share of the jaw's movement that each point takes."""
    rest = template()
    x, y, z = rest.skin.T
    lip, oval = lip_columns()[1], lip_oval(exponent)
    wanted = np.full(len(z), np.nan)
    bag = np.isin(np.arange(len(z)), island_vertices("mouth_bag"))
    still = (z > -18) | (y > 70) | (z < -135) | ((np.abs(x) < 19) & (z > -52) & (y < 50))
    wanted[still | (~bag & (y > 48) & (z < -95))] = 0
    wanted[rest.groups["ears"]] = 0
    # The mandible: the chin, and the line from it back to the angle of the jaw.
    on_bone = (np.abs(z + 101 - 0.45 * np.maximum(y + 5, 0)) < 11) & (y < 12)
    wanted[on_bone | (bag & (z < -80) & (y < 40))] = 1
    wanted[rest.lip_rings[2:9]] = CORNER_SHARE + oval * np.where(
        lip > 0, -CORNER_SHARE, 1 - CORNER_SHARE
    )
    known = np.flatnonzero(~np.isnan(wanted))
    weights = np.clip(interpolate_over_skin(known, wanted[known], stiffness_mm=12), 0, 1)
    weights[np.concatenate([rest.groups["tongue"], rest.groups["lower_teeth"]])] = 1
    return weights


@functools.cache
def _cheek_stretch_weights() -> Floats:
    """(P,) from -1 to 1: the skin at the mouth's corners, which an open jaw draws inward."""
    rest = template()
    corners = rest.lip_rings[LIP_SEAM_RING, list(LIP_CORNER_COLUMNS)]
    near = smoothstep(35, 0, distance_to(corners)) * (np.arange(len(rest.points)) < len(rest.skin))
    return near * np.clip(rest.points[:, 0] / rest.points[corners[0], 0], -1, 1)
