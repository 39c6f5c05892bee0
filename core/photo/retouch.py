"""Taking out of a photograph what would look like a wound or dirt once it is paint on skin."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..appearance.style import mix
from ..base.arrays import Floats, smoothstep
from ..binding.fine_skin import fine_skin
from ..binding.scan_colours import LUMINANCE
from .outline import list_skin_samples
from .portrait import Portrait, read_at
from .shape import View

_SHARPENING = 0.8
_ZONE_PIXELS = 256
_BLUSH = (0.1, 0.6)  # In log(red / green) over the cheeks'. What is redder is a crease's glow.
_CALMING = 0.75
_STRAND_MM = (5.0, 11.0)  # The least length, which spares moles, and the greatest width.
_LOCK_SHADES = (0.93, 0.8)  # Of the cheek's lightness further in, where a beard is dark too.


def retouch(view: View, points: Floats) -> Floats:
    """(S, S, 3) the view's picture of a fine skin (N, 3), without red creases or stray hairs."""
    fine, camera = fine_skin(), view.camera
    x, z = np.abs(fine.rest[:, 0]), fine.rest[:, 2]
    unlipped = smoothstep(-5, -7.5, fine.mouth.depth)
    forehead = smoothstep(28, 36, z)
    cheeks = smoothstep(44, 52, x) * smoothstep(-6, -14, z)
    hits = camera.draw(points, fine.triangles, _ZONE_PIXELS)
    zones = np.zeros((_ZONE_PIXELS, _ZONE_PIXELS, 2), "f4")
    zones[hits.rows, hits.columns] = fine.at_texels(hits, np.c_[unlipped, forehead + cheeks])
    zoom = camera.side / _ZONE_PIXELS
    skin, smooth = (ndimage.zoom(zones[..., layer], zoom, order=1) for layer in range(2))
    picture = _sharpen(view.portrait)
    picture = picture + smooth[..., None] * _measure_strands(picture, camera.pixels_per_mm)
    usual = np.median(read_at(picture, camera.project(points[list_skin_samples()])), axis=0)
    return _calm_reds(picture, usual, skin)


def find_locks(colours: Floats) -> Floats:
    """(N,) 1 where hair hangs over the outer cheeks, from the fine skin's evened colours."""
    fine, light = fine_skin(), colours @ LUMINANCE
    x, y, z = np.abs(fine.rest[:, 0]), *fine.rest.T[1:]
    inner = np.flatnonzero(fine.outer & (y < 20) & (x > 30) & (x < 46) & (z < -16) & (z > -90))
    inner = inner[z[inner].argsort()]
    cheek = np.interp(z, z[inner], ndimage.median_filter(light[inner], len(inner) // 4))
    is_dark = smoothstep(*_LOCK_SHADES, light / (cheek + 1e-3))
    # The brows reach further out than the eyes.
    return is_dark * smoothstep(48, 53, x - 7 * smoothstep(2, 10, z)) * smoothstep(30, 20, z)


def _sharpen(portrait: Portrait) -> Floats:
    """Gives back the contrast that a small photograph loses when it is enlarged."""
    if portrait.zoom <= 1:
        return portrait.colours
    blurred = ndimage.gaussian_filter(portrait.colours, (portrait.zoom, portrait.zoom, 0))
    amount = _SHARPENING * min(portrait.zoom - 1, 1)
    return (portrait.colours + amount * (portrait.colours - blurred)).clip(0, 1)


def _measure_strands(picture: Floats, pixels_per_mm: float) -> Floats:
    """(S, S, 3) what dark lines take away that run down the picture. Wrinkles run across."""
    length, width = (int(mm * pixels_per_mm) | 1 for mm in _STRAND_MM)
    dips = ndimage.grey_closing(picture, (1, width, 1)) - picture
    return ndimage.grey_opening(dips, (length, 1, 1))


def _calm_reds(picture: Floats, usual: Floats, skin: Floats) -> Floats:
    """Light that has been through skin is red, so a crease is. Out of its shadow, that is blood."""
    lifted, usual = picture + 0.02, usual + 0.02
    redness = np.log(lifted[..., 0] / lifted[..., 1] * usual[1] / usual[0])
    shadow = 0.9 * usual * lifted[..., :1] / usual[0] - 0.02
    return mix(picture, shadow, _CALMING * skin * smoothstep(*_BLUSH, redness)).clip(0, 1)
