"""Hair that no photograph shows: strands that wave down from the crown."""

from __future__ import annotations

import functools

import numpy as np
from scipy import ndimage

from ...base.arrays import Floats

_CROWN_MM = np.array([0.0, 75.0, 125.0])
_WAVE_MM, _WAVE_TURNS = 26.0, 0.006


def comb_locks(points: Floats) -> Floats:
    """Noise of about unit size at points (..., 3), as coarse as a mesh can carry."""
    return _streak(points, 48, 45.0)


def comb_strands(points: Floats) -> Floats:
    """The same with finer strands in it, for a texture."""
    layers = ((0.45, 48, 45.0), (0.6, 170, 32.0), (0.75, 560, 24.0))
    return np.sum([share * _streak(points, count, mm) for share, count, mm in layers], axis=0)


def _streak(points: Floats, count: int, length_mm: float) -> Floats:
    x, y, z = offsets = np.moveaxis(points - _CROWN_MM, -1, 0)
    waves = ndimage.map_coordinates(_noise(32, 3), offsets / _WAVE_MM, order=1, mode="grid-wrap")
    # At the sides, hair is swept back as it falls.
    around = np.arctan2(x, y + 0.3 * z.clip(-120)) / (2 * np.pi) + _WAVE_TURNS * waves
    along = np.sqrt(x * x + y * y + z * z) / length_mm + waves
    at = [along, around * count]
    return 1.4 * ndimage.map_coordinates(_noise(count, 2), at, order=1, mode="grid-wrap")


@functools.cache
def _noise(side: int, dimensions: int) -> Floats:
    return np.random.default_rng(side).standard_normal((side,) * dimensions)
