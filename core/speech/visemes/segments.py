"""Timed phones into a run of visemes."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ..phonetics.ipa import VOWEL_VISEMES, visemes_of
from ..timed_speech import Phone
from .table import REST, SILENCES, Viseme
from .tuning import tuning

_TONGUE_STOPS = ("alveolar", "nasal")
_LABIALS = ("bilabial", "labiovelar", "rhotic")


@dataclass(frozen=True)
class Segment:
    viseme: str
    start_s: float
    end_s: float
    stress: float = 0.0
    is_held: bool = False
    """A sound's lips and jaw, carried into the silence beside it."""

    @property
    def is_sound(self) -> bool:
        return not self.is_held and self.viseme not in SILENCES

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


def magnitudes(segments: Sequence[Segment], visemes: Sequence[Viseme]) -> Floats:
    """Dominance (segments, parameters), which stress adds to."""
    gains = tuning().size.stress_dominance
    dominance = np.array([viseme.dominance for viseme in visemes])
    vowels = [row for row, segment in enumerate(segments) if segment.viseme in VOWEL_VISEMES]
    dominance[vowels] *= np.interp([segments[row].stress for row in vowels], (0, 1), gains)[:, None]
    return dominance


def soften_final_r(sounds: Sequence[Segment]) -> list[Segment]:
    """The lips purse for the r of "red", but hardly for that of "far", which no vowel follows."""
    following = [*(sound.viseme for sound in sounds[1:]), REST]
    return [
        replace(sound, viseme="r_coloured")
        if sound.viseme == "rhotic" and after not in VOWEL_VISEMES
        else sound
        for sound, after in zip(sounds, following, strict=True)
    ]


def anticipate_labials(sounds: Sequence[Segment]) -> list[Segment]:
    """A t, d or n leaves the lips free, so they start on a b or a w during it, as in "ten boys"."""
    timing, run = tuning().timing, list(sounds)
    for row, (first, second) in enumerate(itertools.pairwise(sounds)):
        is_joined = second.start_s - first.end_s < timing.shortest_pause_s
        if is_joined and first.viseme in _TONGUE_STOPS and second.viseme in _LABIALS:
            start_s = first.end_s - timing.overlap_share * (first.end_s - first.start_s)
            run[row] = replace(run[row], end_s=start_s)
            run[row + 1] = replace(second, start_s=start_s)
    return run
