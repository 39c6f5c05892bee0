"""Reading images between their pixels, in a third of the time that `map_coordinates` takes."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Bools, Floats, Ints


def sample_bilinear(images: Floats | Ints | Bools, rows: Floats, columns: Floats) -> Floats:
    """(..., *points) images (..., height, width) at points. Their edges carry on outward.

    Pixel centres are at whole numbers. The result is single precision if all three inputs are.
    """
    *layers, height, width = images.shape
    (row, down), (column, across) = _split(rows, height), _split(columns, width)
    flat, first = images.reshape(*layers, -1), row * width + column
    right, below = min(width - 1, 1), min(height - 1, 1) * width
    kind = np.result_type(images, down, across)
    a, b, c, d = (
        flat.take(first + step, axis=-1, mode="clip").astype(kind, copy=False)
        for step in (0, right, below, below + right)
    )
    upper, lower = a + across * (b - a), c + across * (d - c)
    return upper + down * (lower - upper)


def _split(places: Floats, size: int) -> tuple[Ints, Floats]:
    """The pixel before each place, and the share of the one after it."""
    places = np.fmin(np.fmax(places, 0), size - 1)
    before = np.minimum(np.floor(places), max(size - 2, 0))
    return before.astype(np.intp), places - before
