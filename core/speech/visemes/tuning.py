"""The numbers of `presets/lips.toml`, which explains each of them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...base.presets import Table, finite, from_preset, require_known, within
from ...face.controls import CONTRACTIONS, sides
from ..registers import REGISTERS
from .table import CONTACTS, PARAMETERS, per_parameter, viseme_table

Pair = tuple[float, float]

TENSIONS = ("strong", "normal", "light")
ARTICULATIONS = ("hyper", "medium", "hypo")


@dataclass(frozen=True)
class Timing:
    lead_s: float
    shortest_pause_s: float
    release_s: float
    prepare_s: float
    glide_share: float
    overlap_share: float
    smoothing_s: Pair


@dataclass(frozen=True)
class Size:
    crispness: Pair
    stress: Pair
    stress_dominance: Pair
    loudness: Pair
    syllables_per_s: Pair
    rate: Pair
    semitones: float
    pitch: Pair
    effort: Pair
    jaw: Pair


@dataclass(frozen=True)
class Breath:
    ahead_s: float
    opening_s: float
    longest_pause_s: float


@dataclass(frozen=True)
class Greta:
    slope_per_rank: float
    firmest: float
    consonant_pull: float
    flank: float


@dataclass(frozen=True)
class Contact:
    close_s: float
    open_s: float
    hold: Pair
    release_s: float


@dataclass(frozen=True)
class Tuning:
    above: Mapping[str, Floats]
    """By control, its gain from each of `PARAMETERS` where that is above 0."""
    below: Mapping[str, Floats]
    falloff_per_s: Floats
    """(2, parameters): before a sound, and after it."""
    timing: Timing
    breath: Breath
    size: Size
    greta: Greta
    contact: Contact
    limits: Mapping[str, Mapping[str, float]]
    """By contact, then by control."""
    articulation: Mapping[str, float]
    register: Mapping[str, float]
    tension: Mapping[str, float]
    thinning: float


@from_preset("lips")
def tuning(table: Table) -> Tuning:
    contact = dict(table["contact"])
    limits = contact.pop("limits")
    if min(table["timing"][key] for key in ("release_s", "prepare_s", "glide_share")) <= 0:
        raise ValueError("release_s, prepare_s and glide_share must be above 0")
    if min(*table["breath"].values(), table["size"]["semitones"]) <= 0:
        raise ValueError("semitones and the times of the breath must be above 0")
    return Tuning(
        above=_read_gains(table["controls"], "above"),
        below=_read_gains(table["controls"], "below"),
        falloff_per_s=_read_falloff(table["falloff"]),
        timing=Timing(**_read_numbers(table["timing"], pairs=("smoothing_s",))),
        breath=Breath(**_read_numbers(table["breath"])),
        size=Size(**_read_numbers(table["size"], pairs=table["size"].keys() - {"semitones"})),
        greta=Greta(**_read_numbers(table["greta"])),
        contact=Contact(**_read_numbers(contact, pairs=("hold",))),
        limits={name: _read_controls(limits[name]) for name in CONTACTS},
        articulation={name: finite(table["articulation"][name]) for name in ARTICULATIONS},
        register={name: within(table["register"][name], 0, 5) for name in REGISTERS},
        tension={name: finite(table["tension"][name]) for name in TENSIONS},
        thinning=finite(table["correlation"]["thinning"]),
    )


def _read_numbers(table: Table, pairs: Collection[str] = ()) -> Table:
    numbers: Table = {}
    for key, value in table.items():
        if key in pairs:
            low, high = value
            numbers[key] = (finite(low), finite(high))
        else:
            numbers[key] = finite(value)
        if np.min(numbers[key]) < 0:
            raise ValueError(f"{key} must not be below 0")
    return numbers


def _read_falloff(table: Table) -> Floats:
    articulators = viseme_table().articulators
    rates = np.array(
        [
            per_parameter({name: pair[side] for name, pair in table.items()}, articulators)
            for side in (0, 1)
        ]
    )
    if not 1 <= rates.min() <= rates.max() <= 500:
        raise ValueError("a falloff must be from 1 to 500")
    return rates


def _read_controls(values: Table) -> dict[str, float]:
    by_control = {side: finite(value) for name, value in values.items() for side in sides(name)}
    require_known("control", by_control, CONTRACTIONS)
    return by_control


def _read_gains(controls: Table, sign: str) -> dict[str, Floats]:
    gains: dict[str, Floats] = {}
    for column, parameter in enumerate(PARAMETERS):
        for control, gain in _read_controls(controls[parameter].get(sign, {})).items():
            gains.setdefault(control, np.zeros(len(PARAMETERS)))[column] = gain
    return gains
