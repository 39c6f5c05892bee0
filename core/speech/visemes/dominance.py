"""Cohen and Massaro's co-articulation: a weighted average of targets.

A segment's weight is its dominance `α · exp(−θ · |τ|)`, where α is its magnitude, θ its rate of
falloff and τ the time from its centre.

In chapter 4 of Bui's thesis, the example needs θ = 0.035 per millisecond where it prints 0.35.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats
from .segments import Segment

_LONGEST_HALF_S = 0.05
"""A longer segment's centre is a plateau. Else short neighbours would take over its ends."""
_REACH = 10.0
"""The θ · τ past which dominance is nothing, which keeps the cost linear."""


def blend(
    segments: Sequence[Segment],
    targets: Floats,
    magnitudes: Floats,
    falloff_per_s: Floats,
    times_s: Floats,
) -> Floats:
    """Curves (times, parameters) from targets and magnitudes (segments, parameters).

    `falloff_per_s` is (2, parameters): θ before a segment, and after it.
    """
    # Time runs along the rows until the end, since NumPy is slow over short ones.
    weighted, (before, after) = (
        np.zeros((targets.shape[1], len(times_s))),
        -falloff_per_s[..., None],
    )
    total = np.zeros_like(weighted)
    reach_s = _REACH / falloff_per_s.min()
    for segment, target, magnitude in zip(segments, targets, magnitudes, strict=True):
        half_s = min((segment.end_s - segment.start_s) / 2, _LONGEST_HALF_S)
        first_s, last_s = segment.start_s + half_s, segment.end_s - half_s
        near = slice(*np.searchsorted(times_s, (first_s - reach_s, last_s + reach_s)))
        early_s = np.maximum(first_s - times_s[near], 0.0)
        late_s = np.maximum(times_s[near] - last_s, 0.0)
        dominance = magnitude[:, None] * np.exp(before * early_s + after * late_s)
        weighted[:, near] += dominance * target[:, None]
        total[:, near] += dominance
    return np.ascontiguousarray((weighted / np.maximum(total, np.finfo(float).tiny)).T)
