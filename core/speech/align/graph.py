"""A part of a script as a graph of the model's states, with the ways to depart from it."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...base.arrays import Ints
from .acoustic.model_files import SILENCE, STATES, stored_model
from .dictionary import Entry, Pronunciation
from .viterbi import Arc

PAUSE, AD_LIB = -1, -2
"""In place of a state's `sound`, before an entry."""

# Costs are in nats, as the frames' scores are.
_PAUSE_COST = 15.0
"""Within a clause. Were it free, a pause would take the quiet start of a word."""
_AD_LIB_COST = 40.0
_HURRY_COST = 4.0
"""Of leaving out one of a phone's three states, as fast speech needs."""
SKIP_COST = 50.0
_CLAUSES_SKIPPED = 4


class State(NamedTuple):
    entry: int
    way: int
    """Which of the entry's pronunciations."""
    sound: int
    senones: tuple[int, ...] = ()
    """It fits a frame as well as the best of these does."""


@dataclass
class Graph:
    states: list[State] = field(default_factory=list)
    arcs: list[Arc] = field(default_factory=list)
    firsts: dict[int, list[int]] = field(default_factory=dict)
    """By entry, the states that it can start in."""
    before: dict[int, list[int]] = field(default_factory=dict)
    """By entry, the states that it can follow. The first is the pause before it."""

    def add(self, state: State) -> int:
        self.states.append(state)
        return len(self.states) - 1

    def join(self, sources: Sequence[int], targets: Sequence[int], cost: float = 0.0) -> None:
        self.arcs += [(source, target, cost) for source in sources for target in targets]


def script_graph(entries: Sequence[Entry], window: range) -> Graph:
    """The window's entries in turn, with a pause or other words between any two."""
    graph, lasts = Graph(), list[int]()
    for index in (*window, window.stop):
        pause, ad_lib = (graph.add(State(index, 0, kind)) for kind in (PAUSE, AD_LIB))
        is_break = index == window.stop or entries[index].starts_clause
        graph.join(lasts, [pause], 0.0 if is_break else _PAUSE_COST)
        graph.join([*lasts, pause], [ad_lib], _AD_LIB_COST)
        graph.join([ad_lib], [pause])
        graph.before[index] = [pause, ad_lib, *lasts]
        if index < window.stop:
            graph.firsts[index], lasts = _add_entry(graph, entries, index)
            graph.join(graph.before[index], graph.firsts[index])
    clauses = [index for index in window if entries[index].starts_clause or index == window.start]
    skips = set(itertools.pairwise(window))
    for position, clause in enumerate(clauses, 1):
        skips |= {(clause, to) for to in clauses[position : position + _CLAUSES_SKIPPED]}
    for index, to in sorted(skips):
        graph.join(graph.before[index], graph.firsts[to], SKIP_COST)
    return graph


def _add_entry(graph: Graph, entries: Sequence[Entry], index: int) -> tuple[list[int], list[int]]:
    """Add a chain of states for each pronunciation, and give their first and last states."""
    before, after = entries[max(index - 1, 0) : index], entries[index + 1 : index + 2]
    lefts = {SILENCE, *(way[-1].arpabet for entry in before for way in entry.pronunciations)}
    rights = {SILENCE, *(way[0].arpabet for entry in after for way in entry.pronunciations)}
    beside = frozenset(lefts), frozenset(rights)
    firsts, lasts = [], []
    for way, sounds in enumerate(entries[index].pronunciations):
        chain = [
            graph.add(State(index, way, sound, senones))
            for sound, states in enumerate(_word_senones(sounds, *beside))
            for senones in states
        ]
        graph.arcs += [(a, b, 0.0) for a, b in itertools.pairwise(chain)]
        graph.arcs += [(first, first + 2, _HURRY_COST) for first in chain[::STATES]]
        firsts.append(chain[0])
        lasts.append(chain[-1])
    return firsts, lasts


@functools.lru_cache(maxsize=1024)
def _word_senones(
    sounds: Pronunciation, lefts: frozenset[str], rights: frozenset[str]
) -> list[list[tuple[int, ...]]]:
    """The windows of one stretch and the next overlap, so each word is asked for several times."""
    return [_senones(sounds, index, lefts, rights) for index in range(len(sounds))]


def _senones(
    sounds: Pronunciation, index: int, lefts: Collection[str], rights: Collection[str]
) -> list[tuple[int, ...]]:
    """For each state of a sound, its senones beside any of the neighbours that it may have."""
    number, table = _numbers(), _triphone_table()
    is_first, is_last = index == 0, index == len(sounds) - 1
    lefts = lefts if is_first else [sounds[index - 1].arpabet]
    rights = rights if is_last else [sounds[index + 1].arpabet]
    own = [number[name] for name in sounds[index].heard_as]
    rows = [
        table[phone, number[left], number[right], is_first + 2 * is_last].tolist()
        for phone, left, right in itertools.product(own, lefts, rights)
    ]
    if sounds[index].is_foreign:  # English habits of running sounds together may not hold.
        rows += [range(STATES * phone, STATES * (phone + 1)) for phone in own]
    return [tuple(sorted(set(column))) for column in zip(*rows, strict=True)]


@functools.cache
def _numbers() -> dict[str, int]:
    return {name: number for number, name in enumerate(stored_model().names)}


@functools.cache
def _triphone_table() -> Ints:
    """(phone, left, right, place, `STATES`) senones. Failing a triphone, the nearest stands in."""
    model = stored_model()
    count = len(model.names)
    table = np.empty((count, count, count, 4, STATES), np.int16)
    table[:] = np.arange(count * STATES).reshape(count, 1, 1, 1, STATES)
    phone, left, right, place = model.triphones.T
    table[phone, left, right] = model.senones[:, None]
    table[phone, left, right, place] = model.senones
    return table
