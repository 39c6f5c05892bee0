"""Timed phones into a gapless run of visemes, each with the target that its context gives it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from .ipa import VOWEL_VISEMES, is_vowel, visemes_of
from .model import Phone, Prosody, Speech
from .tuning import tuning
from .visemes import LIP_PARAMETERS, PARAMETERS, REST, viseme_table

_OPENING = [PARAMETERS.index(name) for name in ("upper", "lower", "jaw")]
_RATE_WINDOW_SYLLABLES = 5


@dataclass(frozen=True)
class Segment:
    viseme: str
    start_s: float
    end_s: float
    stress: float = 0.0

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


def with_rests(sounds: Sequence[Segment]) -> list[Segment]:
    """Fill every silence: a long one with rest, a short one with its neighbours.

    The first and last segments are rests without end.
    """
    timing = tuning().timing
    run = [Segment(REST, -math.inf, math.inf)]
    for sound in sounds:
        last = run.pop()
        if last.viseme == REST:
            start_s = sound.start_s - timing.prepare_s
            run.append(replace(last, end_s=start_s))
        elif sound.start_s - last.end_s > max(
            timing.shortest_rest_s, timing.linger_s + timing.prepare_s
        ):
            start_s = sound.start_s - timing.prepare_s
            run.append(replace(last, end_s=last.end_s + timing.linger_s))
            run.append(Segment(REST, run[-1].end_s, start_s))
        else:
            start_s = max((last.end_s + sound.start_s) / 2, last.start_s)
            run.append(replace(last, end_s=start_s))
        run.append(replace(sound, start_s=start_s, end_s=max(sound.end_s, start_s)))
    if sounds:
        run[-1] = replace(run[-1], end_s=run[-1].end_s + timing.linger_s)
        run.append(Segment(REST, run[-1].end_s, math.inf))
    return run


def scaled_targets(segments: Sequence[Segment], speech: Speech, articulation: str) -> Floats:
    """Targets (segments, parameters), sized by stress, loudness, speech rate and articulation."""
    tuned, visemes = tuning(), viseme_table().visemes
    targets = np.array([visemes[segment.viseme].target for segment in segments])
    sounds = [row for row, segment in enumerate(segments) if segment.viseme != REST]
    for row in sounds:
        if segments[row].viseme in VOWEL_VISEMES:
            targets[row, _OPENING] *= _effort(segments[row], speech.prosody)
    rates = _syllables_per_s(speech.phones, np.array([segments[row].middle_s for row in sounds]))
    size = np.interp(rates, tuned.size.syllables_per_s, tuned.size.rate)
    targets[sounds, : len(LIP_PARAMETERS)] *= size[:, None] * tuned.articulation[articulation]
    return targets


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
