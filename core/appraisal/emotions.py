"""The emotions that a character can feel, and the temperament with which it feels them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.presets import Table, from_preset, one_of

FEELINGS = (
    *("happiness", "sadness", "fear", "anger", "surprise", "hope"),
    *("satisfaction", "fears_confirmed", "relief", "disappointment"),
    *("happy_for", "sorry_for", "resentment", "gloating"),
    *("pride", "shame", "appreciation", "reproach", "gratitude", "gratification", "remorse"),
    *("attraction", "disgust"),
)
"""The twenty emotions of ParleE, surprise, and the two that objects arouse."""

DRIVES = ("hunger", "thirst", "fatigue", "pain")


def feeling_vector(values: Mapping[str, float]) -> Floats:
    """A value for each of `FEELINGS`. One that is not named is 0."""
    vector = np.zeros(len(FEELINGS))
    for name, value in values.items():
        vector[FEELINGS.index(one_of(name, FEELINGS))] = float(value)
    return vector


@dataclass(frozen=True)
class Temperament:
    """Each array has a value for each of `FEELINGS`."""

    thresholds: Floats
    """Alpha: below it an emotion is only a mood."""
    ceilings: Floats
    """Omega: no emotion rises above it."""
    half_lives_s: Floats
    inhibition: Floats
    """(inhibitor, inhibited). No column sums to more than 1."""
    drive_shifts: Floats
    """(drive, emotion): the share by which a full drive raises a threshold."""

    def thresholds_at(self, drives: Floats) -> Floats:
        """The thresholds of a body with these levels of `DRIVES`."""
        return self.thresholds * np.prod(1.0 + drives[:, None] * self.drive_shifts, axis=0)


@from_preset("temperament")
def default_temperament(table: Table) -> Temperament:
    thresholds, ceilings, half_lives_s = (
        feeling_vector({name: row[column] for name, row in table["emotions"].items()})
        for column in ("threshold", "ceiling", "half_life_s")
    )
    if not np.all((thresholds >= 0) & (ceilings > 0) & (ceilings <= 1) & (half_lives_s > 0)):
        raise ValueError("thresholds and ceilings lie from 0 to 1, and half-lives are above 0")
    inhibition = np.stack(
        [feeling_vector(table["inhibited_by"].get(name, {})) for name in FEELINGS], axis=1
    )
    if not (np.all(inhibition >= 0) and np.all(inhibition.sum(axis=0) <= 1 + 1e-9)):
        raise ValueError("the inhibitors of one emotion are positive and sum to 1 at most")
    shifts = np.stack([_drive_shifts(table["drives"][drive], table) for drive in DRIVES])
    if not np.all(np.abs(shifts) <= 1):
        raise ValueError("a drive shifts a threshold by a share from -1 to 1")
    return Temperament(thresholds, ceilings, half_lives_s, inhibition, shifts)


def _drive_shifts(shifts: Table, table: Table) -> Floats:
    """Each key is an emotion, "all", or a valence that stands for its emotions."""
    groups: dict[str, list[str]] = {"all": list(FEELINGS)}
    for name, row in table["emotions"].items():
        groups.setdefault(row["valence"], []).append(name)
    return feeling_vector(
        {name: shift for key, shift in shifts.items() for name in groups.get(key, [key])}
    )
