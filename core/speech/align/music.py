"""Turning down music under a voice.

An instrument's partials hold their pitch, and a speaker's do not. So whatever stays in one bin of
the spectrogram for as long as a short note is taken out.
"""

from __future__ import annotations

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import grey_opening, maximum_filter1d

from ...base.arrays import Floats
from ...base.threads import map_on_threads
from ..timed_speech import Audio

_WINDOW, _HOP = 1024, 256
"""In samples at 16 kHz: long enough to tell one partial from the next."""
_BLOCK, _MARGIN = 640 * _HOP, 32 * _HOP
_NOTE_FRAMES = 9
_OVERSHOOT = 1.3
_LEAST_GAIN = 0.12
_RUMBLE_BINS = 10
"""Those below the band that the aligner hears."""
_QUIET_SHARE = 0.1
_FAINTEST_POWER = 10 ** (-25 / 10)
"""Of the quiet moments against the mean. Fainter music does no harm."""
_LEAST_HELD_SHARE = 0.45
"""Of the power of the quiet moments. Noise has about a quarter."""
_LOUDEST_NOTES = 3.0
"""Against their usual power. What is louder and held is a singer."""


def mute_music(audio: Audio) -> Audio:
    """The same audio, wherever its pauses hold no notes."""

    def mute_block(start: int) -> Floats | None:
        # A short last block is judged with what comes before it.
        first = max(min(start, len(audio.samples) - _BLOCK) - _MARGIN, 0)
        voice = _without_notes(audio.samples[first : start + _BLOCK + _MARGIN])
        return None if voice is None else voice[start - first :][:_BLOCK]

    samples, starts = audio.samples, range(0, len(audio.samples), _BLOCK)
    for start, voice in zip(starts, map_on_threads(mute_block, starts), strict=True):
        if voice is not None:
            samples = samples.copy() if samples is audio.samples else samples
            samples[start : start + _BLOCK] = voice
    return Audio(samples, audio.rate_hz)


def _without_notes(samples: Floats) -> Floats | None:
    """None if there is no music."""
    if len(samples) < _WINDOW + _NOTE_FRAMES * _HOP:
        return None
    spectra = _transform(samples)
    sizes = np.abs(spectra)
    power = np.square(sizes[_RUMBLE_BINS:]).sum(axis=0) + 1e-20
    quiet = np.quantile(power, _QUIET_SHARE)
    if quiet <= _FAINTEST_POWER * power.mean():
        return None
    # The window smears a note's ends, which are then too short to count as held.
    held = maximum_filter1d(grey_opening(sizes, size=(1, _NOTE_FRAMES)), 3, axis=1)
    held_power = np.square(held[_RUMBLE_BINS:]).sum(axis=0) + 1e-20
    if np.median((held_power / power)[power <= quiet]) < _LEAST_HELD_SHARE:
        return None
    held *= np.sqrt(np.minimum(_LOUDEST_NOTES * np.quantile(held_power, 0.3) / held_power, 1.0))
    gains = np.maximum(1 - _OVERSHOOT * held / (sizes + 1e-12), _LEAST_GAIN)
    voice = scipy.signal.istft(spectra * gains, nperseg=_WINDOW, noverlap=_WINDOW - _HOP)[1]
    return voice[: len(samples)]


def _transform(samples: Floats) -> NDArray[np.complex64]:
    """(bins, frames) as `scipy.signal.stft` gives it, without the wait for that module."""
    padded = np.pad(samples, (_WINDOW // 2, _WINDOW // 2 + -len(samples) % _HOP))
    window = np.hanning(_WINDOW + 1)[:-1].astype(np.float32)
    return fft.rfft(sliding_window_view(padded, _WINDOW)[::_HOP] * (window / window.sum())).T
