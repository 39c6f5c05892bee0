"""Smoothing with no lag, which holds a resting curve still and lets a quick move through."""

from __future__ import annotations

import numpy as np
import scipy
from scipy.linalg import solveh_banded

from ..base.arrays import Bools, Floats

_ROUNDS = 4


def steady(values: Floats, fps: float, jitter: float, calm_s: float) -> Floats:
    """(T,) the x that minimises Σ (x - values)² + Σ w (Δx)².

    Where x rests, w averages it over `calm_s`. Each round, w is eased wherever x moves by more
    than `jitter`, in the values' units, within that time.
    """
    if len(values) < 3:
        return values
    frames, smooth = calm_s * fps, values
    weights = np.full(len(values) - 1, min(frames**2, 1.0))
    for _ in range(_ROUNDS):
        diagonal = 1 + np.pad(weights, (0, 1)) + np.pad(weights, (1, 0))
        smooth = solveh_banded([np.pad(-weights, (1, 0)), diagonal], values)
        weights = frames**2 / (1 + (frames * np.diff(smooth) / jitter) ** 2)
    return smooth


def glide(values: Floats, fps: float, jitter: float, calm_s: float) -> Floats:
    """Likewise for what has weight, such as the head: it never steps from one rest to the next."""
    window = round(calm_s * fps) * 2 + 1
    steadied = steady(values, fps, jitter, calm_s)
    return (
        scipy.signal.savgol_filter(steadied, window, 2) if 3 < window <= len(values) else steadied
    )


def bridge(values: Floats, known: Bools) -> Floats:
    """(T,) with a straight line across the frames that are not known."""
    frames = np.arange(len(values))
    return np.interp(frames, frames[known], values[known]) if known.any() else values
