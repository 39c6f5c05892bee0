"""The eleven regions of the face (Bui's thesis, 2.3.1), as soft weights that sum to 1."""

from __future__ import annotations

import functools
from collections.abc import Mapping

import numpy as np

from ..base.arrays import Floats, smoothstep
from ..base.derived import derived
from .skin_weights import distance_to, interpolate_over_skin, island_vertices, lip_columns
from .template import LID_MARGIN_RING, LID_OUTER_COLUMN, template

FACE_REGIONS = tuple(
    f"{part}_face.{side}" for side in "LR" for part in ("lower", "middle", "upper")
)
SKIN_REGIONS = (*FACE_REGIONS, "rest")
REGIONS = (*SKIN_REGIONS, *(f"{part}_lid.{side}" for side in "LR" for part in ("lower", "upper")))

# The nasolabial fold is an arc from the top of the nose's wing round the corner of the mouth.
_FOLD_CENTRE_MM, _FOLD_RADIUS_MM, _FOLD_SPAN_DEG = (-6.0, -71.0), 38.5, (52.0, -22.0)


def region_mask(shares: Mapping[str, float]) -> Floats:
    """(P,) how much of a muscle's pull each point takes."""
    weights = region_weights()
    mask = np.zeros(len(template().points))
    for name, share in shares.items():
        mask += share * weights[name]
    return mask


@functools.cache
@derived
def region_weights() -> Mapping[str, Floats]:
    """(P,) for each of `REGIONS`. The tongue and teeth are in none."""
    rest = template()
    x, y, z = rest.points.T
    skin = np.arange(len(x)) < len(rest.skin)
    mobile = skin * smoothstep(65, 30, y) * smoothstep(115, 70, z) * smoothstep(-140, -110, z)
    mobile *= smoothstep(0, 15, distance_to(rest.groups["ears"]))
    lid, upper_lid = _lid_weights()
    face, lower, upper = mobile * (1 - lid), _below_mouth_weights(), smoothstep(-16, 10, z)
    parts = {
        "lower_face": face * lower,
        "middle_face": face * (1 - lower) * (1 - upper),
        "upper_face": face * (1 - lower) * upper,
        "lower_lid": lid * (1 - upper_lid),
        "upper_lid": lid * upper_lid,
    }
    # The sides share the whole mouth, but only the gap between the brows.
    blend_mm = 12 + 14 * smoothstep(-10, -55, z)
    left = smoothstep(-blend_mm, blend_mm, x)
    weights = {"rest": skin * (1 - mobile) * (1 - lid)}
    for part, weight in parts.items():
        weights |= {f"{part}.L": weight * left, f"{part}.R": weight * (1 - left)}
    return weights


@functools.cache
def nasolabial_bulge() -> Floats:
    """(P,) how a cheek piles up against the fold beside the mouth: 1 on it, below 0 in the fold."""
    x, y, z = template().points.T
    across, up = np.abs(x) - _FOLD_CENTRE_MM[0], z - _FOLD_CENTRE_MM[1]
    outside_mm = np.hypot(across, up) - _FOLD_RADIUS_MM
    start, end = np.radians(_FOLD_SPAN_DEG)
    along = (np.arctan2(up, across) - start) / (end - start)
    profile = smoothstep(-2, 8, outside_mm) * smoothstep(32, 8, outside_mm)
    profile -= 0.35 * smoothstep(8, 0, np.abs(outside_mm + 1))
    ends = smoothstep(-0.15, 0.25, along) * smoothstep(1.05, 0.5, along)
    return profile * ends * smoothstep(30, 10, y)


def _below_mouth_weights() -> Floats:
    """(P,) 1 on the lower lip and chin, 0 on the upper lip, and a blend past the corners."""
    rest = template()
    across, lip = lip_columns()
    on_lips = 0.5 - 0.5 * lip * smoothstep(1.0, 0.45, np.abs(across))
    heights = rest.skin[:, 2]
    above, below = np.flatnonzero(heights > -42), np.flatnonzero(heights < -94)
    known = np.concatenate([rest.lip_rings[2:9].ravel(), above, below])
    values = np.concatenate([np.tile(on_lips, 7), np.zeros(len(above)), np.ones(len(below))])
    return np.clip(interpolate_over_skin(known, values, stiffness_mm=8), 0, 1)


def _lid_weights() -> tuple[Floats, Floats]:
    """(P,) how much of each point is lid, and how much of that is upper lid."""
    rest = template()
    margins = rest.lid_rings[:, LID_MARGIN_RING]
    heights = rest.points[:, 2]
    upper = smoothstep(-2, 2, heights - heights[margins[0, [0, LID_OUTER_COLUMN]]].mean())
    # The brow must move whole, so the upper lid ends sooner than the lower.
    lid = smoothstep(16 - 3 * smoothstep(0, 10, heights), 0.9, distance_to(margins.ravel()))
    lid[island_vertices("eye_socket_l", "eye_socket_r")] = 1
    lid[rest.lid_rings[:, LID_MARGIN_RING:]] = 1
    return lid, upper
