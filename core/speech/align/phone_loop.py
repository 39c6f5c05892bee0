"""The chance of each phone on each frame, where any phone may follow any other.

It needs no words, so it hears names, accents and other languages as they sound.
"""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from .acoustic_model import SILENCE, AcousticModel
from .cepstra import features, power_spectra

_WARPS = (0.94, 1.0, 1.06, 1.12)
"""From a large man's vocal tract to a child's."""
_ACOUSTIC_SCALE = 0.2
"""Frames overlap, so their likelihoods count the same evidence several times."""
_TRIGRAM_POWER = 1.3
_STAY = 0.67
"""The chance that a state lasts another frame."""
_FAINTEST = 1e-15


def phone_posteriors(model: AcousticModel, pcm: Floats) -> Floats:
    """(frames, phones), each row adding up to 1."""
    spectra = power_spectra(pcm)
    heard = max((features(spectra, warp) for warp in _WARPS), key=lambda x: _fit(model, x))
    scores = model.log_likelihoods(heard)
    scores = _ACOUSTIC_SCALE * (scores - scores.max(axis=(1, 2, 3), keepdims=True))
    trigrams = model.trigrams**_TRIGRAM_POWER
    trigrams /= trigrams.sum(axis=2, keepdims=True)
    onward = np.ascontiguousarray(trigrams.transpose(1, 0, 2), np.float32)
    likelihoods = np.exp(np.maximum(scores, np.log(_FAINTEST)), order="C", dtype=np.float32)
    return _forward_backward(likelihoods, onward, model.names.index(SILENCE))


def _fit(model: AcousticModel, heard: Floats) -> float:
    """How near a sample of the louder frames comes to any of the model's Gaussians."""
    cepstra = heard[0]
    loud = cepstra[cepstra[:, 0] >= np.median(cepstra[:, 0])][::3]
    return float(model.log_densities(0, loud).max(axis=(0, 2)).mean())


def _forward_backward(likelihoods: Floats, onward: Floats, silence: int) -> Floats:
    """Over (state, phone, neighbour). `onward` (phone, previous, next) leads to the last state."""
    forward, leave = np.empty_like(likelihoods), 1 - _STAY
    chances = np.full_like(likelihoods[0], 1e-6)
    chances[0, silence] = 1.0
    for frame, likelihood in enumerate(likelihoods):
        first, middle, last = chances
        arriving = np.stack([last.T, first, (middle[:, None] @ onward)[:, 0]])
        forward[frame] = chances = _normalise((_STAY * chances + leave * arriving) * likelihood)
    posteriors, chances = np.empty(likelihoods.shape[::2]), np.ones_like(chances)
    for frame in reversed(range(len(likelihoods))):
        posteriors[frame] = (forward[frame] * chances).sum(axis=(0, 2))
        first, middle, last = ahead = chances * likelihoods[frame]
        leaving = np.stack([middle, (onward @ last[..., None])[..., 0], first.T])
        chances = _normalise(_STAY * ahead + leave * leaving)
    return posteriors / posteriors.sum(axis=1, keepdims=True)


def _normalise(chances: Floats) -> Floats:
    return chances / chances.sum() + _FAINTEST
