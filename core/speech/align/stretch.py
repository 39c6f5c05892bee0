"""One stretch of a recording, and how well each of the model's states fits each of its frames."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import binary_closing, binary_dilation, binary_opening, uniform_filter1d

from ...base.arrays import Bools, Floats, Ints
from ...base.threads import count_cores, map_on_threads
from ..prosody import RATE_HZ
from ..timed_speech import Audio
from .acoustic.adaptation import adapt
from .acoustic.cepstra import TO_CEPSTRA, TO_LEVELS, mel_levels, power_spectra
from .acoustic.model_files import SILENCE, STATES, powers, stored_model
from .excerpts import Excerpt
from .sphinx import FRAME_DELAY_S

_DITHER = 2e-3
"""Of the peak. The model has never heard digital silence, nor a band with nothing in it."""
_DEAD_RANGE, _DEAD_FRAMES = 2e-5, 15
_FEWEST_FRAMES = 10
_WORST_NATS = 20.0
"""No one frame, such as a click, counts for more than this against a state."""
_DROPOUT_NATS = 4.0
"""What digital silence counts against speech. A bad line may leave it inside a word."""
_HELD_FRAMES = 30
_HELD_CHANGE = 0.35
"""In a tenth of a second, of the smoothed spectrum's natural logarithm."""
_HELD_WEIGHT = 0.05
_FRAMES_FOR_A_THREAD = 400
"""With fewer, threads only wait for the GIL."""
_BITS_A_NAT, _BITS_OF_ONE = np.float32(2**23 / np.log(2)), np.float32(2**23 * 126.943)
"""Read as an integer, a float's bits are linear in its logarithm, to within 0.04 nats.

So a cast stands in for `exp`, of which a second of sound needs 1.6 million (Schraudolph's method).
"""
_FAINTEST_NATS = 40
"""Below a phone's best Gaussian. Denormal numbers are slow."""


class Stretch:
    """The model, adapted to an excerpt. With no `warp`, one is searched for."""

    def __init__(self, excerpt: Excerpt, warp: float | None = None) -> None:
        span_s, before = excerpt.span_s, excerpt.frames_before
        spectra, is_dead = _spectra(excerpt.audio)
        is_held = _find_held(spectra)
        usable = np.flatnonzero(~is_dead & ~is_held)
        usable = usable if len(usable) >= _FEWEST_FRAMES else np.arange(len(spectra))
        adapted = adapt(spectra, usable, warp)
        before = min(before, len(spectra) - 1)
        own = slice(before, before + max(round((span_s[1] - span_s[0]) * RATE_HZ), 1))
        self.start_s = span_s[0] + FRAME_DELAY_S
        self.warp = adapted.warp
        self.background = adapted.background[own]
        """(frames,) the log likelihood that there is nothing but the background."""
        self.is_held, self.is_dead = is_held[own], is_dead[own]
        self.weights = np.where(self.is_held, _HELD_WEIGHT, 1.0).astype(np.float32)
        """A held note is one sound however long it lasts, and must not outvote the rest."""
        self._is_hushed = adapted.is_hushed[own]
        self._coefficients = adapted.gaussians.coefficients * _BITS_A_NAT
        self._floor = np.full_like(self.weights, _BITS_OF_ONE - _FAINTEST_NATS * _BITS_A_NAT)
        self._powers = np.ascontiguousarray(powers(adapted.features[:, own]).swapaxes(1, 2))

    def time_s(self, frame: int) -> float:
        return round(self.start_s + frame / RATE_HZ, 4)

    def log_likelihoods(self, phone: int, mixtures: Floats) -> Floats:
        """(N, frames) of mixtures (streams, N, G) of one phone's Gaussians."""
        logs = self._coefficients[:, phone].swapaxes(1, 2) @ self._powers
        best = logs.max(axis=1, keepdims=True)
        logs -= best - _BITS_OF_ONE
        shares = np.maximum(logs, self._floor, out=logs).astype(np.int32).view(np.float32)
        likelihoods = (mixtures @ shares).prod(axis=0)
        return np.log(likelihoods, out=likelihoods) + best.sum(axis=0) / _BITS_A_NAT

    def score(self, senones: Sequence[int]) -> tuple[Floats, Floats, Floats]:
        """(senones, frames) for these, and (frames,) for a pause and for any speech at all.

        Each is a log likelihood, less that of the phone which fits the frame best.
        """
        model = stored_model()
        plain = np.arange(STATES * len(model.names))
        wanted, places = np.unique([*plain, *senones], return_inverse=True)
        scores, owners = np.empty((len(wanted), len(self.weights)), np.float32), _owners()[wanted]

        def score_phones(phones: range) -> None:
            for phone in phones:
                own = np.flatnonzero(owners == phone)
                mixtures = model.weights[:, :, wanted[own]].swapaxes(1, 2)
                scores[own] = self.log_likelihoods(phone, mixtures)

        shares = min(len(self.weights) // _FRAMES_FOR_A_THREAD + 1, count_cores())
        map_on_threads(score_phones, [range(n, len(model.names), shares) for n in range(shares)])
        is_pause = np.repeat(np.isin(model.names, (SILENCE, "+NSN+")), STATES)
        pause = np.maximum(scores[plain[is_pause]].max(axis=0), self.background)
        speech = scores[plain[~is_pause]].max(axis=0)
        best = np.maximum(pause, speech)
        pause = np.where(self._is_hushed, best, pause)
        scores, pause, speech = (
            np.where(self.is_dead, np.float32(-dead), np.maximum(own - best, -_WORST_NATS))
            for own, dead in ((scores, _DROPOUT_NATS), (pause, 0.0), (speech, _DROPOUT_NATS))
        )
        return scores[places[len(plain) :]], pause, speech


def _spectra(audio: Audio) -> tuple[Floats, Bools]:
    """Power spectra, and the frames that hold digital silence, which is not the room's."""
    samples = np.pad(audio.samples, (0, max(audio.rate_hz // 5 - len(audio.samples), 0)))
    samples = samples / max(float(np.abs(samples).max()), 1e-6)
    dither = np.random.default_rng(0).normal(0.0, _DITHER, len(samples))
    spectra = power_spectra(1e4 * (samples + dither))
    hop = audio.rate_hz // RATE_HZ
    is_dead = np.ptp(samples[: len(spectra) * hop].reshape(-1, hop), axis=1) < _DEAD_RANGE
    # A synthetic voice has it in every stop, where dither does as well as a quiet room.
    is_dead = binary_opening(is_dead, np.ones(_DEAD_FRAMES, bool))
    return spectra, binary_dilation(is_dead, iterations=2)


def _find_held(spectra: Floats) -> Bools:
    """The frames within a loud sound that hardly changes: a held or a sung vowel."""
    # Only the broad shape is kept, which vibrato and a change of note leave alone.
    smooth = mel_levels(spectra, 1.0) @ TO_CEPSTRA[:, :8] @ TO_LEVELS[:8]
    smooth = uniform_filter1d(smooth, 9, axis=0)
    padded = np.pad(smooth, ((5, 5), (0, 0)), mode="edge")
    change = np.sqrt(np.mean((padded[10:] - padded[:-10]) ** 2, axis=1))
    loudness = smooth[:, :16].mean(axis=1)
    quiet, loud = np.percentile(loudness, [2, 98])
    is_loud = loudness > max((quiet + loud) / 2, quiet + 1)
    is_steady = is_loud & (change < _HELD_CHANGE)
    # A new note jolts the spectrum for a moment.
    is_steady = binary_closing(binary_opening(is_steady, iterations=7), iterations=8) & is_loud
    return binary_opening(is_steady, np.ones(_HELD_FRAMES, bool))


@functools.cache
def _owners() -> Ints:
    """The phone of each senone."""
    model = stored_model()
    owners = np.arange(model.weights.shape[2]) // STATES
    owners[model.senones] = model.triphones[:, :1]
    return owners
