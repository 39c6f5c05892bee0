"""Profiles: an expression as a range for each parameter, so that it never repeats exactly.

After Raouzaiou, Karpouzis and Kollias, section 6.1.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..base.presets import Table, finite, from_preset
from .poses import Pose, read_pose, weighted_sum


@dataclass(frozen=True)
class Profile:
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def around(cls, pose: Mapping[str, float], spread: float) -> Profile:
        """Ranges that reach the share `spread` either side of a pose."""
        return cls({name: (v * (1 - spread), v * (1 + spread)) for name, v in pose.items()})

    def scaled(self, factor: float) -> Profile:
        """The same expression, weaker or stronger."""
        return add_profiles([(self, factor)])

    def toward(self, other: Profile, share: float) -> Profile:
        """With the ranges that another has moved a share of the way to those."""
        own = Profile({name: self.ranges.get(name, (0.0, 0.0)) for name in other.ranges})
        return Profile({**self.ranges, **add_profiles([(own, 1 - share), (other, share)]).ranges})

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


def add_profiles(terms: Iterable[tuple[Profile, float]]) -> Profile:
    """Add up profiles, each times its weight."""
    total = weighted_sum(
        ({name: np.array(ends) for name, ends in profile.ranges.items()}, weight)
        for profile, weight in terms
    )
    return Profile({name: (float(low), float(high)) for name, (low, high) in total.items()})


@from_preset("profiles")
def named_profiles(table: Table) -> Mapping[str, Profile]:
    """The preset's profiles, over contractions."""
    fulls = {number: read_pose(entry) for number, entry in table["faps"].items()}
    return {name: _read_profile(entry, fulls) for name, entry in table["profiles"].items()}


def _read_profile(entry: Table, fulls: Mapping[str, Pose]) -> Profile:
    """A control that several parameters move takes the mean of their ranges."""
    found = defaultdict(list)
    for key, (low, high) in entry.items():
        for control, full in (fulls[key] if key.isdecimal() else read_pose({key: 1.0})).items():
            found[control].append(sorted(max(finite(end) / full, 0.0) for end in (low, high)))
    return Profile(
        {control: tuple(np.mean(ends, axis=0).tolist()) for control, ends in found.items()}
    )
