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
_BATCH_SAMPLES = 2**19


def resample(audio: Audio, rate_hz: int) -> Audio:
    if audio.rate_hz == rate_hz:
        return audio
    up, down = Fraction(rate_hz, audio.rate_hz).as_integer_ratio()
    taps, samples = _design_filter(up, down), audio.samples
    count, reach = -(-len(samples) * up // down), len(taps) // (2 * up) + 1
    # The weights repeat with a period, so a row for each period is weighed by the same matrices.
    period, old_period = (size * math.ceil(_LEAST_PERIOD / up) for size in (up, down))
    groups = []
    for columns in list_batches(period, _GROUP):
        new = np.arange(period)[columns] * down
        old = np.arange(new[0] // up - reach, new[-1] // up + reach + 1)
        weights = taps.take(new - old[:, None] * up + len(taps) // 2, mode="clip")
        groups.append((columns, old[0] + reach, weights))
    rows = np.empty((count // period + 1, period), np.float32)
    for batch in list_batches(len(rows), _BATCH_SAMPLES // old_period + 1):
        block, start = rows[batch], batch.start * old_period - reach
        part = _cut_with_silence(samples, start, start + len(block) * old_period + 2 * reach)
        for columns, first, weights in groups:
            windows = sliding_window_view(part, len(weights))[first::old_period]
            block[:, columns] = windows @ weights
    return Audio(rows.ravel()[:count], rate_hz)


def _cut_with_silence(samples: Floats, start: int, stop: int) -> Floats:
    inside, before = samples[max(start, 0) : stop], max(-start, 0)
    return np.pad(inside, (before, stop - start - before - len(inside)))


def _design_filter(up: int, down: int) -> Floats:
    """A windowed sinc at `up` times the old rate, with a zero at each end."""
    lobe = max(up, down)
    places = np.arange(-_LOBES * lobe, _LOBES * lobe + 1) / lobe
    taps = np.sinc(places) * np.kaiser(len(places), _KAISER_BETA)
    return np.pad(taps * (up / taps.sum()), 1).astype(np.float32)
