"""What Whisper hears: 80 mel bands of 25 ms frames, every 10 ms, over exactly 30 s."""

from __future__ import annotations

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ...base.arrays import Floats

RATE_HZ = 16_000
_WINDOW_SAMPLES = 30 * RATE_HZ
_FRAME, _HOP, _BANDS = 400, 160, 80
_RANGE_BELS = 8.0
# Slaney's mel scale is linear up to 1 kHz, which is 15 mels, and then gains 27 for a factor of 6.4.
_KNEE_HZ, _KNEE_MELS, _LOG_STEP = 1000.0, 15.0, np.log(6.4) / 27


def log_mel(samples: Floats) -> Floats:
    """(3000, 80), from about -1 to 1. Silence is added after a shorter sound."""
    whole = np.pad(samples[:_WINDOW_SAMPLES], (0, max(_WINDOW_SAMPLES - len(samples), 0)))
    frames = sliding_window_view(np.pad(whole, _FRAME // 2, "reflect"), _FRAME)[:-1:_HOP]
    power = np.abs(fft.rfft(frames * np.hanning(_FRAME + 1)[:-1])) ** 2
    bels = np.log10(np.maximum(power @ _mel_filters().T, 1e-10))
    return (np.maximum(bels, bels.max() - _RANGE_BELS) / 4 + 1).astype(np.float32)


@functools.cache
def _mel_filters() -> Floats:
    """Triangles of equal area, (80, 201)."""
    mels = np.linspace(0.0, _KNEE_MELS + np.log(RATE_HZ / 2 / _KNEE_HZ) / _LOG_STEP, _BANDS + 2)
    above = np.exp((mels - _KNEE_MELS) * _LOG_STEP)
    edges_hz = _KNEE_HZ * np.where(mels < _KNEE_MELS, mels / _KNEE_MELS, above)
    bins_hz = fft.rfftfreq(_FRAME, 1 / RATE_HZ)
    return np.array(
        [
            np.interp(bins_hz, corners, (0.0, 2 / (corners[2] - corners[0]), 0.0))
            for corners in sliding_window_view(edges_hz, 3)
        ]
    )
