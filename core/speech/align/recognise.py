"""Phones from a recording that comes with no script."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.signal import find_peaks

from ...base.progress import Progress, silent
from ..phonetics.ipa import is_vowel
from ..phonetics.phone_sets import from_arpabet
from ..prosody import AUDIBLE, RATE_HZ, find_stretches, frames_of
from ..timed_speech import Phone, Prosody
from .sphinx import Heard, Listener

LONGEST_STRETCH_S = 15.0

_SYLLABLE_PROMINENCE = 0.12
_SHORTEST_SYLLABLE_S = 0.14
_VOWEL_HALF_S = 0.07
_VOWEL_LOUDNESS = 0.45
_STRESS_LENGTHS_S = (0.04, 0.13)
_STRESS_LOUDNESS = (0.6, 0.95)


def recognise(listener: Listener, prosody: Prosody, progress: Progress = silent) -> list[Phone]:
    """The phones of the English words that sound most like the recording, in any language."""
    phones: list[Phone] = []
    for span_s in find_stretches(prosody, LONGEST_STRETCH_S):
        progress(span_s[0] * RATE_HZ / len(prosody.loudness), "Listening")
        phones += heard_phones(listener.dictate(span_s), prosody)
    return add_missed_syllables(phones, prosody)


def heard_phones(heard: Iterable[Heard], prosody: Prosody) -> list[Phone]:
    """Dictated words as phones, stressed by ear, and without those that fall in silence."""
    phones = [
        Phone(from_arpabet(name) or "", start_s, end_s)
        for word in heard
        if word.is_word and np.any(prosody.loudness[frames_of(word.start_s, word.end_s)] > AUDIBLE)
        for name, start_s, end_s in word.phones
    ]
    return estimate_stress(phones, prosody)


def estimate_stress(phones: Iterable[Phone], prosody: Prosody | None) -> list[Phone]:
    """Stress the vowels that are long and, if there is a recording, loud."""

    def stress(vowel: Phone) -> float:
        cues = [np.interp(vowel.end_s - vowel.start_s, _STRESS_LENGTHS_S, (0, 1))]
        if prosody:
            peak = prosody.loudness[frames_of(vowel.start_s, vowel.end_s)].max(initial=0.0)
            cues.append(np.interp(peak, _STRESS_LOUDNESS, (0, 1)))
        return round(float(np.prod(cues)), 2)

    return [replace(p, stress=stress(p)) if is_vowel(p.text) else p for p in phones]


def add_missed_syllables(phones: Sequence[Phone], prosody: Prosody) -> list[Phone]:
    """Open the mouth for each loud, voiced peak that no phone covers: a laugh, a cry, an "uh"."""
    free = np.ones(len(prosody.loudness), dtype=bool)
    for phone in phones:
        free[frames_of(phone.start_s - _VOWEL_HALF_S, phone.end_s + _VOWEL_HALF_S)] = False
    peaks, found = find_peaks(
        np.pad(prosody.loudness, 1),
        height=_VOWEL_LOUDNESS,
        prominence=_SYLLABLE_PROMINENCE,
        distance=_SHORTEST_SYLLABLE_S * RATE_HZ,
        width=0,
        wlen=10 * RATE_HZ,
    )
    added = []
    for peak, left, right in zip(peaks - 1, found["left_ips"], found["right_ips"], strict=True):
        start, end = max(int(left) - 1, 0), int(right)
        if free[peak] and np.any(prosody.pitch_semitones[start:end]):
            taken = start + np.flatnonzero(~free[start:end])
            start = max(taken[taken < peak] + 1, default=start)
            end = min(taken[taken > peak], default=end)
            free[start:end] = False
            added.append(Phone("ʌ", float(start / RATE_HZ), float(end / RATE_HZ)))
    return sorted([*phones, *estimate_stress(added, prosody)], key=lambda phone: phone.start_s)
