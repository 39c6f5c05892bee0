"""The built-in head as a bust: a haircut, and a plain shirt that gives it shoulders."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy
from scipy import sparse

from ..base.arrays import Floats, smoothstep
from ..face.head import Head
from ..face.surface import Surface, build_surface, join_surfaces
from ..mesh.topology import build_grid_quads
from .haircut import build_haircut, scalp_cover
from .skin import build_skin

_SIDES = 48
_AXIS_Y_MM = 97.0
# The neckline's height, by degrees round the neck from straight ahead.
_NECKLINE = ((0, 45, 90, 135, 180), (-143, -137, -127, -120, -117))
# The collar's cross-section: millimetres clear of the skin, and above the neckline.
_COLLAR = ((-2, -2), (0.8, 1), (2.6, 0.5), (3.4, -3), (3.4, -8), (2.4, -9.5), (2.8, -11))
# Outlines of the body: half the width, the front's y, the back's y, and z in front and at the side.
_BODY = np.array(
    [
        [104, 41, 176, -172, -150],
        [150, 24, 188, -198, -168],
        [184, 8, 194, -230, -190],
        [200, -4, 197, -270, -240],
        [205, -10, 196, -330, -330],
    ]
)
_BODY_RINGS = 14


def build_bust(head: Head) -> Surface:
    """`build_skin`, with the ragged end of its neck drawn in under the shirt of `build_outfit`."""
    skin = build_skin(head)
    radii = _cylindrical_coordinates(skin.vertices)[1]
    hidden = smoothstep(-4, -14, above_neckline(skin.vertices))
    outward = (skin.vertices - [0, _AXIS_Y_MM, 0]) * [1, 1, 0]
    shrink = hidden * np.clip(1 - 40 / np.maximum(radii, 1), 0, None)
    vertices = skin.vertices - shrink[:, None] * outward
    attributes = {**skin.attributes, "matte": scalp_cover(skin.vertices)}
    return replace(skin, vertices=vertices, attributes=attributes)


def build_outfit(head: Head) -> Surface:
    """A "shirt" and "hair". No muscle moves them, so they need no shape keys."""
    return join_surfaces([build_shirt(head), build_haircut(head)])


def build_shirt(head: Head) -> Surface:
    """A plain crew-neck shirt, cut for the built-in head's neck."""
    angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)
    collar = _build_collar(build_skin(head).vertices, angles)
    rings = np.concatenate([collar[:-1], _build_body(collar[-1], angles)])
    hem = rings[-1:] * [0, 0, 1] + [0, _AXIS_Y_MM, 0]
    grid = np.concatenate([rings, rings[-1:], hem])[::-1]
    vertices, quads = grid.reshape(-1, 3), build_grid_quads(grid.shape[:2], closed=True)
    still = sparse.csr_matrix((len(vertices), len(head.points)))
    return build_surface(vertices, quads, "shirt", still)


def above_neckline(points: Floats) -> Floats:
    """(N,) how far points (N, 3) are above the top of the collar, in millimetres."""
    return points[:, 2] - _neckline_mm(_cylindrical_coordinates(points)[0])


def _cylindrical_coordinates(points: Floats) -> tuple[Floats, Floats]:
    """Radians round the neck from straight ahead, either way, and the distance from its axis."""
    x, forward = points[:, 0], _AXIS_Y_MM - points[:, 1]
    return np.arctan2(np.abs(x), forward), np.hypot(x, forward)


def _neckline_mm(angles: Floats) -> Floats:
    return scipy.interpolate.CubicSpline(np.radians(_NECKLINE[0]), _NECKLINE[1], bc_type="clamped")(
        angles
    )


def _build_collar(skin: Floats, angles: Floats) -> Floats:
    around, radii = _cylindrical_coordinates(skin)
    above = above_neckline(skin)
    neck = above < 12
    mm_a_radian = radii[neck].mean()
    radius_at = scipy.interpolate.LinearNDInterpolator(
        np.column_stack([around * mm_a_radian, above])[neck], radii[neck]
    )
    folded = np.clip(np.minimum(angles, 2 * np.pi - angles), 0.01, np.pi - 0.01)
    clear, rise = np.array(_COLLAR).T[..., None]
    radius = radius_at(folded * mm_a_radian, np.maximum(rise, -5)) + clear
    radius -= 0.5 * np.minimum(rise + 5, 0)
    x, y = radius * np.sin(angles), _AXIS_Y_MM - radius * np.cos(angles)
    return np.stack([x, y, _neckline_mm(folded) + rise], axis=-1)


def _build_body(collar: Floats, angles: Floats) -> Floats:
    half_width, front, back, front_z, side_z = _BODY.T[..., None]
    sine, cosine = np.sin(angles), np.cos(angles)
    outlines = [
        half_width * sine,
        (front + back) / 2 - (back - front) / 2 * cosine,
        side_z + (front_z - side_z) * cosine**2 * (0.7 + 0.3 * cosine),
    ]
    rings = np.concatenate([collar[None], np.stack(outlines, axis=-1)])
    return scipy.interpolate.CubicSpline(np.arange(len(rings)), rings)(
        np.linspace(0, len(_BODY), _BODY_RINGS)
    )
