"""The viseme table: what each sound asks of the lips, the jaw and the tongue."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.presets import Table, finite, from_preset, one_of
from ..phonetics.ipa import VISEMES

LIP_PARAMETERS = ("upper", "lower", "jaw", "width", "upper_out", "lower_out", "corners")
"""Greta's seven: ULH, LLH, JAW, LW, UP, LP and LC."""
PARAMETERS = (*LIP_PARAMETERS, "tongue_up", "tongue_out", "tongue_back")
CONTACTS = ("lip_seal", "lip_bite")
SILENCES = REST, BREATH, PAUSE = ("rest", "breath", "pause")


@dataclass(frozen=True)
class Viseme:
    """Arrays have one value for each of `PARAMETERS`."""

    target: Floats
    dominance: Floats
    oculus: str
    contact: str | None
    """The one of `CONTACTS` that the sound cannot be made without."""
    rank: int
    """A vowel's place in the hierarchy of influence."""
    marks: Bools
    """The parameters that characterise a vowel."""


@dataclass(frozen=True)
class VisemeTable:
    visemes: Mapping[str, Viseme]
    oculus_names: Mapping[str, str]
    """The viseme that stands for each Oculus one."""
    articulators: Mapping[str, list[str]]


@from_preset("visemes")
def viseme_table(table: Table) -> VisemeTable:
    articulators = table["articulators"]
    names = (*SILENCES, *VISEMES)
    visemes = {name: _read_viseme(table["viseme"][name], articulators) for name in names}
    oculus_names = {oculus: one_of(name, visemes) for oculus, name in table["oculus"].items()}
    return VisemeTable(visemes, oculus_names, articulators)


def per_parameter(
    values: Mapping[str, float], articulators: Mapping[str, list[str]], default: float = 0.0
) -> Floats:
    """Spread values named by articulator or by parameter over `PARAMETERS`. The latter win."""
    row = np.full(len(PARAMETERS), default)
    for name in sorted(values, key=lambda name: name not in articulators):
        for parameter in articulators.get(name, [name]):
            row[PARAMETERS.index(one_of(parameter, PARAMETERS))] = finite(values[name])
    return row


def _read_viseme(entry: Table, articulators: Mapping[str, list[str]]) -> Viseme:
    dominance = per_parameter(entry["dominance"], articulators, default=1.0)
    if dominance.min() <= 0:
        raise ValueError("a dominance must be above 0")
    return Viseme(
        target=per_parameter(entry["target"], articulators),
        dominance=dominance,
        oculus=str(entry["oculus"]),
        contact=one_of(entry["contact"], CONTACTS) if "contact" in entry else None,
        rank=int(entry.get("rank", 0)),
        marks=per_parameter(dict.fromkeys(entry.get("marks", ()), 1.0), articulators) > 0,
    )
