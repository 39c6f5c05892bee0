"""Telling a hat from hair, and what hair shows under it.

A hat of a plain colour that hair can have is not told.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...base.arrays import Bools, Floats, smoothstep
from ...binding.fine_skin import fine_skin
from ...binding.scan_colours import LUMINANCE
from ..outline import SKULL_CENTRE_MM, draw_silhouette
from ..portrait import read_at
from ..shape import View
from .capsule import COLUMNS, FAN_ROWS, GRID

_FRONT = np.s_[:FAN_ROWS, COLUMNS // 3 : 2 * COLUMNS // 3]
_EDGE_MM = 5.0  # So near the outline, the background shows through hair.
_CONTRAST = 0.6  # From its dark parts to its light. Less: sheen on black hair is a hat.
_COOLNESS = 0.15  # How much greener or bluer than red. Less: grey hair is a hat.
_BRIM_SLOPE, _BRIM_DEPTH_MM = 0.22, 70.0  # It falls so steeply from the forehead, for so far.
_BESIDE_HEAD_MM = np.mgrid[-100:101:2, 0:1, -80:-20:2].reshape(3, -1).T + SKULL_CENTRE_MM * [
    0,
    1,
    0,
]
_CLEAR_MM = 3.0  # Of the skin's outline, which is no surer than that.
_LEAST_PLACES = 40


def find_hat(view: View, scalp: Floats, outer: Floats, grown: Bools) -> Floats:
    """(rows, columns) 1 on a hat: a crown of colours that no hair has, down to its brim.

    `scalp` and `outer` are the capsule's grid of points on the skin and on the shell.
    """
    portrait, places = view.portrait, view.camera.project(outer[_FRONT][grown[_FRONT]])
    inside = ndimage.minimum_filter(portrait.person, int(2 * _EDGE_MM * view.camera.pixels_per_mm))
    colours = read_at(portrait.colours, places[read_at(inside * portrait.framed, places) > 0.9])
    if not len(colours):
        return np.zeros(GRID)
    dark, light = np.quantile(colours @ LUMINANCE, [0.15, 0.9])
    red, green, blue = np.median(colours, axis=0)
    if light - dark < _CONTRAST and max(green, blue) - red < _COOLNESS:
        return np.zeros(GRID)
    brim = scalp[max(grown[:FAN_ROWS, COLUMNS // 2].sum() - 1, 0), COLUMNS // 2]
    _, behind, above = np.moveaxis(outer - brim, 2, 0)
    return smoothstep(-10, -1, above + _BRIM_SLOPE * behind.clip(0, _BRIM_DEPTH_MM))


def find_hair_under_hat(view: View, points: Floats) -> Floats:
    """(M, 3) places beside the ears and jaw of a fine skin (N, 3) that the person fills."""
    camera, places = view.camera, view.camera.project(_BESIDE_HEAD_MM)
    skin = draw_silhouette(camera, points, fine_skin().triangles)
    scale = len(skin) / camera.side
    skin = ndimage.maximum_filter(skin, int(2 * _CLEAR_MM * camera.pixels_per_mm * scale) | 1)
    hairy = read_at(view.portrait.person * view.portrait.framed, places) > 0.8
    hairy &= read_at(skin, places * scale) < 0.5
    return _BESIDE_HEAD_MM[hairy & (hairy.sum() >= _LEAST_PLACES)]
