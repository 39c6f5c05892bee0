"""Loudness, pitch and vocal effort of a recording, and where in it someone speaks."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import median_filter, uniform_filter1d

from ..base.arrays import Floats
from ..base.threads import map_on_threads
from .resampling import resample
from .timed_speech import Audio, Prosody

RATE_HZ = 100
AUDIBLE = 0.12
"""The loudness above which there is taken to be speech."""

_RANGE_DB = 38.0
"""Loudness is 0 this far below the loud syllables, or just above the noise if that is higher."""
_ABOVE_NOISE_DB = 4.0
_LEAST_RANGE_DB = 10.0
_PITCH_RATE_HZ = 4000
_PITCHES_HZ = (60, 500)
_PITCH_WINDOW = 200
_VOICED_CORRELATION = 0.55
_OCTAVE_COST = 0.05
_TILT_BANDS_HZ = (300, 1000, 3400)
"""Within the telephone's band, so that a thin microphone changes little."""
_TILTS_DB = (-24.0, -15.0, -8.0, 2.0)
"""The upper band over the lower: a murmur, the two ends of ordinary talk, and a shout."""
_RAISED_PITCHES_HZ = (130.0, 240.0)
_EFFORT_WINDOW_S = 1.5
_BLOCK_FRAMES = 4096
_LONG_PAUSE_S = 0.5
_SHORTEST_STRETCH_S = 1.5


def measure_prosody(audio: Audio) -> Prosody:
    """The tracks of audio whose rate is a multiple of 100 Hz."""
    loudness = _loudness(audio)
    pitch_hz = _pitch_hz(resample(audio, _PITCH_RATE_HZ), len(loudness))
    voiced = (pitch_hz > 0) & (loudness > AUDIBLE)
    semitones = np.zeros(len(loudness))
    if voiced.any():
        heard = median_filter(12 * np.log2(pitch_hz[voiced]), 7, mode="nearest")
        semitones[voiced] = np.clip(heard - np.median(heard), -12, 12)
    return Prosody(RATE_HZ, loudness, semitones, _effort(audio, pitch_hz * voiced, loudness))


def find_stretches(prosody: Prosody, longest_s: float) -> list[tuple[float, float]]:
    """Spans that hold all the speech, cut in long pauses, or at `longest_s` where it is quietest.

    A slate or a second reading of a line thus gets a span of its own.
    """
    margin, longest = round(0.3 * RATE_HZ), round(longest_s * RATE_HZ)
    audible = np.flatnonzero(prosody.loudness > AUDIBLE)
    din = uniform_filter1d(prosody.loudness, margin) + uniform_filter1d(prosody.loudness, 5)
    gaps = np.diff(audible)
    pauses = (audible[:-1] + gaps // 2)[gaps > _LONG_PAUSE_S * RATE_HZ]
    spans, end = [], 0
    while len(ahead := audible[np.searchsorted(audible, end) :]):
        start = max(ahead[0] - margin, end)
        later = pauses[np.searchsorted(pauses, ahead[0] + _SHORTEST_STRETCH_S * RATE_HZ) :]
        end = later[0] if len(later) else min(audible[-1] + margin, len(din))
        if end - start > longest:
            earliest = start + longest // 3
            end = earliest + int(np.argmin(din[earliest : start + longest].round(6)))
        last = audible[np.searchsorted(audible, end) - 1]
        spans.append((float(start / RATE_HZ), float(min(last + margin, end) / RATE_HZ)))
    return spans


def frames_of(start_s: float, end_s: float) -> slice:
    """The part of a track that lies between two times."""
    return slice(max(round(start_s * RATE_HZ), 0), max(round(end_s * RATE_HZ), 0))


def _loudness(audio: Audio) -> Floats:
    hop = audio.rate_hz // RATE_HZ
    frames = audio.samples[: len(audio.samples) // hop * hop].reshape(-1, hop)
    if not len(frames):
        return np.zeros(1)
    blocks = np.split(frames, range(_BLOCK_FRAMES, len(frames), _BLOCK_FRAMES))
    power = np.concatenate([block.var(axis=1, dtype=float) for block in blocks])
    level_db = 10 * np.log10(np.maximum(uniform_filter1d(power, 3), 1e-12))
    noise_db, peak_db = np.percentile(level_db, 3), level_db.max()
    loud_db = np.percentile(level_db[level_db >= max(noise_db + peak_db, 2 * peak_db - 90) / 2], 90)
    floor_db = np.clip(noise_db + _ABOVE_NOISE_DB, loud_db - _RANGE_DB, loud_db - _LEAST_RANGE_DB)
    return np.clip((level_db - floor_db) / (loud_db - floor_db), 0.0, 1.0)


def _effort(audio: Audio, pitch_hz: Floats, loudness: Floats) -> Floats:
    """From the spectrum's tilt, which a raised voice flattens and a recording's gain leaves alone.

    A bright microphone flattens it too, so a shout must also be high. `pitch_hz` is 0 if unvoiced.
    """
    vowels = np.flatnonzero((pitch_hz > 0) & (loudness > 2 * AUDIBLE))
    if not len(vowels):
        return np.zeros(len(loudness))
    hop = audio.rate_hz // RATE_HZ
    window = np.hanning(3 * hop).astype(np.float32)
    edges = np.searchsorted(fft.rfftfreq(len(window), 1 / audio.rate_hz), _TILT_BANDS_HZ)
    tilts_db = []
    for block in np.split(vowels, range(_BLOCK_FRAMES, len(vowels), _BLOCK_FRAMES)):
        frames = audio.samples.take((block[:, None] - 1) * hop + np.arange(3 * hop), mode="clip")
        power = np.abs(fft.rfft(frames * window)) ** 2 + 1e-20
        low, high = (power[:, first:last].sum(axis=1) for first, last in itertools.pairwise(edges))
        tilts_db.append(10 * np.log10(high / low))
    # Vowels differ in tilt as much as voices do, so it is taken over several.
    width = round(_EFFORT_WINDOW_S * RATE_HZ)
    tilt_db, height_hz = (
        uniform_filter1d(track, width) for track in (np.concatenate(tilts_db), pitch_hz[vowels])
    )
    effort = np.interp(tilt_db, _TILTS_DB, (-1, 0, 0, 1))
    effort = np.minimum(effort, np.interp(height_hz, _RAISED_PITCHES_HZ, (0, 1)))
    return np.interp(np.arange(len(loudness)), vowels, effort)


def _pitch_hz(audio: Audio, count: int) -> Floats:
    """Boersma's method: the peak of a frame's autocorrelation over its window's. 0 if unvoiced."""
    hop = audio.rate_hz // RATE_HZ
    padded = np.pad(audio.samples, (_PITCH_WINDOW // 2, _PITCH_WINDOW))
    frames = sliding_window_view(padded, _PITCH_WINDOW)[::hop][:count]
    window = np.hanning(_PITCH_WINDOW).astype(np.float32)
    lags = np.arange(audio.rate_hz // _PITCHES_HZ[1], audio.rate_hz // _PITCHES_HZ[0])

    def track(block: Floats) -> Floats:
        correlation = _autocorrelation((block - block.mean(axis=1, keepdims=True)) * window)
        correlation /= _autocorrelation(window)
        left, middle, right = (correlation[:, lags + step] for step in (-1, 0, 1))
        offset = np.clip((right - left) / np.maximum(2 * (2 * middle - left - right), 1e-9), -1, 1)
        height = np.where(middle > np.maximum(left, right), middle + (right - left) * offset / 4, 0)
        best = (np.arange(len(block)), np.argmax(height - _OCTAVE_COST * np.log2(lags), axis=1))
        pitch_hz = audio.rate_hz / (lags[best[1]] + offset[best])
        return np.where(height[best] > _VOICED_CORRELATION, pitch_hz, 0.0)

    blocks = np.split(frames, range(_BLOCK_FRAMES, count, _BLOCK_FRAMES))
    return np.concatenate(map_on_threads(track, blocks))


def _autocorrelation(frames: Floats) -> Floats:
    power = np.abs(fft.rfft(frames, 320)) ** 2
    correlation = fft.irfft(power)[..., : _PITCH_WINDOW // 2]
    return correlation / np.maximum(correlation[..., :1], 1e-20)
