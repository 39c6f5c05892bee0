"""Phones from a recording that comes with no script."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import scipy

from ...base.arrays import Floats
from ...base.progress import Progress, silent
from ..phonetics.ipa import is_vowel, visemes_of
from ..phonetics.phone_sets import from_arpabet
from ..prosody import AUDIBLE, RATE_HZ, find_stretches, frames_of
from ..timed_speech import Audio, Phone, Prosody
from .acoustic.model_files import SILENCE, stored_model
from .dictation.search import Dictated, dictate
from .diphones import score_diphones
from .excerpts import Excerpt, map_stretches
from .phone_loop import phone_posteriors
from .stretch import Stretch

LONGEST_STRETCH_S = 15.0

_LEAST_SUPPORT = 0.4
"""The mean chance that the phone loop must give a dictated word's visemes."""
_WORD_VOTE = 0.9
_LABIALS, _LABIAL_ODDS = ("B", "P", "M", "W"), 2.5
"""Lips that fail to close are seen at once, and lips that close needlessly much less."""
_FEWEST_FRAMES = 3
_BURST_S = 0.04
"""A stop is silent, and is heard by what comes this soon after it."""
_SYLLABLE_PROMINENCE = 0.12
_SHORTEST_SYLLABLE_S = 0.14
_VOWEL_HALF_S = 0.07
_VOWEL_LOUDNESS = 0.45
_STRESS_LENGTHS_S = (0.04, 0.13)
_STRESS_LOUDNESS = (0.6, 0.95)


def recognise(audio: Audio, prosody: Prosody, progress: Progress = silent) -> list[Phone]:
    """The phones that the recording sounds most like, in any language.

    Dictation is the surer on plain English, but forces words on all else, and then loses the
    closures. So the phone loop decides, and the words that it bears out only add their vote.
    """
    phones, spans_s = list[Phone](), find_stretches(prosody, LONGEST_STRETCH_S)
    with map_stretches(_listen, audio, spans_s) as heard:
        for span_s in spans_s:
            progress(span_s[0] * RATE_HZ / len(prosody.loudness), "Listening")
            phones += _drop_noises(next(heard), prosody)
    return add_missed_syllables(estimate_stress(phones, prosody), prosody)


def _listen(excerpt: Excerpt, _: Progress) -> list[Phone]:
    stretch = Stretch(excerpt)
    scores = score_diphones(stretch)
    chances = phone_posteriors(scores)
    chances *= np.where(np.isin(stored_model().names, _LABIALS), _LABIAL_ODDS, 1.0)
    chances /= chances.sum(axis=1, keepdims=True)
    chances += _votes(dictate(scores), chances)
    return _likeliest_phones(chances, stretch.start_s)


def _votes(words: Iterable[Dictated], chances: Floats) -> Floats:
    """What the dictated words add to the chances (frames, phones)."""
    votes, by_look = np.zeros_like(chances), chances @ _look_alike()
    for word in words:
        if np.mean([by_look[cell].mean() for cell in word]) > _LEAST_SUPPORT:
            for cell in word:
                votes[cell] = _WORD_VOTE
    return votes


def _likeliest_phones(chances: Floats, start_s: float) -> list[Phone]:
    """Phones that look alike pool their chances: it matters little if it was a p or a b."""
    best = np.argmax(chances @ _look_alike() + 1e-3 * chances, axis=1)
    names, phones = stored_model().names, list[Phone]()
    edges = np.flatnonzero(np.diff(best, prepend=-1, append=-1)).tolist()
    for first, last in itertools.pairwise(edges):
        first_s, last_s = (round(start_s + frame / RATE_HZ, 4) for frame in (first, last))
        text, is_flicker = _ipa(names[best[first]]), last - first < _FEWEST_FRAMES
        if phones and phones[-1].end_s == first_s and (is_flicker or text == phones[-1].text):
            phones[-1] = replace(phones[-1], end_s=last_s)
        elif text and not is_flicker:
            phones.append(Phone(text, first_s, last_s))
    return phones


def _drop_noises(phones: Sequence[Phone], prosody: Prosody) -> list[Phone]:
    """Without what cannot be heard, and without runs that have no vowel: clicks and breaths."""
    runs: list[list[Phone]] = []
    for phone in phones:
        near = frames_of(phone.start_s, phone.end_s + _BURST_S)
        if np.any(prosody.loudness[near] > AUDIBLE):
            if not runs or phone.start_s - runs[-1][-1].end_s > _VOWEL_HALF_S:
                runs.append([])
            runs[-1].append(phone)
    spoken = (run for run in runs if any(is_vowel(phone.text) for phone in run))
    return [phone for run in spoken for phone in _end_with_voice(run, prosody)]


@functools.cache
def _look_alike() -> Floats:
    """(phones, phones) 1 where two start with the same viseme, or are both no speech."""
    looks = np.array([_ipa(name) and visemes_of(_ipa(name))[0] for name in stored_model().names])
    return np.equal.outer(looks.astype(object), looks.astype(object)).astype(float)


def _ipa(name: str) -> str:
    return "" if name == SILENCE or name.startswith("+") else from_arpabet(name) or ""


def _end_with_voice(phones: Sequence[Phone], prosody: Prosody) -> list[Phone]:
    """A word whose last vowel stops with the sound. The decoder can run it on into room noise."""
    *earlier, last = phones
    frames = frames_of(last.start_s, last.end_s)
    audible = np.flatnonzero(prosody.loudness[frames] > AUDIBLE)
    if is_vowel(last.text) and len(audible):
        end_s = float(frames.start + audible[-1] + 1) / RATE_HZ
        last = replace(last, end_s=end_s) if last.end_s - end_s > _VOWEL_HALF_S else last
    return [*earlier, last]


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
    if not (prosody.loudness[free] >= _VOWEL_LOUDNESS).any():  # It saves importing scipy.signal.
        return sorted(phones, key=lambda phone: phone.start_s)
    peaks, found = scipy.signal.find_peaks(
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
