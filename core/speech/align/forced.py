"""Forced alignment of a script with its recording, which may depart from it."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.progress import Progress, silent
from ..prosody import AUDIBLE, RATE_HZ, find_stretches, frames_of
from ..timed_speech import Audio, Phone, Prosody, Utterance
from .dictionary import Entry, script_entries
from .recognise import LONGEST_STRETCH_S, add_missed_syllables, end_with_voice, heard_phones
from .sphinx import Arc, Heard, Listener

_Span = tuple[float, float]

_FASTEST_PHONES_PER_S = 22
_SEARCH_BEHIND, _SEARCH_AHEAD = 80, 300
"""How many entries round its place the aligner searches when it is lost."""
_SKIP, _STOP_SHORT = 1e-24, 1e-24
"""The prices of departing from the script, as probabilities on the acoustic model's scale."""
_CLAUSES_SKIPPED = 4
_ANYWHERE = -1
_SURE_MISFIT = 30.0
"""Plain English stays under this, in noise and on the telephone too. No wrong script does."""
_DECOY_SHARE = 0.82
"""For any other voice or language: the most that the misfit may be of the script's, backward."""
_KNOWN_DECOY_SHARE = 0.68
"""The same against an earlier stretch's decoy, which saves trying another."""
_WORST_EXCESS = 9.0
"""A word is not the one said if its misfit above the usual, times its seconds, is over this."""
_SHORTEST_AD_LIB_S = 0.25


@dataclass(frozen=True)
class Alignment:
    phones_by_token: list[list[Phone]]
    """Empty for a token that was not heard."""
    unscripted: list[Phone]
    """What was heard and is not in the script."""
    unheard: list[int]
    """The tokens that should have been heard, and were not."""


def align(
    utterance: Utterance, audio: Audio, prosody: Prosody, progress: Progress = silent
) -> Alignment:
    """Follow the script through audio at the listener's rate, one stretch at a time."""
    follower = _Follower(utterance, audio, prosody)
    spans_s = find_stretches(prosody, LONGEST_STRETCH_S)
    for span_s in spans_s:
        progress(span_s[0] / audio.duration_s, "Aligning")
        follower.hear(span_s, is_last=span_s == spans_s[-1])
    return follower.result(len(utterance.tokens))


class _Follower:
    """Keeps its place in the script while the recording goes by."""

    def __init__(self, utterance: Utterance, audio: Audio, prosody: Prosody) -> None:
        self._audio = audio
        self._prosody = prosody
        self._listener = Listener(audio, "quick")
        self._entries = list(script_entries(utterance, self._listener.pronunciations))
        lengths = (len(entry.pronunciations[0]) for entry in self._entries)
        self._phones_before = np.cumsum([0, *lengths])
        self._placed: list[tuple[int, list[Phone]]] = []
        self._unscripted: list[Phone] = []
        self._is_unusual_voice = False
        self._last_decoy = 0.0

    @functools.cached_property
    def _dictator(self) -> Listener:
        return Listener(self._audio, "dictation")

    @functools.cached_property
    def _thorough(self) -> Listener:
        return Listener(self._audio, "thorough")

    def hear(self, span_s: _Span, is_last: bool) -> None:
        place = self._placed[-1][0] + 1 if self._placed else 0
        heard = self._follow(place, span_s, is_last)
        if not heard and (found := self._find_place(place, span_s)) != place:
            heard = self._follow(found, span_s, is_last)
        words = self._drop_forced_words([word for word in heard if word.is_word])
        for word in words:
            self._place(word)
        for gap_s in self._find_ad_libs(words, span_s):
            self._unscripted += heard_phones(self._dictator.dictate(gap_s), self._prosody)

    def result(self, token_count: int) -> Alignment:
        by_token: list[list[Phone]] = [[] for _ in range(token_count)]
        for index, phones in self._placed:
            by_token[self._entries[index].token] += phones
        scripted = set(itertools.chain(*by_token))
        everything = add_missed_syllables([*scripted, *self._unscripted], self._prosody)
        unheard = sorted({entry.token for entry in self._entries if not by_token[entry.token]})
        return Alignment(by_token, [p for p in everything if p not in scripted], unheard)

    def _follow(self, place: int, span_s: _Span, is_last: bool) -> list[Heard]:
        """The script as it is said in a stretch, from `place` on. Empty if it is not."""
        window = range(place, self._reach(place, span_s))
        if not window:
            return []
        arcs = _chain_arcs(window, _STOP_SHORT if is_last else 1.0) + _skip_arcs(
            self._entries, window
        )
        if not self._is_unusual_voice:
            heard = self._teach(self._listener, window).follow(arcs, place, window.stop, span_s)
            if self._misfit(heard) <= _SURE_MISFIT:
                return heard
        heard = self._teach(self._thorough, window).follow(arcs, place, window.stop, span_s)
        misfit = self._misfit(heard)
        if misfit >= _KNOWN_DECOY_SHARE * self._last_decoy:
            decoy = self._decoy_misfit(heard, span_s)
            if not misfit < _DECOY_SHARE * decoy < math.inf:
                return []
            self._last_decoy = decoy
        self._is_unusual_voice = misfit > _SURE_MISFIT
        return heard

    def _decoy_misfit(self, heard: Sequence[Heard], span_s: _Span) -> float:
        """The misfit of the same sounds in reverse, which is what a wrong script gets."""
        said = [word for word in reversed(heard) if word.is_word]
        if not said:
            return 0.0
        arcs = []
        for state, word in enumerate(said):
            sounds = [name for name, _, _ in reversed(word.phones)]
            arcs.append((state, state + 1, 1.0, "-".join(["#", *sounds])))
            self._thorough.learn(arcs[-1][3], [sounds])
        return self._misfit(self._thorough.follow(arcs, 0, len(arcs), span_s))

    def _teach(self, listener: Listener, window: range) -> Listener:
        for index in window:
            ways = self._entries[index].pronunciations
            listener.learn(f"#{index}", [[sound.arpabet for sound in way] for way in ways])
        return listener

    def _find_place(self, place: int, span_s: _Span) -> int:
        """The entry, anywhere near, from which the script sounds most like a stretch."""
        end = min(self._reach(place, span_s) + _SEARCH_AHEAD, len(self._entries))
        window = range(max(place - _SEARCH_BEHIND, 0), end)
        arcs = _chain_arcs(window, 1.0) + [_arc(_ANYWHERE, index, 1.0) for index in window]
        listener = self._teach(self._listener, window)
        heard = listener.follow(arcs, _ANYWHERE, end, span_s) if window else []
        return next((_entry_of(word)[0] for word in heard if word.is_word), place)

    def _reach(self, place: int, span_s: _Span) -> int:
        """The entry that the fastest speaker would not get to."""
        phones = self._phones_before[place] + _FASTEST_PHONES_PER_S * (span_s[1] - span_s[0])
        return min(int(np.searchsorted(self._phones_before, phones)) + 1, len(self._entries))

    def _place(self, word: Heard) -> None:
        index, way = _entry_of(word)
        # A line that is said again takes the place of its first reading.
        while self._placed and self._placed[-1][0] >= index:
            self._unscripted += self._placed.pop()[1]
        timed = zip(self._entries[index].pronunciations[way], word.phones, strict=True)
        phones = [Phone(s.ipa, start_s, end_s, s.stress) for s, (_, start_s, end_s) in timed]
        self._placed.append((index, end_with_voice(phones, self._prosody)))

    def _misfit(self, heard: Sequence[Heard]) -> float:
        """The mean over the time in which there is speech."""
        weights = [self._audible_s(word.start_s, word.end_s) for word in heard]
        if not sum(weights):
            return math.inf
        return float(np.average([word.misfit for word in heard], weights=weights))

    def _drop_forced_words(self, words: Sequence[Heard]) -> list[Heard]:
        """Without the words that were only forced onto others, which the speaker said instead."""
        typical = np.median([word.misfit for word in words]) if words else 0.0
        usual = max(_SURE_MISFIT, 1.3 * float(typical))
        return [
            word
            for word in words
            if (word.misfit - usual) * self._audible_s(word.start_s, word.end_s) <= _WORST_EXCESS
        ]

    def _find_ad_libs(self, words: Sequence[Heard], span_s: _Span) -> list[_Span]:
        """The gaps between the script's words that hold a voice."""
        edges_s = [time_s for word in words for time_s in (word.start_s, word.end_s)]
        edges_s = [span_s[0], *edges_s, span_s[1]]
        gaps_s = zip(edges_s[::2], edges_s[1::2], strict=True)
        pitch = self._prosody.pitch_semitones
        shortest = _SHORTEST_AD_LIB_S * RATE_HZ
        return [gap_s for gap_s in gaps_s if np.count_nonzero(pitch[frames_of(*gap_s)]) > shortest]

    def _audible_s(self, start_s: float, end_s: float) -> float:
        loudness = self._prosody.loudness[frames_of(start_s, end_s)]
        return np.count_nonzero(loudness > AUDIBLE) / RATE_HZ


def _arc(source: int, entry: int, probability: float) -> Arc:
    """Say an entry. A state is numbered as the entry that comes next."""
    return source, entry + 1, probability, f"#{entry}"


def _chain_arcs(window: range, stop_probability: float) -> list[Arc]:
    """The window's entries one after another, stopping after any of them."""
    stops = [(index, window.stop, stop_probability, f"#{index}") for index in window[:-1]]
    return [_arc(index, index, 1.0) for index in window] + stops


def _skip_arcs(entries: Sequence[Entry], window: range) -> list[Arc]:
    """Ways to leave out one word, or a few whole clauses."""
    arcs = [_arc(index - 1, index, _SKIP) for index in window[1:]]
    clauses = [index for index in window if entries[index].starts_clause or index == window.start]
    for position, clause in enumerate(clauses, 1):
        arcs += [_arc(clause, to, _SKIP) for to in clauses[position : position + _CLAUSES_SKIPPED]]
    return arcs


def _entry_of(word: Heard) -> tuple[int, int]:
    """The entry's index, and that of the pronunciation that was heard."""
    index, _, way = word.name.strip("#)").partition("(")
    return int(index), int(way or 1) - 1
