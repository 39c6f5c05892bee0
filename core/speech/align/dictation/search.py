"""A beam search through the tree of words, by token passing.

A token is the best path into a state. It carries the frame on which its word began, which leads to
the words before it. PocketSphinx's own search takes several times as long, since it must score
the sound again, and with a model that is not adapted to the voice.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....base.arrays import Bools, Floats, Ints
from ..acoustic.model_files import SILENCE, stored_model
from .word_tree import PAUSE, ROOT, word_tree

Dictated = Sequence[tuple[slice, int]]
"""A word: the frames and the number of each of its phones."""

_ACOUSTIC_SCALE = 0.25
"""Frames overlap, so their likelihoods count the same evidence several times."""
_BEAM_NATS, _WORD_BEAM_NATS = 14.0, 6.0
_MOST_TOKENS, _MOST_ENDINGS = 400, 4


class _Ending(NamedTuple):
    """The best word that ends before some frame."""

    total: float
    context: tuple[str, ...]
    """It and the word before it, for the trigrams. A pause leaves them as they were."""
    state: int
    start: int


def dictate(scores: Floats) -> list[Dictated]:
    """The likeliest words, from `score_diphones`."""
    search = _Search(len(scores))
    for frame, own in enumerate(scores.reshape(len(scores), -1)):
        search.advance(frame, own)
    return list(search.trace_back())[::-1]


class _Search:
    def __init__(self, frames: int) -> None:
        self._tree = tree = word_tree()
        self._steps = tree.outlooks - tree.outlooks[tree.parents]
        self._is_end = np.zeros(len(tree.parents), bool)
        self._is_end[list(tree.words)] = True
        self._totals = np.full(len(tree.parents), -np.inf, np.float32)
        self._starts = np.zeros(len(tree.parents), int)
        self._active = np.zeros(0, int)
        self._phones_before = np.full(frames + 1, stored_model().names.index(SILENCE))
        self._endings = {0: _Ending(0.0, ("<s>",), ROOT, 0)}
        self._moves: list[tuple[Ints, Ints]] = []
        """For each frame, the states that hold tokens, and where those were a frame before."""

    def advance(self, frame: int, scores: Floats) -> None:
        tree, totals, active = self._tree, self._totals, self._active
        if ending := self._endings.get(frame):
            totals[ROOT], self._starts[ROOT] = ending.total, frame
            active = np.concatenate([active, [ROOT]])
        children = self._children(active)
        states = np.concatenate([self._active, children.compress(totals[children] == -np.inf)])
        parents = tree.parents[states]
        staying, moving = totals[states], totals[parents] + self._steps[states]
        sources = np.where(moving > staying, parents, states)
        starts = self._starts[sources]
        cells = tree.cells[states] + tree.strides[states] * self._phones_before[starts]
        new = np.maximum(staying, moving) + _ACOUSTIC_SCALE * scores[cells]
        best = float(new.max())
        (kept,) = _within_beam(new, best).nonzero()
        totals[active] = -np.inf
        self._active = states = states[kept]
        totals[states], self._starts[states] = new[kept], starts[kept]
        self._moves.append((states, sources[kept]))
        self._end_words(frame + 1, states.compress(self._is_end[states]), best - _WORD_BEAM_NATS)

    def trace_back(self) -> Iterator[Dictated]:
        """The last word first."""
        end = following = max(self._endings)
        while end:
            word = self._endings[end]
            edges, states = self._trace_word(word, end)
            # The first of a phone's three states is the end of the phone before.
            firsts = [*edges[1:-1:3], following]
            if PAUSE not in self._tree.words[word.state]:
                spans = itertools.starmap(slice, itertools.pairwise(firsts))
                yield list(zip(spans, self._tree.phones[states[::3]].tolist(), strict=True))
            end, following = word.start, firsts[0]

    def _trace_word(self, word: _Ending, end: int) -> tuple[list[int], list[int]]:
        """The frames that part its states, and the states."""
        edges, states, state = [end], [], word.state
        for frame in reversed(range(word.start, end)):
            held, sources = self._moves[frame]
            if (source := int(sources[(held == state).argmax()])) != state:
                edges.append(frame)
                states.append(state)
                state = source
        return edges[::-1], states[::-1]

    def _children(self, states: Ints) -> Ints:
        counts = self._tree.child_counts[states]
        ends = counts.cumsum()
        offsets = self._tree.first_children[states] + counts - ends
        return offsets.repeat(counts) + np.arange(ends[-1])

    def _end_words(self, frame: int, states: Ints, least: float) -> None:
        """Each word's outlook gives way to its chance after the words before it."""
        tree, found = self._tree, list[_Ending]()
        tokens = zip(self._totals[states].tolist(), states.tolist(), strict=True)
        for total, state in sorted(each for each in tokens if each[0] > least)[-_MOST_ENDINGS:]:
            start, heard = int(self._starts[state]), total - float(tree.outlooks[state])
            context = self._endings[start].context
            for word in tree.words[state]:
                if word == PAUSE:
                    found.append(_Ending(total, context, state, start))
                else:
                    chance = tree.trigrams((word, *context))
                    found.append(_Ending(heard + chance, (word, context[0]), state, start))
        if found:
            self._endings[frame] = best = max(found)
            self._phones_before[frame] = tree.phones[best.state]


def _within_beam(totals: Floats, best: float) -> Bools:
    least = best - _BEAM_NATS
    if len(totals) > _MOST_TOKENS:
        least = max(least, np.partition(totals, -_MOST_TOKENS)[-_MOST_TOKENS])
    return totals >= least
