"""Profiles: an expression as a range for each parameter, so that it never repeats exactly.

After Raouzaiou, Karpouzis and Kollias, section 3.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .poses import Pose


@dataclass(frozen=True)
class Profile:
    ranges: Mapping[str, tuple[float, float]]

    @classmethod
    def around(cls, pose: Mapping[str, float], spread: float) -> Profile:
        """Ranges that reach the share `spread` either side of a pose."""
        return cls({name: (v * (1 - spread), v * (1 + spread)) for name, v in pose.items()})

    def middle(self) -> Pose:
        return {name: (low + high) / 2 for name, (low, high) in self.ranges.items()}

    def sample(self, rng: np.random.Generator, asymmetry: float) -> Pose:
        """A pose within the ranges. Left and right differ by at most `asymmetry` of a range."""
        muscles = sorted({name.partition(".")[0] for name in self.ranges})
        shared = dict(zip(muscles, rng.random(len(muscles)), strict=True))
        pose = {}
        for name, (low, high) in sorted(self.ranges.items()):
            place = (1 - asymmetry) * shared[name.partition(".")[0]] + asymmetry * rng.random()
            pose[name] = float(low + (high - low) * place)
        return pose
