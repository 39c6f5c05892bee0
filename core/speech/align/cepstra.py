"""Sound as the features that PocketSphinx's English model was trained on."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ...base.arrays import Floats
from .sphinx import RATE_HZ

CEPSTRA = 13

# These are the model's own, and cannot be tuned.
_WINDOW, _HOP, _FFT_SIZE = 410, 160, 512
_PRE_EMPHASIS = 0.97
_BAND_HZ = (130.0, 6800.0)
_FILTERS = 25
_LIFTER = 22

_SILENCE_WEIGHT = 0.3
"""In the mean that is taken off. At 1, the pauses round a short line would colour its vowels."""
_SILENT_SHARE = 0.3
"""Of the way from the quiet frames' level to the loud ones'."""


def power_spectra(pcm: Floats) -> Floats:
    """(frames, bins) of samples at `RATE_HZ`, one frame every 10 ms."""
    emphasised = np.append(pcm[0], pcm[1:] - _PRE_EMPHASIS * pcm[:-1])
    frames = sliding_window_view(emphasised, _WINDOW)[::_HOP]
    return np.abs(fft.rfft(frames * np.hamming(_WINDOW), _FFT_SIZE)) ** 2


def features(spectra: Floats, warp: float = 1.0) -> Floats:
    """(3, frames, `CEPSTRA`): mel cepstra, and their first and second differences.

    A `warp` above 1 moves the filters up, to meet the formants of a shorter vocal tract.
    """
    levels = np.log(spectra @ _mel_filters(warp) + 1e-4)
    lifter = 1 + _LIFTER / 2 * np.sin(np.arange(CEPSTRA) * np.pi / _LIFTER)
    cepstra = fft.dct(levels, norm="ortho")[:, :CEPSTRA] * lifter
    quiet, loud = np.percentile(cepstra[:, 0], [5, 95])
    is_silent = cepstra[:, 0] < quiet + _SILENT_SHARE * (loud - quiet)
    cepstra -= np.average(cepstra, axis=0, weights=np.where(is_silent, _SILENCE_WEIGHT, 1.0))
    padded = np.pad(cepstra, ((3, 3), (0, 0)), mode="edge")
    change = padded[4:] - padded[:-4]
    return np.stack([cepstra, change[1:-1], change[2:] - change[:-2]]).astype(np.float32)


def _mel_filters(warp: float) -> Floats:
    """(bins, filters) triangles of equal area, evenly spaced in mels."""
    step_hz = RATE_HZ / _FFT_SIZE
    low_hz, high_hz = _BAND_HZ
    edges_hz = warp * (np.geomspace(low_hz + 700, high_hz + 700, _FILTERS + 2) - 700)
    corners_hz = sliding_window_view(np.round(edges_hz / step_hz) * step_hz, 3)
    bins_hz = fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ)
    return np.column_stack([np.interp(bins_hz, c, (0, 2 / (c[2] - c[0]), 0)) for c in corners_hz])
