"""Telling a hat from hair. One of a plain colour that hair can have is not told."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...base.arrays import Bools, Floats, smoothstep
from ...binding.scan_colours import LUMINANCE
from ..portrait import read_at
from ..shape import View
from .capsule import COLUMNS, FAN_ROWS, GRID

_FRONT = np.s_[:FAN_ROWS, COLUMNS // 3 : 2 * COLUMNS // 3]
_EDGE_MM = 5.0  # So near the outline, the background shows through hair.
_CONTRAST = 0.6  # From its dark parts to its light. Less: sheen on black hair is a hat.
_COOLNESS = 0.15  # How much greener or bluer than red. Less: grey hair is a hat.
_BRIM_SLOPE, _BRIM_DEPTH_MM = 0.35, 70.0  # It falls so steeply from the forehead, for so far.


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
    return smoothstep(-7, -4, above + _BRIM_SLOPE * behind.clip(0, _BRIM_DEPTH_MM))
