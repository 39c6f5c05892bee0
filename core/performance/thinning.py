"""Fewer keys, so that an animator can edit the curves: Douglas and Peucker's method."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Ints

_LONGEST_SEARCH = 256


def thin(values: Floats, tolerance: float, keep: ArrayLike = ()) -> Ints:
    """The indices of keys whose straight lines stay within `tolerance` of evenly spaced values.

    The ends stay, and so does `keep` (indices, or a mask). So do the ends of each stretch at
    exactly 0, so that a control at rest stays exactly at rest.
    """
    values = np.asarray(values, dtype=float)
    if len(values) < 3:
        return np.arange(len(values))
    kept = np.zeros(len(values), bool)
    chosen = np.asarray(keep)
    kept[chosen if chosen.dtype == bool else chosen.astype(int)] = True
    resting = values == 0
    kept[1:-1] |= resting[1:-1] & (resting[:-2] != resting[2:])
    kept[[0, -1]] = True

    # Douglas and Peucker's splitting, of all the segments that are still too loose at once.
    loose = np.flatnonzero(~kept)
    while len(loose):
        keys = np.flatnonzero(kept)
        errors = np.abs(np.interp(loose, keys, values[keys]) - values[loose])
        firsts = np.flatnonzero(np.diff(loose, prepend=-2) > 1)
        lengths = np.diff(firsts, append=len(loose))
        worst = np.maximum.reduceat(errors, firsts)
        is_loose = worst > max(tolerance, 1e-12)
        peaks = np.flatnonzero(errors == np.repeat(worst, lengths))
        splits = peaks[np.searchsorted(peaks, firsts)]
        # A long segment is halved instead, or a periodic curve would take a round for each key.
        splits = np.where(lengths > _LONGEST_SEARCH, firsts + lengths // 2, splits)
        kept[loose[splits[is_loose]]] = True
        loose = loose[np.repeat(is_loose, lengths) & ~kept[loose]]
    return np.flatnonzero(kept)
