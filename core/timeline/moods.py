"""Emotions as mixtures of the six basic ones, and what a mixture does to the other channels."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..base.arrays import Floats
from ..expression.affects import basic_mix
from ..expression.poses import strongest
from ..script.script import Action, Blend, Feeling
from .tuning import tuning


def mix_of(levels: Mapping[str, float], intensity: float) -> Mapping[str, float]:
    """The basic emotions in some named ones."""
    return strongest(
        *(
            {emotion: min(v * level * intensity, 1.0) for emotion, v in basic_mix(name).items()}
            for name, level in levels.items()
        )
    )


def shown_mix(action: Action, intensity: float) -> Mapping[str, float]:
    """The basic emotions as an action lets them show."""
    levels: Mapping[str, float] = {}
    match action:
        case Blend(named):
            levels = named
        case Feeling(name, regulation, mask):
            is_hidden = regulation == "inhibited" and not mask
            levels = {mask or name: tuning().emotion.inhibited_mood if is_hidden else 1.0}
    return mix_of(levels, intensity)


def mood_effect(
    effect: str, levels: Mapping[str, float] | Mapping[str, Floats], when_neutral: float = 1.0
) -> Floats:
    """One column of the preset's `moods`, for levels at one moment or over time."""
    full = tuning().moods[effect]
    changes = np.array([full[emotion] - when_neutral for emotion in levels])
    weights = np.array(list(levels.values()))
    return np.asarray(when_neutral + changes @ weights / np.maximum(weights.sum(axis=0), 1.0))
