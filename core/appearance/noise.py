"""Grain for painted textures."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats


def generate_noise(shape: tuple[int, ...], texels: float, rng: np.random.Generator) -> Floats:
    """A smooth random picture with deviation 1, whose blotches are about `texels` across."""
    field = rng.standard_normal(shape, dtype=np.float32)
    for _ in range(2):
        field = ndimage.uniform_filter(field, round(texels))
    return (field - field.mean()) / field.std()
