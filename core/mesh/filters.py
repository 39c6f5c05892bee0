"""Blurring an image in single precision, in a fraction of the time that `ndimage` takes."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Floats
from .matrices import build_blend_matrix


def filter_image(image: Floats | Bools, down: Floats, across: Floats | None = None) -> Floats:
    """Correlate an image (H, W) with odd numbers of taps along each axis, mirrored at its edges."""
    height, width = image.shape
    # A sparse product adds whole rows at a time, where `ndimage` goes from pixel to pixel.
    turned = _build_band(down if across is None else across, width) @ image.T.astype(
        np.float32, "C"
    )
    return _build_band(down, height) @ turned.T


def gaussian_taps(sigma: float, reach_sigmas: float = 4.0, slope: bool = False) -> Floats:
    """The taps of a Gaussian blur, or of the blurred image's slope."""
    radius = int(reach_sigmas * sigma + 0.5)
    steps = np.arange(-radius, radius + 1) / sigma
    bell = np.exp(-0.5 * steps**2)
    return bell / bell.sum() * (steps / sigma if slope else 1)


def _build_band(taps: Floats, size: int) -> sparse.csr_matrix:
    places = (np.arange(size)[:, None] + np.arange(len(taps)) - len(taps) // 2) % (2 * size)
    weights = np.tile(taps.astype(np.float32), (size, 1))
    return build_blend_matrix(np.minimum(places, 2 * size - 1 - places), weights, size)
