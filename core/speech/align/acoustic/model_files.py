"""PocketSphinx's English model, read from its files.

Each of its P phones has, for each of three streams of features, G Gaussians. A senone, which is
one state of the phone between certain neighbours, mixes those of its phone.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....base.arrays import Floats, Ints
from ....base.errors import MyofaceError
from .. import sphinx
from .cepstra import CEPSTRA

SILENCE = "SIL"
STATES = 3

_LEAST_VARIANCE = 1e-4
_WEIGHT_BASE = 1.0001**-1024
"""A mixture weight is stored as one byte: its logarithm to this base."""
_TRIPHONE = np.dtype([("row", "<i4"), ("matrix", "<i4"), ("place", "u1"), ("phones", "u1", 3)])


@dataclass(frozen=True, eq=False)
class Gaussians:
    means: Floats
    """(streams, P, G, `CEPSTRA`), as are the variances."""
    variances: Floats

    @functools.cached_property
    def coefficients(self) -> Floats:
        """(streams, P, 2 `CEPSTRA` + 1, G) the log density's factors of x², x and 1."""
        pull = self.means / self.variances
        constant = -(self.means * pull + np.log(self.variances)).sum(axis=-1, keepdims=True) / 2
        stacked = np.concatenate([-0.5 / self.variances, pull, constant], axis=-1)
        return np.ascontiguousarray(stacked.swapaxes(-1, -2), np.float32)


@dataclass(frozen=True, eq=False)
class StoredModel:
    names: tuple[str, ...]
    """ARPAbet, `SILENCE`, and noises, which start with a plus."""
    gaussians: Gaussians
    weights: Floats
    """(streams, G, senones). The first `STATES` · P senones are the phones' own, in any context."""
    triphones: Ints
    """(N, 4) a phone, its neighbours, and its place: 0 in a word, 1 first, 2 last, 3 alone."""
    senones: Ints
    """(N, `STATES`) of each triphone."""


def powers(values: Floats) -> Floats:
    """(..., 2 `CEPSTRA` + 1) x², x and 1, for `Gaussians.coefficients`."""
    return np.concatenate([values**2, values, np.ones_like(values[..., :1])], axis=-1)


@functools.cache
def stored_model() -> StoredModel:
    try:
        return _read_model(sphinx.model_folder() / "en-us")
    except (OSError, ValueError) as error:
        cause = f"the speech model cannot be read ({error})."
        raise MyofaceError(f"{cause} {sphinx.REINSTALL}") from error


def _read_model(folder: Path) -> StoredModel:
    names, triphones, senones = _read_definition(folder / "mdef")
    means = _read_gaussians(folder / "means")
    variances = np.maximum(_read_gaussians(folder / "variances"), _LEAST_VARIANCE)
    shape = (len(means), means.shape[2], senones.max() + 1)
    stored = np.frombuffer((folder / "sendump").read_bytes()[-np.prod(shape) :], np.uint8)
    weights = (_WEIGHT_BASE ** np.arange(256.0)).astype(np.float32)[stored.reshape(shape)]
    weights /= weights.sum(axis=1, keepdims=True)
    return StoredModel(names, Gaussians(means, variances), weights, triphones, senones)


def _read_gaussians(path: Path) -> Floats:
    """They follow a header of text and eight integers."""
    data = path.read_bytes().partition(b"endhdr\n")[2]
    _, phones, streams, gaussians, *_, count = np.frombuffer(data, "<i4", 8)
    values = np.frombuffer(data, "<f4", count, 32).reshape(phones, streams, gaussians, CEPSTRA)
    return np.ascontiguousarray(values.swapaxes(0, 1))


def _read_definition(path: Path) -> tuple[tuple[str, ...], Ints, Ints]:
    """The phones' names, the triphones, and their senones."""
    data = path.read_bytes()
    at = 12 + int(np.frombuffer(data, "<i4", 1, 8)[0])  # Past a description of the format.
    phones, entries, _, _, _, _, rows, _, nodes, _ = np.frombuffer(data, "<i4", 10, at).tolist()
    at += 40
    names = data[at:].split(b"\0", phones)[:phones]
    at += (sum(map(len, names)) + phones + 3) // 4 * 4 + 8 * nodes  # And past a search tree.
    table = np.frombuffer(data, _TRIPHONE, entries, at)
    senones = np.frombuffer(data, "<u2", rows * STATES, at + table.nbytes + 4).reshape(rows, STATES)
    table = table[phones:]
    triphones = np.column_stack([table["phones"], table["place"]]).astype(int)
    return tuple(name.decode() for name in names), triphones, senones[table["row"]].astype(int)
