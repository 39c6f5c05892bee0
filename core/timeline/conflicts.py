"""Muscles that different channels pull against each other (Bui, section 4.6).

Unlike the thesis's, a muscle counts as activated by degrees, since co-articulation leaves every lip
muscle slightly active. Muscles of one expression never conflict.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, smoothstep
from ..base.presets import Table, finite, from_preset, within
from ..expression.poses import strongest_curves
from ..face.controls import MUSCLE_BY_NUMBER, sides
from ..performance.grid import RATE_HZ, Curves, odd_width, smooth
from .envelope import offset_shape, onset_shape


@dataclass(frozen=True)
class Yielding:
    """How a control gives way. `presets/conflicts.toml` explains the times."""

    release_s: float
    onset_s: float
    brief_s: float
    lull_s: float


@dataclass(frozen=True)
class _Rules:
    priority: tuple[str, ...]
    rivals: Mapping[str, list[str]]
    smile: frozenset[str]
    activated: Mapping[str, tuple[float, float]]
    timing: Mapping[str, Yielding]


@from_preset("conflicts")
def _rules(table: Table) -> _Rules:
    if sorted(table["priority"]) != ["blinks", "emotion", "signals", "speech"]:
        raise ValueError("priority must list blinks, speech, emotion and signals")
    controls = {number: list(sides(name)) for number, name in MUSCLE_BY_NUMBER.items()}
    for name, number in table["like"].items():
        controls[number] += sides(name)
    rivals = defaultdict(list)
    for first, second in table["pairs"]:
        for one in controls[first]:
            for other in controls[second]:
                if {one[-2:], other[-2:]} != {".L", ".R"}:
                    rivals[one].append(other)
                    rivals[other].append(one)
    activated = {
        name: (finite(low), finite(high)) for name, (low, high) in table["activated"].items()
    }
    timing = {
        name: Yielding(**{key: within(time_s, 0, 5) for key, time_s in entry.items()})
        for name, entry in table["timing"].items()
    }
    if any(low >= high for low, high in activated.values()):
        raise ValueError("each range of `activated` must rise")
    smile = frozenset(control for name in table["smile"] for control in sides(name))
    return _Rules(tuple(table["priority"]), dict(rivals), smile, activated, timing)


def resolve_conflicts(
    channels: Mapping[str, Mapping[str, Floats]], smile_above_speech: bool
) -> Curves:
    """The contractions of all channels: the greatest of each, once the losers have given way."""
    rules = _rules()
    layers = [dict(channels.get(name, {})) for name in rules.priority]
    if smile_above_speech:
        smiling = {name: channels.get(name, {}) for name in ("emotion", "signals")}
        smile = {c: v for c, v in resolve_conflicts(smiling, False).items() if c in rules.smile}
        layers.insert(0, smile)
    face: Curves = {}
    for layer in layers:
        allowed = {
            control: _yield_to_rivals(control, values, face) for control, values in layer.items()
        }
        face = strongest_curves(face, allowed)
    return face


def psi_limit(activation: Floats, timing: Yielding) -> Floats:
    """The most that a control may contract, given how far a rival is activated, from 0 to 1.

    For an activation that is only ever 0 or 1 this is the thesis's min(Ψ←, Ψ→).
    """
    block = activation.copy()
    after_s = np.arange(1, round(timing.onset_s * RATE_HZ)) / RATE_HZ
    for lag, room in enumerate(onset_shape(after_s, timing.onset_s), 1):
        np.maximum(block[lag:], activation[:-lag] * (1.0 - room), out=block[lag:])
    before_s = np.arange(1, round(timing.release_s * RATE_HZ)) / RATE_HZ
    for lead, room in enumerate(offset_shape(timing.release_s - before_s, timing.release_s), 1):
        np.maximum(block[:-lead], activation[lead:] * (1.0 - room), out=block[:-lead])
    return 1.0 - block


def _yield_to_rivals(control: str, values: Floats, winners: Curves) -> Floats:
    rules = _rules()
    activation = np.zeros(len(values))
    for rival in rules.rivals.get(control, ()):
        if rival in winners:
            low, high = rules.activated.get(rival.partition(".")[0], rules.activated["usual"])
            activation = np.maximum(activation, smoothstep(low, high, winners[rival]))
    if not activation.any():
        return values
    timing = rules.timing.get(control.partition(".")[0], rules.timing["usual"])
    activation = ndimage.grey_opening(activation, odd_width(timing.brief_s))
    activation = ndimage.grey_closing(activation, odd_width(timing.lull_s))
    return np.minimum(values, smooth(psi_limit(activation, timing), timing.brief_s))
