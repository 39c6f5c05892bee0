"""Where in one stretch each word of a script is said, and how sure that is."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Ints
from ..phonetics.ipa import is_vowel
from ..timed_speech import Phone
from .acoustic.model_files import STATES
from .dictionary import Entry
from .graph import AD_LIB, PAUSE, SKIP_COST, Graph, script_graph
from .stretch import Stretch
from .viterbi import Trellis

_AD_LIB_NATS = 4.0
"""What a frame of other words costs, against the sound that fits it best."""
_SPEECH_NATS = 0.1
"""A sound that the background hides fits a pause as well, and would spread over it."""
_HELD_CONSONANT_NATS, _HELD_AD_LIB_NATS = 4.0, 8.0
_FAINT = frozenset(("P", "T", "K", "B", "D", "G", "F", "TH", "HH"))
_FAINT_NATS = 1.0
"""These may be silent, or lost in noise, so they never fit much worse than a pause."""
_MISFIT_WEIGHT = 0.7


@dataclass(frozen=True)
class Said:
    entry: int
    phones: tuple[Phone, ...]
    misfit: float
    """In nats a frame, against the sounds that fit best. Clear English gives about 0."""
    frames: float
    """How many it has, where those of a held note count for little."""
    is_held: bool

    @property
    def span_s(self) -> tuple[float, float]:
        return self.phones[0].start_s, self.phones[-1].end_s


@dataclass(frozen=True)
class Reading:
    words: tuple[Said, ...]
    ad_libs_s: tuple[tuple[float, float], ...]
    lead: float
    """In nats, over the same sounds in reverse, which fit as a wrong script does."""

    @property
    def voice_s(self) -> float:
        spans_s = (*self.ad_libs_s, *(word.span_s for word in self.words))
        return sum(end_s - start_s for start_s, end_s in spans_s)

    @property
    def scripted_share(self) -> float:
        return 1 - sum(end - start for start, end in self.ad_libs_s) / max(self.voice_s, 1e-3)

    @property
    def confidence(self) -> float:
        """About 3 for clear speech, 1 in loud noise, and under 0 for another script."""
        if not self.words:
            return -math.inf
        misfit = sum(word.misfit * word.frames for word in self.words)
        # A wrong script picks out the few sounds that suit it, and calls the rest ad libs.
        lead = self.lead * math.sqrt(max(self.scripted_share, 0.0))
        return (lead - _MISFIT_WEIGHT * misfit) / sum(word.frames for word in self.words)


def read_stretch(
    stretch: Stretch,
    entries: Sequence[Entry],
    window: range,
    starts: Mapping[int, float],
    must_finish: bool,
) -> Reading:
    """Follow a window of the script, from one of the entries whose costs `starts` has."""
    graph = script_graph(entries, window)
    labels = np.array([(state.entry, state.way, state.sound) for state in graph.states])
    scores = _score_states(stretch, entries, graph) * stretch.weights
    first = {
        state: cost
        for index, cost in starts.items()
        for state in (graph.before[index][0], *graph.firsts.get(index, ()))
    }
    last = {
        state: SKIP_COST * (must_finish and index < window.stop)
        for index, states in graph.before.items()
        for state in states
    }
    backward, spoken = np.arange(len(labels)), np.flatnonzero(labels[:, 2] >= 0)
    backward[spoken] = spoken.reshape(-1, STATES)[::-1].ravel()
    decoy = Trellis(scores[backward], graph.arcs, first, last).total
    trellis = Trellis(scores, graph.arcs, first, last)
    path = trellis.best_path()
    fits, labels = scores[path, np.arange(len(path))], labels[path]

    words, ad_libs_s = [], []
    for (index, way, kind), start, end in _runs(np.minimum(labels, (len(entries), len(path), 0))):
        if kind == AD_LIB:
            ad_libs_s.append((stretch.time_s(start), stretch.time_s(end)))
        elif kind != PAUSE:
            timed = zip(entries[index].pronunciations[way], _runs(labels[start:end]), strict=True)
            phones = tuple(
                Phone(sound.ipa, stretch.time_s(start + a), stretch.time_s(start + b), sound.stress)
                for sound, (_, a, b) in timed
            )
            frames = float(stretch.weights[start:end].sum())
            misfit, is_held = -float(fits[start:end].sum()) / frames, frames < (end - start) / 2
            words.append(Said(index, phones, misfit, frames, is_held))
    return Reading(tuple(words), tuple(ad_libs_s), trellis.total - decoy)


def _score_states(stretch: Stretch, entries: Sequence[Entry], graph: Graph) -> Floats:
    """(states, frames)"""
    kinds = np.array([state.sound for state in graph.states])
    spoken = [state for state in graph.states if state.sound >= 0]
    by_senone, pause, speech = stretch.score([s for state in spoken for s in state.senones])
    counts = np.array([len(state.senones) for state in spoken], int)
    rows = np.cumsum(counts) - counts
    own = by_senone[rows]
    for extra in range(1, counts.max(initial=0)):
        more = np.flatnonzero(counts > extra)
        own[more] = np.maximum(own[more], by_senone[rows[more] + extra])
    # A word's edges were trained beside silence, and can fit that better than a pause does.
    own = np.where(pause >= speech, np.minimum(own, pause), own)
    sounds = [entries[state.entry].pronunciations[state.way][state.sound] for state in spoken]
    faint = np.array([sound.arpabet in _FAINT for sound in sounds], bool)
    own[faint] = np.maximum(own[faint], pause - _FAINT_NATS)
    vowels, held = np.array([is_vowel(sound.ipa) for sound in sounds], bool), stretch.is_held
    # The model never heard singing. What is held is most likely a vowel of the script, any vowel.
    own[:, held] = np.where(vowels[:, None], own[:, held] / 3, own[:, held] - _HELD_CONSONANT_NATS)
    speech = speech - _AD_LIB_NATS - _HELD_AD_LIB_NATS * held
    scores = np.empty((len(kinds), len(pause)), np.float32)
    scores[kinds >= 0] = own - _SPEECH_NATS
    scores[kinds == PAUSE], scores[kinds == AD_LIB] = pause, speech
    return scores


def _runs(rows: Ints) -> list[tuple[list[int], int, int]]:
    """Each run of equal rows: the row, its start and its end."""
    edges = [0, *(np.flatnonzero(np.diff(rows, axis=0).any(axis=1)) + 1).tolist(), len(rows)]
    return [(rows[start].tolist(), start, end) for start, end in itertools.pairwise(edges)]
