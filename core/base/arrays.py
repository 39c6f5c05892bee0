"""Array types, and the few formulas that all of the core uses."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Pixels = NDArray[np.uint8]
"""An sRGB image, (height, width, 3), bottom row first as in Blender: `pixels[v, u]`."""


def saturate(x: Floats) -> Floats:
    """Clip to 0 to 1. On short arrays `np.clip` takes three times as long."""
    return np.minimum(np.maximum(x, 0.0), 1.0)


def smoothstep(start: ArrayLike, end: ArrayLike, x: ArrayLike) -> Floats:
    """Ease from 0 at `start` to 1 at `end`. `end` may be the smaller."""
    t = saturate((np.asarray(x, dtype=float) - start) / np.subtract(end, start))
    return t * t * (3.0 - 2.0 * t)


def dot_rows(first: Floats, second: Floats) -> Floats:
    """(...,) the dot products of vectors (..., D). A sum along so short an axis is far slower."""
    return np.einsum("...d,...d->...", first, second)


def measure_lengths(vectors: Floats) -> Floats:
    """(...,) of vectors (..., D)."""
    return np.sqrt(dot_rows(vectors, vectors))


def normalise(vectors: Floats) -> Floats:
    """Scale vectors (..., 3) to length 1. Zero vectors stay zero."""
    return vectors / np.maximum(measure_lengths(vectors), 1e-30)[..., None]


def transform_points(matrix: Floats, points: Floats) -> Floats:
    """Apply a 4 x 4 affine matrix to points (..., 3)."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]
