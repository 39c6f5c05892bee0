"""The chance of each phone on each frame, where any phone may follow any other.

It needs no words, so it hears names, accents and other languages as they sound.
"""

from __future__ import annotations

import math

import numpy as np

from ...base.arrays import Floats
from .acoustic.model_files import SILENCE, stored_model
from .diphones import diphones

_ACOUSTIC_SCALE = 0.2
"""Frames overlap, so their likelihoods count the same evidence several times."""
_TRIGRAM_POWER = 1.3
_STAY = 0.67
"""The chance that a state lasts another frame."""
_FAINTEST = 1e-15


def phone_posteriors(scores: Floats) -> Floats:
    """(frames, phones), each row adding up to 1, from `score_diphones`."""
    silence = stored_model().names.index(SILENCE)
    trigrams = diphones().trigrams ** _TRIGRAM_POWER
    trigrams /= trigrams.sum(axis=2, keepdims=True)
    onward = np.ascontiguousarray(trigrams.transpose(1, 0, 2), np.float32)
    likelihoods = _ACOUSTIC_SCALE * scores
    np.exp(np.maximum(likelihoods, math.log(_FAINTEST), out=likelihoods), out=likelihoods)
    return _forward_backward(likelihoods, onward, silence)


def _forward_backward(likelihoods: Floats, onward: Floats, silence: int) -> Floats:
    """Over (state, phone, neighbour). `onward` (phone, previous, next) leads to the last state."""
    # Every chance is divided by that of staying, which saves a product and cancels out.
    leave = (1 - _STAY) / _STAY
    forward, moved = np.empty_like(likelihoods), np.empty_like(likelihoods[0])
    chances = np.full_like(moved, 1e-6)
    chances[0, silence] = 1.0
    for likelihood, now in zip(likelihoods, forward, strict=True):
        moved[0], moved[1] = chances[2].T, chances[0]
        np.matmul(chances[1, :, None], onward, out=moved[2, :, None])
        chances = _normalise(np.multiply(chances + leave * moved, likelihood, out=now))
    chances = np.ones_like(moved)
    for likelihood, now in zip(likelihoods[::-1], forward[::-1], strict=True):
        now *= chances
        chances *= likelihood
        moved[0], moved[2] = chances[1], chances[0].T
        np.matmul(onward, chances[2, ..., None], out=moved[1, ..., None])
        chances = _normalise(chances + leave * moved)
    posteriors = (forward @ np.ones(len(onward), np.float32)).sum(axis=1, dtype=float)
    return posteriors / posteriors.sum(axis=1, keepdims=True)


def _normalise(chances: Floats) -> Floats:
    """In place."""
    chances *= 1 / chances.sum()
    chances += _FAINTEST
    return chances
