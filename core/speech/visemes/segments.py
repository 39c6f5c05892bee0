"""Timed phones into a gapless run of visemes, each with the target that its context gives it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, smoothstep
from ..phonetics.ipa import VOWEL_VISEMES, is_vowel, visemes_of
from ..timed_speech import Phone, Prosody, Speech
from .table import LIP_PARAMETERS, PARAMETERS, REST, viseme_table
from .tuning import tuning

_OPENING = [PARAMETERS.index(name) for name in ("upper", "lower", "jaw")]
_RATE_WINDOW_SYLLABLES = 5


@dataclass(frozen=True)
class Segment:
    viseme: str
    start_s: float
    end_s: float
    stress: float = 0.0
    is_held: bool = False
    """A sound's lips and jaw, carried into the silence beside it."""

    @property
    def middle_s(self) -> float:
        return (self.start_s + self.end_s) / 2


def split_phones(phones: Sequence[Phone]) -> Iterator[Segment]:
    """A segment for each shape of each phone, in order of time."""
    glide_share = tuning().timing.glide_share
    for phone in sorted(phones, key=lambda phone: phone.start_s):
        visemes = visemes_of(phone.text)
        nucleus = next((i for i, name in enumerate(visemes) if name in VOWEL_VISEMES), None)
        shares = [1.0 if nucleus in (None, i) else glide_share for i in range(len(visemes))]
        unit_s = (phone.end_s - phone.start_s) / sum(shares)
        start_s = phone.start_s
        for viseme, share in zip(visemes, shares, strict=True):
            yield Segment(viseme, start_s, start_s + share * unit_s, phone.stress)
            start_s += share * unit_s


def insert_rests(sounds: Sequence[Segment]) -> list[Segment]:
    """Fill every silence. Its edges hold the shapes beside it, and a long one has rest between.

    The first and last segments are rests without end.
    """
    timing = tuning().timing
    run: list[Segment] = []
    for sound in sounds:
        gap_s = sound.start_s - run[-1].end_s if run else math.inf
        if gap_s > timing.shortest_pause_s:
            run += _fill_pause(run[-1] if run else None, sound)
        else:
            start_s = max(sound.start_s - gap_s / 2, run[-1].start_s)
            run[-1] = replace(run[-1], end_s=start_s)
            sound = replace(sound, start_s=start_s, end_s=max(sound.end_s, start_s))
        run.append(sound)
    return run + _fill_pause(run[-1] if run else None, None)


def _fill_pause(before: Segment | None, after: Segment | None) -> list[Segment]:
    timing = tuning().timing
    start_s, end_s = before.end_s if before else -math.inf, after.start_s if after else math.inf
    squeeze = min((end_s - start_s) / (timing.release_s + timing.prepare_s), 1.0)
    released_s = start_s + squeeze * timing.release_s
    prepared_s = max(end_s - squeeze * timing.prepare_s, released_s)
    held = [replace(before, start_s=start_s, end_s=released_s, is_held=True)] if before else []
    rest = [Segment(REST, released_s, prepared_s)] if squeeze == 1 else []
    ready = [replace(after, start_s=prepared_s, end_s=end_s, is_held=True)] if after else []
    return held + rest + ready


def speech_gate(segments: Sequence[Segment], times_s: Floats) -> Floats:
    """1 in speech. It eases to 0 in a silence, and only dips in a short one."""
    timing = tuning().timing
    sounds = [segment for segment in segments if segment.viseme != REST and not segment.is_held]
    starts_s = np.array([*(sound.start_s for sound in sounds), math.inf])
    ends_s = np.array([-math.inf, *(sound.end_s for sound in sounds)])
    upcoming = np.searchsorted(starts_s, times_s)
    released = smoothstep(0.0, timing.release_s, times_s - ends_s[upcoming])
    unprepared = smoothstep(0.0, timing.prepare_s, starts_s[upcoming] - times_s)
    return 1.0 - released * unprepared


def scale_targets(segments: Sequence[Segment], speech: Speech, articulation: str) -> Floats:
    """Targets (segments, parameters), sized by stress, loudness, speech rate and articulation."""
    tuned, visemes = tuning(), viseme_table().visemes
    targets = np.array([visemes[segment.viseme].target for segment in segments])
    sounds = [row for row, segment in enumerate(segments) if segment.viseme != REST]
    for row in sounds:
        if segments[row].viseme in VOWEL_VISEMES:
            targets[row, _OPENING] *= _effort(segments[row], speech.prosody)
    targets[[segment.is_held for segment in segments], len(LIP_PARAMETERS) :] = 0.0
    rates = _syllables_per_s(speech.phones, np.array([segments[row].middle_s for row in sounds]))
    size = np.interp(rates, tuned.size.syllables_per_s, tuned.size.rate)
    targets[sounds, : len(LIP_PARAMETERS)] *= size[:, None] * tuned.articulation[articulation]
    return targets


def magnitudes(segments: Sequence[Segment]) -> Floats:
    """Dominance (segments, parameters), which stress adds to."""
    visemes, gains = viseme_table().visemes, tuning().size.stress_dominance
    dominance = np.array([visemes[segment.viseme].dominance for segment in segments])
    vowels = [row for row, segment in enumerate(segments) if segment.viseme in VOWEL_VISEMES]
    dominance[vowels] *= np.interp([segments[row].stress for row in vowels], (0, 1), gains)[:, None]
    return dominance


def _effort(vowel: Segment, prosody: Prosody | None) -> float:
    size = tuning().size
    effort = size.stress[0] + (size.stress[1] - size.stress[0]) * vowel.stress
    if prosody is None:
        return effort
    first, last = (max(round(t * prosody.rate_hz), 0) for t in (vowel.start_s, vowel.end_s))
    loudness = float(prosody.loudness[first : last + 1].max(initial=0.0))
    return effort * (size.loudness[0] + (size.loudness[1] - size.loudness[0]) * loudness)


def _syllables_per_s(phones: Sequence[Phone], times_s: Floats) -> Floats:
    """The local speech rate, from the median spacing of the vowels nearby, which ignores pauses."""
    vowels_s = np.sort([phone.start_s for phone in phones if is_vowel(phone.text)])
    if len(vowels_s) < 2:
        return np.zeros(len(times_s))
    padded_s = np.pad(np.diff(vowels_s), _RATE_WINDOW_SYLLABLES // 2, mode="reflect")
    windows_s = np.lib.stride_tricks.sliding_window_view(padded_s, _RATE_WINDOW_SYLLABLES)
    return np.interp(times_s, vowels_s[1:], 1 / np.maximum(np.median(windows_s, axis=1), 1e-3))
