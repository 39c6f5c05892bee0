"""How the words were said: where the clauses lie, and which syllables stand out."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..speech.phonetics.ipa import is_vowel
from ..speech.timed_speech import Phone, Prosody, Speech, Token, Word
from ..speech.tts.phrases import ends_sentence
from .tuning import tuning

_ENDINGS = (
    ("question", ("?", "？", "؟", "?!")),
    ("exclamation", ("!", "！")),
    ("ellipsis", ("...",)),
    ("stop", (".", "。", "।")),
    ("comma", (",", ";", ":", "—", "–", "-", "、", "，", "；", "،")),
)
_CLOSING = "\"')]»」"
_FINAL_RISE_S = 0.25
_LONG_WORD_S = 0.45
_LONG_VOWEL_S = 0.15
_HIGH_SEMITONES = 5.0


@dataclass(frozen=True)
class Clause:
    start_s: float
    end_s: float
    ending: str
    """The name of its punctuation in the lexicon."""


@dataclass(frozen=True)
class Delivery:
    clauses: tuple[Clause, ...]
    vowels_s: Floats
    """When each vowel starts."""
    prominence: Floats
    """For each vowel: about 1 for a clear stress."""

    def stress_within(self, start_s: float, end_s: float) -> float:
        """The most prominent vowel of a span, or its start if it has none."""
        first, stop = np.searchsorted(self.vowels_s, (start_s - 1e-6, end_s))
        if first >= stop:
            return start_s
        return float(self.vowels_s[first + np.argmax(self.prominence[first:stop])])

    def end_before(self, time_s: float) -> float:
        """The end of the last clause, for a time in the silence after it. Else the time itself."""
        index = bisect.bisect_left(self.clauses, time_s - 1e-6, key=lambda clause: clause.start_s)
        return min(self.clauses[index - 1].end_s, time_s) if index else time_s

    def silence_from(self, time_s: float) -> float:
        """How long it is until the next words: 0 within a clause."""
        index = bisect.bisect(self.clauses, time_s + 1e-6, key=lambda clause: clause.end_s)
        return (
            max(self.clauses[index].start_s - time_s, 0.0) if index < len(self.clauses) else np.inf
        )

    def free_stresses(self, marked_s: Sequence[float]) -> list[tuple[float, float]]:
        """The times and prominences of the stresses that keep clear of the marked ones."""
        spacing = tuning().prosody
        marked, taken = sorted(marked_s), list[float]()
        stresses = []
        for index in np.argsort(-self.prominence, kind="stable"):
            time_s, prominence = float(self.vowels_s[index]), float(self.prominence[index])
            if (
                prominence >= spacing.least_prominence
                and distance_to(marked, time_s) > spacing.marked_spacing_s
                and distance_to(taken, time_s) > spacing.stress_spacing_s
            ):
                bisect.insort(taken, time_s)
                stresses.append((time_s, prominence))
        return sorted(stresses)


def distance_to(ordered_s: Sequence[float], time_s: float) -> float:
    """How far the nearest of some sorted times is."""
    index = bisect.bisect(ordered_s, time_s)
    near_s = ordered_s[max(index - 1, 0) : index + 1]
    return min((abs(other_s - time_s) for other_s in near_s), default=np.inf)


def analyse_delivery(speech: Speech) -> Delivery:
    vowels = [phone for phone in speech.phones if is_vowel(phone.text)]
    starts_s = np.array([vowel.start_s for vowel in vowels])
    return Delivery(_find_clauses(speech), starts_s, _prominence(vowels, speech))


def _find_clauses(speech: Speech) -> tuple[Clause, ...]:
    units: Sequence[Word | Phone] = speech.words or speech.phones
    gap_s = tuning().prosody.clause_gap_s
    clauses, first = [], 0
    for index, unit in enumerate(units):
        silence_s = units[index + 1].start_s - unit.end_s if index + 1 < len(units) else np.inf
        ending = _written_ending(unit.text) if speech.words else None
        if ending or silence_s > gap_s:
            ending = ending or _heard_ending(speech.prosody, unit.end_s, silence_s > 2 * gap_s)
            clauses.append(Clause(units[first].start_s, unit.end_s, ending))
            first = index + 1
    return tuple(clauses)


def _written_ending(text: str) -> str | None:
    if text.endswith(".") and not ends_sentence(Token(text)):
        return None  # A title or an initial.
    return next((name for name, marks in _ENDINGS if text.rstrip(_CLOSING).endswith(marks)), None)


def _heard_ending(prosody: Prosody | None, end_s: float, is_long_silence: bool) -> str:
    if prosody is not None:
        first, stop = (max(round(t * prosody.rate_hz), 0) for t in (end_s - _FINAL_RISE_S, end_s))
        pitch = prosody.pitch_semitones[first:stop]
        if pitch.any() and np.median(pitch[pitch != 0]) > tuning().prosody.question_rise_semitones:
            return "question"
    return "stop" if is_long_silence else "comma"


def _prominence(vowels: Sequence[Phone], speech: Speech) -> Floats:
    """Stressed, long vowels of long words stand out; in a recording, loud and high ones do."""
    middles_s = np.array([(vowel.start_s + vowel.end_s) / 2 for vowel in vowels])
    length = np.minimum([(vowel.end_s - vowel.start_s) / _LONG_VOWEL_S for vowel in vowels], 1.0)
    stress = np.array([vowel.stress for vowel in vowels])
    if not stress.any():
        stress = length
    weight = np.ones(len(vowels))
    if speech.words:
        spans_s = np.array([(word.start_s, word.end_s) for word in speech.words])
        own = np.maximum(np.searchsorted(spans_s[:, 0], middles_s) - 1, 0)
        weight = np.minimum(np.diff(spans_s)[own, 0] / _LONG_WORD_S, 1.0)
    written = stress * (0.75 * weight + 0.25 * length)
    if speech.prosody is None or not len(speech.prosody.loudness):
        return written
    track_s = np.arange(len(speech.prosody.loudness)) / speech.prosody.rate_hz
    loudness = np.interp(middles_s, track_s, speech.prosody.loudness)
    height = np.interp(middles_s, track_s, speech.prosody.pitch_semitones) / _HIGH_SEMITONES
    return 0.35 * written + 0.45 * loudness + 0.45 * np.clip(height, 0.0, 1.0)
