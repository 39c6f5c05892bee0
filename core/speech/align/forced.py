"""Forced alignment of a script with its recording, which may depart from it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Bools
from ...base.progress import Progress, portion, silent
from ..prosody import RATE_HZ, find_stretches, frames_of
from ..timed_speech import Audio, Phone, Prosody, Utterance
from .dictionary import script_entries
from .excerpts import Excerpt, cut_excerpt, map_stretches
from .reading import Reading, Said, read_stretch
from .recognise import LONGEST_STRETCH_S, add_missed_syllables, recognise
from .stretch import Stretch

_Span = tuple[float, float]

_FASTEST_PHONES_PER_S = 26
_SEARCH_BEHIND, _SEARCH_AHEAD = 80, 300
"""How many entries round its place the aligner searches when it is lost."""
_STEPS_BACK, _STEP_BACK_COST = 3, 10.0
"""A cough may have been taken for the next word or two, so a stretch may say them again."""
_OTHER_WARPS = (1.0, 1.57, 1.24, 1.85, 0.78)
_SURE, _LIKELY, _POSSIBLE = 0.8, -0.1, -0.75
"""The least confidence with which no other voice is tried, no doubt is told, and it is kept."""
_CLEAR_GAIN = 0.3
_LEAST_FOUND_SHARE = 0.6
_DOUBTFUL_EXCESS, _WORST_EXCESS = 75.0, 130.0
"""In nats: a word's misfit above the usual, over all its frames."""
_SHORTEST_AD_LIB_S = 0.25
_FAINTEST_AD_LIB = 0.65
"""In loudness, against the words of the script."""


@dataclass(frozen=True)
class Alignment:
    phones_by_token: list[list[Phone]]
    """Empty for a token that was not heard."""
    unscripted: list[Phone]
    """What was heard and is not in the script."""
    prosody: Prosody
    """Of the voice alone: silent where there is only noise or music."""
    unheard: Sequence[int] = ()
    """The tokens that should have been heard, and were not."""
    doubtful: Sequence[int] = ()
    """The tokens that were placed on sound which is little like them."""


def align(
    utterance: Utterance, audio: Audio, prosody: Prosody, progress: Progress = silent
) -> Alignment:
    """Follow the script through audio at the model's rate, one stretch at a time."""
    spans_s = find_stretches(prosody, LONGEST_STRETCH_S)
    with map_stretches(_adapt_to, audio, spans_s) as stretches:
        follower = _Follower(utterance, audio, prosody)
        for span_s, stretch in zip(spans_s, stretches, strict=True):
            progress(0.9 * span_s[0] / audio.duration_s, "Aligning")
            follower.hear(stretch, span_s, is_last=span_s == spans_s[-1])
    return follower.result(len(utterance.tokens), portion(progress, 0.9, 1.0))


def _adapt_to(excerpt: Excerpt, _: Progress) -> Stretch:
    return Stretch(excerpt)


class _Follower:
    """Keeps its place in the script while the recording goes by."""

    def __init__(self, utterance: Utterance, audio: Audio, prosody: Prosody) -> None:
        self._audio = audio
        self._prosody = prosody
        self._entries = list(script_entries(utterance))
        lengths = (len(entry.pronunciations[0]) for entry in self._entries)
        self._phones_before = np.cumsum([0, *lengths])
        self._placed: list[Said] = []
        self._confidence = -math.inf
        self._doubted: set[Said] = set()
        self._repeated: list[Phone] = []
        self._is_ad_lib = np.zeros(len(prosody.loudness), bool)
        self._is_voice = self._is_ad_lib.copy()

    def hear(self, stretch: Stretch, span_s: _Span, is_last: bool) -> None:
        reading = self._read(stretch, span_s, is_last)
        for spoken_s in (*reading.ad_libs_s, *(word.span_s for word in reading.words)):
            self._is_voice[frames_of(*spoken_s)] = self._is_ad_lib[frames_of(*spoken_s)] = True
        if reading.confidence < _POSSIBLE or self._is_poorer_repeat(reading):
            return
        self._confidence = reading.confidence
        usual = max(float(np.median([word.misfit for word in reading.words])), 1.0) + 1.0
        for word in reading.words:
            excess = 0.0 if word.is_held else (word.misfit - usual) * word.frames
            # Past the worst, the word was only forced onto another, which was said instead.
            if excess <= _WORST_EXCESS:
                self._place(word)
                if excess > _DOUBTFUL_EXCESS or reading.confidence < _LIKELY:
                    self._doubted.add(word)

    def result(self, token_count: int, progress: Progress) -> Alignment:
        by_token: list[list[Phone]] = [[] for _ in range(token_count)]
        for word in self._placed:
            by_token[self._entries[word.entry].token] += word.phones
        scripted = set(itertools.chain(*by_token))
        self._drop_faint_ad_libs()
        voice = _keep_only(self._prosody, self._is_voice)
        heard = [*scripted, *self._repeated, *self._recognise_ad_libs(progress)]
        unscripted = [p for p in add_missed_syllables(heard, voice) if p not in scripted]
        unheard = {entry.token for entry in self._entries if not by_token[entry.token]}
        doubtful = {self._entries[w.entry].token for w in self._placed if w in self._doubted}
        return Alignment(by_token, unscripted, voice, sorted(unheard), sorted(doubtful))

    def _read(self, stretch: Stretch, span_s: _Span, is_last: bool) -> Reading:
        """The best reading from the place reached; else in another voice; else from elsewhere."""
        place = self._placed[-1].entry + 1 if self._placed else 0
        back = range(max(place - _STEPS_BACK, 0), place)
        starts = dict.fromkeys(back, _STEP_BACK_COST) | {place: 0.0}
        window = range(back.start, self._reach(place, span_s))
        best, tried = read_stretch(stretch, self._entries, window, starts, is_last), [stretch.warp]
        for warp in _OTHER_WARPS:
            is_new = all(abs(math.log(warp / other)) > 0.1 for other in tried)
            if best.confidence < _SURE and is_new and best.voice_s > _SHORTEST_AD_LIB_S:
                other = Stretch(cut_excerpt(self._audio, span_s), warp)
                reading = read_stretch(other, self._entries, window, starts, is_last)
                tried.append(warp)
                if reading.confidence > best.confidence + _CLEAR_GAIN:
                    best, stretch = reading, other
        if best.confidence < _SURE and best.voice_s > _SHORTEST_AD_LIB_S:
            end = min(window.stop + _SEARCH_AHEAD, len(self._entries))
            window = range(max(place - _SEARCH_BEHIND, 0), end)
            found = read_stretch(stretch, self._entries, window, dict.fromkeys(window, 0.0), False)
            # Among so many starts, one fits a short stretch by chance.
            needed = _SURE + max(best.confidence, 0.0)
            if found.confidence > needed and found.scripted_share > _LEAST_FOUND_SHARE:
                return found
        return best

    def _is_poorer_repeat(self, reading: Reading) -> bool:
        """Whether it only finds the last words again, in a laugh or in the music after them."""
        repeats = bool(self._placed) and reading.words[-1].entry <= self._placed[-1].entry
        is_slight = len(reading.words) <= _STEPS_BACK or reading.confidence < _SURE
        return repeats and is_slight and reading.confidence < self._confidence

    def _reach(self, place: int, span_s: _Span) -> int:
        """The entry that the fastest speaker would not get to."""
        phones = self._phones_before[place] + _FASTEST_PHONES_PER_S * (span_s[1] - span_s[0])
        return min(int(np.searchsorted(self._phones_before, phones)) + 1, len(self._entries))

    def _place(self, word: Said) -> None:
        # A line that is said again takes the place of its first reading.
        while self._placed and self._placed[-1].entry >= word.entry:
            self._repeated += self._placed.pop().phones
        self._placed.append(word)
        self._is_ad_lib[frames_of(*word.span_s)] = False

    def _drop_faint_ad_libs(self) -> None:
        """Where nobody speaks for a whole stretch, the model takes the background for a voice."""
        loudness = self._prosody.loudness
        if len(words := loudness[self._is_voice & ~self._is_ad_lib]):
            least = _FAINTEST_AD_LIB * np.quantile(words, 0.75)
            for frames in itertools.starmap(frames_of, _spans_s(self._is_ad_lib)):
                if np.quantile(loudness[frames], 0.75) < least:
                    self._is_voice[frames] = self._is_ad_lib[frames] = False

    def _recognise_ad_libs(self, progress: Progress) -> list[Phone]:
        spans_s = [(a, b) for a, b in _spans_s(self._is_ad_lib) if b - a >= _SHORTEST_AD_LIB_S]
        if not spans_s:
            return []
        ad_libs = _keep_only(self._prosody, self._is_ad_lib)
        phones = recognise(self._audio, ad_libs, progress)
        # They must keep off the script's words, whose ends the recogniser heard too.
        margin_s = 1 / RATE_HZ
        return [
            replace(phone, start_s=first_s, end_s=last_s)
            for start_s, end_s in spans_s
            for phone in phones
            if (first_s := max(phone.start_s, start_s + margin_s))
            < (last_s := min(phone.end_s, end_s - margin_s))
        ]


def _spans_s(frames: Bools) -> list[list[float]]:
    edges = np.flatnonzero(np.diff(frames, prepend=False, append=False))
    return list((edges / RATE_HZ).reshape(-1, 2).tolist())


def _keep_only(prosody: Prosody, frames: Bools) -> Prosody:
    loudness, pitch = prosody.loudness * frames, prosody.pitch_semitones * frames
    return replace(prosody, loudness=loudness, pitch_semitones=pitch)
