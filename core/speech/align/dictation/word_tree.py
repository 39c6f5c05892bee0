"""English's commoner words as a prefix tree of the model's states."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....base.arrays import Floats, Ints
from .. import sphinx
from ..acoustic.model_files import SILENCE, stored_model
from ..dictionary import cmudict

ROOT = 0
PAUSE = "<sil>"

_RAREST_NATS = -13.0
"""A word's log chance, which leaves about 13,000 words."""
_PAUSE_NATS = -3.0
_MOST_HOMOPHONES = 3


@dataclass(frozen=True, eq=False)
class WordTree:
    """Each phone has three states in a row, and the children of a state are numbered in a row.

    The first is the last state of the phone before, since that depends on what follows it.
    """

    parents: Ints
    """(N,), as are all the arrays."""
    first_children: Ints
    child_counts: Ints
    phones: Ints
    cells: Ints
    """Each state's place in a frame's scores, flattened, if phone 0 came before the word."""
    strides: Ints
    """How far that place moves with the number of the phone that did."""
    outlooks: Floats
    """The log chance of the commonest word that a state leads to."""
    words: Mapping[int, Sequence[str]]
    """By the state that they end in."""
    trigrams: sphinx.NGrams


@functools.cache
def word_tree() -> WordTree:
    trigrams, count = sphinx.word_trigrams(), len(stored_model().names)
    names, chances, spellings = _common_words(trigrams)
    # Each word is at one node, and all go down together, a phone at a time.
    nodes, last = np.full(len(names), ROOT), np.zeros(len(names), int)
    levels, size = [np.array([[ROOT], [0], [0], [0]])], 1
    for depth, column in enumerate(spellings.T):
        going = np.flatnonzero(column >= 0)
        keys, first, which = np.unique(nodes[going] * count + column[going], True, True)
        (parents, phones), lefts = np.divmod(keys, count), last[going[first]]
        for state, own, neighbour in ((2, lefts, phones), (0, phones, lefts), (1, phones, lefts)):
            cells = (state * count + own) * count + neighbour
            strides = np.full_like(cells, 0 if depth else count if state == 2 else 1)
            levels.append(np.stack([parents, phones, cells, strides]))
            parents, size = size + np.arange(len(keys)), size + len(keys)
        nodes[going], last[going] = parents[which], column[going]
    parents, phones, cells, strides = np.hstack(levels)
    outlooks = np.full(size, -np.inf, np.float32)
    np.maximum.at(outlooks, nodes, chances)
    for level in reversed(levels[1:]):
        size -= level.shape[1]
        np.maximum.at(outlooks, level[0], outlooks[size : size + level.shape[1]])
    outlooks[ROOT] = 0.0
    words: dict[int, list[str]] = {}
    for node, name in zip(nodes.tolist(), names, strict=True):
        words[node] = [*words.get(node, ()), name][:_MOST_HOMOPHONES]
    counts = np.bincount(parents[1:], minlength=len(parents))
    firsts = 1 + np.cumsum(counts) - counts
    return WordTree(parents, firsts, counts, phones, cells, strides, outlooks, words, trigrams)


def _common_words(trigrams: sphinx.NGrams) -> tuple[list[str], Floats, Ints]:
    """Commonest first, once for each way to say them: names, log chances, and phones or -1."""
    listed = [(_PAUSE_NATS, PAUSE, SILENCE)]
    for entry, spelling in cmudict().items():
        name = entry.partition("(")[0]
        if (chance := trigrams((name,))) > _RAREST_NATS:
            listed.append((chance, name, spelling))
    chances, names, spelled = zip(*sorted(listed, reverse=True), strict=True)
    number = {name: index for index, name in enumerate(stored_model().names)}
    lengths = np.array([spelling.count(" ") + 1 for spelling in spelled])
    spellings = np.full((len(names), lengths.max()), -1)
    is_phone = np.arange(lengths.max()) < lengths[:, None]
    spellings[is_phone] = [number[phone] for phone in " ".join(spelled).split()]
    return list(names), np.array(chances, np.float32), spellings
