"""Greta's emotional lips: a 7 x 7 matrix mixes each lip parameter's targets among the emotions.

It follows section 7 of the paper on Greta's expressive lips.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...base.presets import Table, finite, from_preset
from ...face.controls import EMOTIONS
from .table import LIP_PARAMETERS

_MILD_INTENSITY = 0.5


@dataclass(frozen=True)
class _Style:
    """Arrays have one value for each of `LIP_PARAMETERS`."""

    gain: Floats
    shift: Floats
    mild: Floats


@from_preset("lip_emotions")
def _styles(table: Table) -> dict[str, _Style]:
    def row(values: list[float]) -> Floats:
        return np.array([finite(value) for value in values]).reshape(len(LIP_PARAMETERS))

    return {
        name: _Style(**{key: row(values) for key, values in table[name].items()})
        for name in EMOTIONS
    }


def emotion_matrix(intensities: Mapping[str, Floats], count: int) -> dict[str, Floats]:
    """The rows (count, lip parameters) of the matrix at each of `count` moments.

    There is one for "neutral" and one for each emotion given. Every column sums to 1.
    """
    rows = {}
    for name in (name for name in EMOTIONS if name in intensities):
        level = np.clip(intensities[name], 0.0, 1.0)[:, None]
        mild = _styles()[name].mild
        rising = np.minimum(level / _MILD_INTENSITY, 1.0)
        beyond = np.maximum(level - _MILD_INTENSITY, 0.0) / (1 - _MILD_INTENSITY)
        rows[name] = rising * mild + beyond * (1 - mild)
    total = sum(rows.values(), np.zeros((count, len(LIP_PARAMETERS))))
    rows = {name: row / np.maximum(total, 1.0) for name, row in rows.items()}
    return {"neutral": np.maximum(1 - total, 0.0), **rows}


def apply_emotion(neutral: Floats, intensities: Mapping[str, Floats]) -> Floats:
    """Lip parameters (times, 7) as spoken with feeling."""
    felt = {name: levels for name, levels in intensities.items() if np.any(levels)}
    matrix = emotion_matrix(felt, len(neutral))
    mixed = matrix.pop("neutral") * neutral
    for name, row in matrix.items():
        style = _styles()[name]
        mixed += row * (style.gain * neutral + style.shift)
    return mixed
