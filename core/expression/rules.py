"""The two fuzzy rule bases, from emotion intensities to muscle levels (Bui, sections 6.4 to 6.6).

Mamdani inference (min, max, centre of area) runs once for each column of the tables, and later
calls only interpolate. A blend has a rule for every pair of intensity sets, and a muscle follows
one of the two emotions. So all that the other does is cap the firing, at its own best membership.

Levels are rescaled, since the centre of "very small" is above zero and neutral must be exactly
neutral.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates

from ..base.arrays import Floats
from ..base.presets import Table, from_preset
from ..face.controls import EMOTIONS, MUSCLE_BY_NUMBER

_INTENSITIES = np.linspace(0.0, 1.0, 101)
_CAPS = np.linspace(0.05, 1.0, 20)
_LEVEL_SAMPLES = 281


@dataclass(frozen=True, eq=False)
class RuleBases:
    responses: Mapping[str, Mapping[int, Floats]]
    """By emotion and muscle number, the level (C, I) at each tabulated cap and intensity."""
    best_membership: Floats
    """(I,) of each tabulated intensity, in any set."""
    blends: Mapping[tuple[str, str], tuple[int, ...]]
    """The muscles that the first emotion keeps when it blends with the second."""

    def single(self, emotion: str, intensity: Floats) -> dict[int, Floats]:
        """The level, 0 to 1, of each muscle that shows an emotion on its own."""
        return {
            muscle: np.interp(intensity, _INTENSITIES, response[-1])
            for muscle, response in self.responses[emotion].items()
        }

    def blend(self, emotion: str, other: str, own: Floats, others: Floats) -> dict[int, Floats]:
        """The levels of an emotion's part of the face in a blend, from both intensities."""
        cap = np.interp(others, _INTENSITIES, self.best_membership)
        cells = [np.interp(cap, _CAPS, np.arange(len(_CAPS))), own * (len(_INTENSITIES) - 1)]
        return {
            muscle: map_coordinates(self.responses[emotion][muscle], cells, order=1, mode="nearest")
            for muscle in self.blends[emotion, other]
        }


@from_preset("emotion_rules")
def rule_bases(table: Table) -> RuleBases:
    """The rules of the preset, tabulated."""
    corners = np.array(list(table["level_sets"].values()), dtype=float)
    universe = np.linspace(corners.min(), corners.max(), _LEVEL_SAMPLES)
    level_sets = _triangles(universe, table["level_sets"])
    firing = np.array(list(_triangles(_INTENSITIES, table["intensity_sets"]).values()))
    if not firing.any(axis=0).all():
        raise ValueError("the intensity sets leave a gap")
    full = max(np.average(universe, weights=shape) for shape in level_sets.values())

    responses: dict[str, dict[int, Floats]] = {emotion: {} for emotion in EMOTIONS}
    for emotion, columns in table["single"].items():
        for column in columns:
            consequents = np.array([level_sets[level] for level in column["levels"].split()])
            if len(consequents) != len(firing):
                raise ValueError(f"{emotion} needs {len(firing)} levels in each rule")
            if not set(column["muscles"]) <= set(MUSCLE_BY_NUMBER):
                raise ValueError(f"{emotion} names a muscle that does not exist")
            crisp = _centres_of_area(firing, consequents, universe)
            # "Very small" has its centre above zero, and a neutral face must be exactly neutral.
            rest = crisp[:, :1]
            response = np.clip((crisp - rest) / (full - rest), 0.0, 1.0).round(6)
            responses[emotion].update(dict.fromkeys(column["muscles"], response))
    return RuleBases(responses, firing.max(axis=0), _read_blends(table["blend"], responses))


def _triangles(universe: Floats, corners: Mapping[str, list[float]]) -> dict[str, Floats]:
    from skfuzzy import trimf  # slow to import, and needed only here

    for name, (left, peak, right) in corners.items():
        if not left <= peak <= right or left == right:
            raise ValueError(f"the corners of the set {name!r} must rise")
    return {name: trimf(universe, triangle) for name, triangle in corners.items()}


def _centres_of_area(firing: Floats, consequents: Floats, universe: Floats) -> Floats:
    """Crisp outputs (C, I) of R rules, from their firing (R, I) and output sets (R, U)."""
    inferred = np.minimum(firing[:, :, None], consequents[:, None, :]).max(axis=0)
    capped = np.minimum(inferred, _CAPS[:, None, None])
    return capped @ universe / capped.sum(axis=2)


def _read_blends(
    table: Table, responses: Mapping[str, Mapping[int, Floats]]
) -> dict[tuple[str, str], tuple[int, ...]]:
    blends = {}
    for name, pair in table.items():
        first, second = pair
        for emotion, other in ((first, second), (second, first)):
            if not set(pair[emotion]) <= set(responses[emotion]):
                raise ValueError(f"{name} gives {emotion} a muscle for which it has no rule")
            blends[emotion, other] = tuple(pair[emotion])
    return blends
