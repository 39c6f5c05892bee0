"""Sound as the features that PocketSphinx's English model was trained on."""

from __future__ import annotations

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ....base.arrays import Floats
from ..sphinx import RATE_HZ

CEPSTRA = 13
FILTERS = 25

# These are the model's own, and cannot be tuned.
_WINDOW, _HOP, _FFT_SIZE = 410, 160, 512
_PRE_EMPHASIS = 0.97
_EDGES_HZ = np.geomspace(130 + 700, 6800 + 700, FILTERS + 2) - 700
_LIFTER = 1 + 11 * np.sin(np.arange(CEPSTRA) * np.pi / 22)

_COSINES = fft.dct(np.eye(FILTERS), norm="ortho")[:, :CEPSTRA]
TO_CEPSTRA = (_COSINES * _LIFTER).astype(np.float32)
"""(`FILTERS`, `CEPSTRA`). `TO_LEVELS` goes back, to a smooth spectrum."""
TO_LEVELS = (_COSINES / _LIFTER).T.astype(np.float32)

_TOP_HZ = 7600.0
_NARROWEST_HZ = 100.0
"""Filters that a warp would push out of the band crowd under its top, this far apart."""


def power_spectra(pcm: Floats) -> Floats:
    """(frames, bins) of samples at `RATE_HZ`, one frame every 10 ms."""
    emphasised = np.append(pcm[0], pcm[1:] - _PRE_EMPHASIS * pcm[:-1])
    frames = sliding_window_view(emphasised, _WINDOW)[::_HOP]
    return np.abs(fft.rfft((frames * np.hamming(_WINDOW)).astype(np.float32), _FFT_SIZE)) ** 2


def mel_levels(spectra: Floats, warp: float) -> Floats:
    """(frames, `FILTERS`) natural logarithms of power.

    A `warp` above 1 moves the filters up, to meet the formants of a shorter vocal tract.
    """
    return np.log(spectra @ _mel_filters(warp) + 1e-4)


@functools.cache
def warp_levels(warp: float) -> Floats:
    """(`FILTERS`, `FILTERS`) what moves a spectrum's formants up by a factor."""
    centres_hz = _EDGES_HZ[1:-1]
    rows = [np.interp(centres_hz / warp, centres_hz, row) for row in np.eye(FILTERS)]
    return np.array(rows, np.float32)


def features(levels: Floats) -> Floats:
    """(3, frames, `CEPSTRA`): mel cepstra, and their first and second differences."""
    cepstra = levels @ TO_CEPSTRA
    padded = np.pad(cepstra, ((3, 3), (0, 0)), mode="edge")
    change = padded[4:] - padded[:-4]
    return np.stack([cepstra, change[1:-1], change[2:] - change[:-2]]).astype(np.float32)


@functools.cache
def _mel_filters(warp: float) -> Floats:
    """(bins, filters) triangles of equal area, evenly spaced in mels."""
    step_hz = RATE_HZ / _FFT_SIZE
    edges_hz = np.minimum(warp * _EDGES_HZ, _TOP_HZ - _NARROWEST_HZ * np.arange(FILTERS + 2)[::-1])
    corners_hz = sliding_window_view(np.round(edges_hz / step_hz) * step_hz, 3)
    bins_hz = fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ)
    filters = [np.interp(bins_hz, c, (0, 2 / (c[2] - c[0]), 0)) for c in corners_hz]
    return np.column_stack(filters).astype(np.float32)
