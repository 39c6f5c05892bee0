"""The even grid of times that every channel is drawn on, and simple curves over it."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable

import numpy as np

from ..base.arrays import Floats, Ints, smoothstep
from ..base.errors import MyofaceError

RATE_HZ = 100

Curves = dict[str, Floats]
"""By name, a value for each time of the grid."""


def time_grid(duration_s: float) -> Floats:
    return np.arange(math.ceil(duration_s * RATE_HZ) + 1) / RATE_HZ


def require_track(what: str, times_s: Floats, tracks: Iterable[Floats]) -> None:
    """Refuse tracks that cannot be sampled onto the grid."""
    is_sound = len(times_s) > 0 and all(
        len(track) == len(times_s) and np.isfinite(track).all() for track in (times_s, *tracks)
    )
    if not is_sound or (np.diff(times_s) < 0).any():
        raise MyofaceError(f"{what} must have rising times, and a finite value for each.")


def grid_slice(start_s: float, end_s: float) -> slice:
    """The samples from `start_s` up to, but not at, `end_s`."""
    first, stop = math.ceil(start_s * RATE_HZ - 1e-6), math.ceil(end_s * RATE_HZ - 1e-6)
    return slice(max(first, 0), max(stop, 0))


def value_at(values: Floats, time_s: float) -> float:
    return float(values[min(max(round(time_s * RATE_HZ), 0), len(values) - 1)])


def odd_width(width_s: float) -> int:
    """The number of samples in a centred window."""
    return 2 * round(width_s * RATE_HZ / 2) + 1


def smooth(values: Floats, width_s: float) -> Floats:
    """Smooth with a raised-cosine window, which leaves rest further off at exactly zero."""
    window = _raised_cosine(odd_width(width_s))
    reach = len(window) // 2
    padded = np.concatenate([values[:1].repeat(reach), values, values[-1:].repeat(reach)])
    return np.convolve(padded, window, mode="valid")


@functools.lru_cache(maxsize=64)
def _raised_cosine(count: int) -> Floats:
    window = np.hanning(count + 2)[1:-1]
    return window / window.sum()


def wander(times_s: Floats, period_s: float, rng: np.random.Generator) -> Floats:
    """Smooth noise between -1 and 1 that changes direction about once in `period_s`."""
    count = math.ceil(2 * times_s[-1] / period_s) + 2
    knots_s = period_s * (np.cumsum(rng.uniform(0.5, 1.5, count)) - 1.5)
    return ease_through(times_s, knots_s, rng.uniform(-1.0, 1.0, count))


def ease_through(times_s: Floats, keys_s: Floats, values: Floats) -> Floats:
    """A curve that eases from key to key and is still at each."""
    position = np.interp(times_s, keys_s, np.arange(len(keys_s)))
    whole = np.floor(position)
    return np.interp(whole + smoothstep(0, 1, position - whole), np.arange(len(keys_s)), values)


def gate(times_s: Floats, spans_s: Iterable[tuple[float, float]]) -> Floats:
    """1 within the spans and 0 outside."""
    values = np.zeros(len(times_s))
    for start_s, end_s in spans_s:
        values[grid_slice(start_s, end_s)] = 1.0
    return values


def runs(labels: Ints) -> list[tuple[int, int]]:
    """The first index and the stop of each stretch of equal labels."""
    edges = [0, *(np.flatnonzero(np.diff(labels)) + 1).tolist(), len(labels)]
    return list(itertools.pairwise(edges))
