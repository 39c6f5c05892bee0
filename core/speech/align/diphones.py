"""The model's states pooled so that each depends on one neighbour only, as searches need."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...base.arrays import Floats
from . import sphinx
from .acoustic.model_files import SILENCE, STATES, StoredModel, stored_model
from .stretch import Stretch

_NOISE_CHANCE = 0.01
"""Of a noise, against that of a silence."""


@dataclass(frozen=True, eq=False)
class Diphones:
    trigrams: Floats
    """(P, P, P) the chance of the third phone after the first two."""
    mixtures: Floats
    """(P, streams, `STATES` · P, G) the weights of each state beside each neighbour.

    The last state's neighbour is the next phone, and the others' is the one before.
    """


@functools.cache
def diphones() -> Diphones:
    model = stored_model()
    is_noise = np.char.startswith(model.names, "+")
    trigrams = sphinx.phone_trigrams(np.where(is_noise, SILENCE, model.names).tolist())
    trigrams[..., is_noise] *= _NOISE_CHANCE
    trigrams /= trigrams.sum(axis=2, keepdims=True)
    return Diphones(trigrams, _pool_states(model, trigrams))


def score_diphones(stretch: Stretch) -> Floats:
    """(frames, `STATES`, P, P) log likelihoods by phone and neighbour, less each frame's best."""
    mixtures, silence = diphones().mixtures, stored_model().names.index(SILENCE)
    count, is_dead = len(mixtures), stretch.is_dead
    scores = np.empty((len(is_dead), STATES, count, count), np.float32)
    for phone, weights in enumerate(mixtures):
        own = stretch.log_likelihoods(phone, weights)
        own = np.maximum(own, stretch.background) if phone == silence else own
        scores[:, :, phone] = own.T.reshape(-1, STATES, count)
    scores -= scores.max(axis=(1, 2, 3), keepdims=True)
    scores[is_dead, :, silence] = 0.0
    return scores


def _pool_states(model: StoredModel, trigrams: Floats) -> Floats:
    """Average the senones' weights over the far neighbour, by how often English has each."""
    count = len(trigrams)
    pairs = np.full((count, count), 1 / count**2)
    for _ in range(50):  # To the chain's steady state.
        pairs = np.einsum("ab,abc->bc", pairs, trigrams)
    # Where the model has no triphone, the phone's own states stand in.
    own, any_other = np.divmod(np.arange(count**2), count)
    phone, left, right = np.hstack([model.triphones.T[:3], [own, any_other, any_other]])
    senones = np.vstack([model.senones, STATES * own[:, None] + np.arange(STATES)])
    usage = pairs[left, phone] * trigrams[left, phone, right] + 1e-7
    usage[len(model.triphones) :] = 1e-9
    pooled, shape = [], (count**2, model.weights.shape[2])
    for state, neighbour in enumerate((left, left, right)):
        rows = phone * count + neighbour
        shares = usage / np.bincount(rows, usage)[rows]
        pool = sparse.csr_matrix((shares, (rows, senones[:, state])), shape)
        pooled.append([(pool @ stream.T).reshape(count, count, -1) for stream in model.weights])
    return np.ascontiguousarray(np.concatenate(pooled, axis=2).swapaxes(0, 1), np.float32)
