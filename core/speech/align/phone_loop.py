"""The chance of each phone on each frame, where any phone may follow any other.

It needs no words, so it hears names, accents and other languages as they sound.
"""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from .diphones import diphones
from .model_files import SILENCE, STATES, stored_model
from .stretch import Stretch

_ACOUSTIC_SCALE = 0.2
"""Frames overlap, so their likelihoods count the same evidence several times."""
_TRIGRAM_POWER = 1.3
_STAY = 0.67
"""The chance that a state lasts another frame."""
_FAINTEST = 1e-15


def phone_posteriors(stretch: Stretch) -> Floats:
    """(frames, phones), each row adding up to 1."""
    model, silence = diphones(), stored_model().names.index(SILENCE)
    scores = np.stack([stretch.log_likelihoods(*each) for each in enumerate(model.mixtures)])
    scores[silence] = np.maximum(scores[silence], stretch.background)
    scores[silence][:, stretch.is_dead] = scores[..., stretch.is_dead].max(axis=(0, 1))
    scores = _ACOUSTIC_SCALE * (scores - scores.max(axis=(0, 1)))
    count = len(scores)
    scores = scores.reshape(count, STATES, count, -1).transpose(3, 1, 0, 2)
    trigrams = model.trigrams**_TRIGRAM_POWER
    trigrams /= trigrams.sum(axis=2, keepdims=True)
    onward = np.ascontiguousarray(trigrams.transpose(1, 0, 2), np.float32)
    likelihoods = np.exp(np.maximum(scores, np.log(_FAINTEST)), order="C", dtype=np.float32)
    return _forward_backward(likelihoods, onward, silence)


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
