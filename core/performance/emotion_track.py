"""Emotions over time, as a scenario produces them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..face.controls import EMOTIONS
from .grid import require_track


@dataclass(frozen=True)
class EmotionTrack:
    times_s: Floats
    """Rising, on the performance's clock. The spacing is free."""
    curves: Mapping[str, Floats]
    """By name in `EMOTIONS`, an intensity from 0 to 1 for each time. One that is absent is 0."""
    deceit: float = 0.0
    """The share of each unpleasant emotion that is masked by a smile."""

    def __post_init__(self) -> None:
        require_track("the emotions", self.times_s, self.curves.values())

    def at(self, times_s: Floats) -> dict[str, Floats]:
        """All six emotions at other times. The first and last values hold beyond the ends."""
        rest = np.zeros(len(self.times_s))
        return {
            name: np.interp(times_s, self.times_s, self.curves.get(name, rest)).clip(0.0, 1.0)
            for name in EMOTIONS
        }
