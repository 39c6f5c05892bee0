"""Rousseau's sixteen dimensions of personality, and how they bend an appraisal (Bui, 5.6.5)."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.errors import MyofaceError
from ..base.names import fold_words
from ..base.presets import Table, from_preset, within
from .emotions import FEELINGS, feeling_vector


@dataclass(frozen=True)
class Personality:
    """Each value runs from 0 to 1. presets/personalities.toml says what the ends mean."""

    perceiving_level: float = 0.5
    perceiving_focus: float = 0.5
    reasoning_level: float = 0.5
    reasoning_focus: float = 0.5
    learning_level: float = 0.5
    learning_focus: float = 0.5
    deciding_level: float = 0.5
    deciding_focus: float = 0.5
    acting_level: float = 0.5
    acting_focus: float = 0.5
    interacting_level: float = 0.5
    interacting_focus: float = 0.5
    revealing_level: float = 0.5
    revealing_focus: float = 0.5
    feeling_level: float = 0.5
    feeling_focus: float = 0.5

    def expectation(self, probability: float) -> float:
        """A probability as it is felt: the imaginative expect more than the realistic."""
        return probability ** (self.perceiving_focus + 0.5)

    def impact(self, change: float) -> float:
        """A change in a goal's chance as it is felt: optimists weigh gains, pessimists losses."""
        if change < 0.0:
            return -((-change) ** (self.reasoning_focus + 0.5))
        return change ** (1.5 - self.reasoning_focus)

    def impulses(self, raw: Floats) -> Floats:
        """Impulses, one for each of `FEELINGS`, as they are felt: more by the sensitive."""
        gains = np.ones(len(FEELINGS))
        for dimension, leaning in _leanings().items():
            gains *= 1.0 + leaning * (2.0 * getattr(self, dimension) - 1.0)
        # Above 1 the power would work backwards, and the sensitive would feel less.
        return (raw * gains).clip(0.0, 1.0) ** (1.5 - self.feeling_level)

    @property
    def half_life_factor(self) -> float:
        return 0.5 + self.feeling_level

    def prior_observations(self, neutral: float) -> float:
        """How much experience a new observation must outweigh: least if curious and gullible."""
        eagerness = 4.0 * self.learning_level * (1.0 - self.learning_focus)
        return neutral / eagerness if eagerness > 1e-9 else math.inf


DIMENSIONS = tuple(field.name for field in dataclasses.fields(Personality))


@from_preset("personalities")
def personalities(table: Table) -> Mapping[str, Personality]:
    """The ready-made personalities, by name."""
    return {
        fold_words(name): Personality(**{trait: within(v, 0, 1) for trait, v in values.items()})
        for name, values in table["personalities"].items()
    }


def named_personality(name: str) -> Personality:
    known = personalities()
    if fold_words(name) not in known:
        raise MyofaceError(
            f"there is no personality called {name!r}. Choose one of: {', '.join(known)}."
        )
    return known[fold_words(name)]


@from_preset("personalities")
def _leanings(table: Table) -> Mapping[str, Floats]:
    leanings = {name: feeling_vector(gains) for name, gains in table["leanings"].items()}
    for name, leaning in leanings.items():
        if name not in DIMENSIONS or not np.all(np.abs(leaning) <= 1.0):
            raise ValueError(f"{name} must be a dimension, with leanings from -1 to 1")
    return leanings
