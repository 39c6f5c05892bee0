"""Greta's co-articulation: target points set by vowel context, joined by Hermite curves.

It follows sections 6 and 8 of the paper on Greta's expressive lips.

The paper has no tongue, so that comes from the dominance model.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from ...base.arrays import Floats
from ..phonetics.ipa import VOWEL_VISEMES
from .segments import Segment
from .table import SILENCES, Viseme
from .tuning import tuning

_SETTLE_S = 0.09
"""How far into a rest the lips come to a stop."""
_CLOSEST_POINTS_S = 1e-4


def interpolate(
    segments: Sequence[Segment], visemes: Sequence[Viseme], targets: Floats, times_s: Floats
) -> Floats:
    """Curves (times, parameters) from targets (segments, parameters). The ends must be rests."""
    in_context = _consonants_in_context(segments, visemes, targets)
    points = list(_target_points(segments, visemes, in_context))
    knots_s = np.array([time_s for time_s, _ in points])
    distinct = np.diff(np.maximum.accumulate(knots_s), prepend=-np.inf) > _CLOSEST_POINTS_S
    knots_s, values = knots_s[distinct], np.array([value for _, value in points])[distinct]
    # These Hermite tangents never overshoot a target, so the lips cannot pass through each other.
    return scipy.interpolate.PchipInterpolator(knots_s, values)(
        np.clip(times_s, knots_s[0], knots_s[-1])
    )


def influence(nearness: float, slope: float) -> float:
    """The logistic `a / (1 + exp(−b·t)) + c`, with a and c set so that it runs from 0 to 1.

    t is `nearness` to the vowel, from 0 at the other vowel, and b is `slope`.
    """
    return math.tanh(slope * nearness / 2) / math.tanh(slope / 2) if slope else nearness


def _consonants_in_context(
    segments: Sequence[Segment], visemes: Sequence[Viseme], targets: Floats
) -> Floats:
    """Each consonant of V1 C...C V2 mixes its targets in the contexts V1 C V1 and V2 C V2."""
    placed = targets.copy()
    anchors = [
        i for i, segment in enumerate(segments) if segment.viseme in (*SILENCES, *VOWEL_VISEMES)
    ]
    for left, right in itertools.pairwise(anchors):
        # Beside a silence there is one vowel, and it is the whole context.
        first = right if segments[left].viseme in SILENCES else left
        second = left if segments[right].viseme in SILENCES else right
        start_s, end_s = segments[left].end_s, segments[right].start_s
        for row in (row for row in range(left + 1, right) if not segments[row].is_held):
            position = (segments[row].middle_s - start_s) / max(end_s - start_s, 1e-9)
            share = _share_of_first(visemes[first], visemes[second], position)
            context = share * targets[first] + (1 - share) * targets[second]
            placed[row] += (1 - _firmness(visemes[row])) * (context - targets[row])
    return placed


def _share_of_first(first: Viseme, second: Viseme, position: float) -> Floats:
    """The higher-ranking vowel reaches further, on the parameters that characterise it."""
    slope = tuning().greta.slope_per_rank * abs(first.rank - second.rank)
    if first.rank > second.rank:
        return np.where(first.marks, influence(1 - position, slope), 1 - position)
    return np.where(second.marks, 1 - influence(position, slope), 1 - position)


def _firmness(consonant: Viseme) -> Floats:
    """0 where a consonant takes the vowel's shape, 1 where it keeps its own."""
    return np.minimum(consonant.dominance / max(tuning().greta.firmest, 1e-9), 1.0)


def _target_points(
    segments: Sequence[Segment], visemes: Sequence[Viseme], targets: Floats
) -> Iterator[tuple[float, Floats]]:
    """One point for a consonant, three for a vowel, and the two ends of a rest."""
    greta = tuning().greta

    def flank(row: int, neighbour: int) -> Floats:
        pull = greta.consonant_pull * _firmness(visemes[neighbour])
        return targets[row] + pull * (targets[neighbour] - targets[row])

    for row, segment in enumerate(segments):
        length_s = segment.end_s - segment.start_s
        if segment.viseme in SILENCES:
            settle_s = min(_SETTLE_S, length_s / 2)
            ends_s = (segment.start_s + settle_s, segment.end_s - settle_s)
            yield from ((time_s, targets[row]) for time_s in ends_s if math.isfinite(time_s))
        elif segment.viseme in VOWEL_VISEMES:
            yield segment.start_s + greta.flank * length_s, flank(row, row - 1)
            yield segment.middle_s, targets[row]
            yield segment.end_s - greta.flank * length_s, flank(row, row + 1)
        else:
            yield segment.middle_s, targets[row]
