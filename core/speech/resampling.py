"""Sound at another rate.

The result is that of SciPy's `resample_poly`. Products of matrices give it in a fifth of the time,
and `scipy.signal` takes as long to import as five minutes of sound take to resample.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Floats
from ..base.threads import list_batches
from .timed_speech import Audio

_LOBES, _KAISER_BETA = 10, 5.0
_LEAST_PERIOD, _GROUP = 256, 32
"""In new samples. A group's old samples then end before the next period's start, as BLAS needs."""


def resample(audio: Audio, rate_hz: int) -> Audio:
    if audio.rate_hz == rate_hz:
        return audio
    up, down = Fraction(rate_hz, audio.rate_hz).as_integer_ratio()
    taps = _design_filter(up, down)
    count, reach = -(-len(audio.samples) * up // down), len(taps) // (2 * up) + 1
    # The weights repeat with a period, so a row for each period is weighed by the same matrices.
    period, old_period = (size * math.ceil(_LEAST_PERIOD / up) for size in (up, down))
    rows = np.empty((count // period + 1, period), np.float32)
    padded = np.pad(audio.samples, (reach, old_period + reach + 1))
    for group in list_batches(period, _GROUP):
        new = np.arange(period)[group] * down
        old = np.arange(new[0] // up - reach, new[-1] // up + reach + 1)
        weights = taps.take(new - old[:, None] * up + len(taps) // 2, mode="clip")
        windows = sliding_window_view(padded, len(old))[old[0] + reach :: old_period]
        rows[:, group] = windows[: len(rows)] @ weights
    return Audio(rows.ravel()[:count], rate_hz)


def _design_filter(up: int, down: int) -> Floats:
    """A windowed sinc at `up` times the old rate, with a zero at each end."""
    lobe = max(up, down)
    places = np.arange(-_LOBES * lobe, _LOBES * lobe + 1) / lobe
    taps = np.sinc(places) * np.kaiser(len(places), _KAISER_BETA)
    return np.pad(taps * (up / taps.sum()), 1).astype(np.float32)
