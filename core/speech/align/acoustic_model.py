"""PocketSphinx's English model as arrays, for scoring every phone on every frame.

Each of its P phones has, for each of three streams of features, G Gaussians that all its states
mix. The states of its triphones are pooled here, so that each depends on one neighbour only.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Ints
from ...base.errors import MyofaceError
from . import sphinx
from .cepstra import CEPSTRA

SILENCE = "SIL"
STATES = 3

_LEAST_VARIANCE = 1e-4
_WEIGHT_BASE = 1.0001**-1024
"""A mixture weight is stored as one byte: its logarithm to this base."""
_TRIPHONE = np.dtype([("row", "<i4"), ("matrix", "<i4"), ("place", "u1"), ("phones", "u1", 3)])
_NOISE_CHANCE = 0.01
"""Of a noise, against that of a silence."""


@dataclass(frozen=True, eq=False)
class AcousticModel:
    names: tuple[str, ...]
    """ARPAbet, `SILENCE`, and noises, which start with a plus."""
    trigrams: Floats
    """(P, P, P) the chance of the third phone after the first two."""
    gaussians: Floats
    """(streams, P, 2 `CEPSTRA` + 1, G) the log density's coefficients of x², x and 1."""
    mixtures: Floats
    """(streams, P, G, `STATES` · P) the weights of each state beside each neighbour."""

    def log_densities(self, stream: int, values: Floats) -> Floats:
        """(P, frames, G) for one stream's features (frames, `CEPSTRA`)."""
        terms = np.column_stack([values**2, values, np.ones_like(values[:, 0])])
        return terms @ self.gaussians[stream]

    def log_likelihoods(self, features: Floats) -> Floats:
        """(frames, `STATES`, phone, neighbour). The last state's neighbour is the next phone."""
        count = len(self.names)
        total = np.zeros((count, features.shape[1], STATES * count), np.float32)
        for stream, values in enumerate(features):
            densities = self.log_densities(stream, values)
            best = densities.max(axis=2, keepdims=True)
            shares = np.exp(np.maximum(densities - best, -40))  # Denormal numbers are slow.
            total += best + np.log(shares @ self.mixtures[stream])
        return total.reshape(count, -1, STATES, count).transpose(1, 2, 0, 3)


@functools.cache
def acoustic_model() -> AcousticModel:
    try:
        return _read_model(sphinx.model_folder() / "en-us")
    except (ImportError, OSError, ValueError) as error:
        raise MyofaceError(
            f"the speech model cannot be read ({error}). Reinstall Myoface, or give a timing file."
        ) from error


def _read_model(folder: Path) -> AcousticModel:
    names, triphones, senones = _read_definition(folder / "mdef")
    means = _read_gaussians(folder / "means")
    variances = np.maximum(_read_gaussians(folder / "variances"), _LEAST_VARIANCE)
    constant = -(means**2 / variances + np.log(variances)).sum(axis=3, keepdims=True) / 2
    gaussians = np.concatenate([-0.5 / variances, means / variances, constant], axis=3)

    shape = (*means.shape[1:3], senones.max() + 1)
    stored = np.frombuffer((folder / "sendump").read_bytes()[-np.prod(shape) :], np.uint8)
    weights = _WEIGHT_BASE ** stored.reshape(shape)
    weights /= weights.sum(axis=1, keepdims=True)

    is_noise = np.char.startswith(names, "+")
    trigrams = sphinx.phone_trigrams(np.where(is_noise, SILENCE, names).tolist())
    trigrams[..., is_noise] *= _NOISE_CHANCE
    trigrams /= trigrams.sum(axis=2, keepdims=True)
    mixtures = _pool_states(weights, triphones, senones, trigrams)
    gaussians = np.ascontiguousarray(gaussians.transpose(1, 0, 3, 2))
    return AcousticModel(tuple(names), trigrams, gaussians, mixtures.astype(np.float32))


def _pool_states(weights: Floats, triphones: Ints, senones: Ints, trigrams: Floats) -> Floats:
    """Average the senones' weights over the far neighbour, by how often English has each."""
    count = len(trigrams)
    pairs = np.full((count, count), 1 / count**2)
    for _ in range(50):  # To the chain's steady state.
        pairs = np.einsum("ab,abc->bc", pairs, trigrams)
    # Where the model has no triphone, the phone's own states stand in.
    own, any_other = np.divmod(np.arange(count**2), count)
    phone, left, right = np.concatenate([triphones.T, [own, any_other, any_other]], axis=1)
    senones = np.concatenate([senones[count:], senones[own]])
    usage = pairs[left, phone] * trigrams[left, phone, right] + 1e-7
    usage[len(triphones) :] = 1e-9
    pooled = []
    for state, neighbour in enumerate((left, left, right)):
        rows = phone * count + neighbour
        shares = usage / np.bincount(rows, usage)[rows]
        pool = sparse.csr_matrix((shares, (rows, senones[:, state])), (count**2, weights.shape[2]))
        pooled.append([(pool @ stream.T).reshape(count, count, -1) for stream in weights])
    return np.ascontiguousarray(np.concatenate(pooled, axis=2).transpose(0, 1, 3, 2))


def _read_gaussians(path: Path) -> Floats:
    """(P, streams, G, `CEPSTRA`), which follow a header of text and eight integers."""
    data = path.read_bytes().partition(b"endhdr\n")[2]
    _, phones, streams, gaussians, *_, count = np.frombuffer(data, "<i4", 8)
    return np.frombuffer(data, "<f4", count, 32).reshape(phones, streams, gaussians, CEPSTRA)


def _read_definition(path: Path) -> tuple[list[str], Ints, Ints]:
    """The phones' names; each triphone's (phone, left, right); the senones of both, in turn."""
    data = path.read_bytes()
    at = 12 + int(np.frombuffer(data, "<i4", 1, 8)[0])  # Past a description of the format.
    phones, entries, _, _, _, _, rows, _, nodes, _ = np.frombuffer(data, "<i4", 10, at).tolist()
    at += 40
    names = data[at:].split(b"\0", phones)[:phones]
    at += (sum(map(len, names)) + phones + 3) // 4 * 4 + 8 * nodes  # And past a search tree.
    table = np.frombuffer(data, _TRIPHONE, entries, at)
    senones = np.frombuffer(data, "<u2", rows * STATES, at + table.nbytes + 4).reshape(rows, STATES)
    triphones = table["phones"][phones:].astype(int)
    return [name.decode() for name in names], triphones, senones[table["row"]].astype(int)
