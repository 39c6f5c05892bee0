"""Where the fat under the skin goes when a muscle gathers it. Fibres alone only slide the skin."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats, smoothstep
from ...base.presets import Table, from_preset
from ...mesh.nearest import find_nearest
from ..head import Head
from ..regions import nasolabial_bulge
from ..template import template
from .muscle import SWELLINGS, Muscle, outward_directions

_STEPS = 60
"""Samples along a roll's path."""
_FRONT_MM = (40.0, 10.0)
"""Rolls are drawn from the front, and fade out between these depths."""


def swell_flesh(muscle: Muscle, head: Head) -> Floats:
    """(P, 3) what a muscle's settings ask of the flesh, before its regions and strength."""
    heights = muscle.setting("fold_mm") * nasolabial_bulge()
    lifts = np.zeros_like(heights)
    for name, (height, lift) in _swellings().items():
        heights += muscle.setting(name) * height
        lifts += muscle.setting(name) * lift
    return heights[:, None] * outward_directions(head.points) + np.outer(lifts, [0, 0, 1])


@from_preset("flesh")
def _swellings(table: Table) -> dict[str, Floats]:
    """By setting: (2, P) how far each point swells and rises for a millimetre of it."""
    return {name: np.sum([_draw_roll(roll) for roll in table[name]], axis=0) for name in SWELLINGS}


def _draw_roll(roll: Table) -> Floats:
    path = np.array(roll["path"], dtype=float).reshape(-1, 2)
    radius_mm, *shares = (float(roll.get(key, 0)) for key in ("radius_mm", "swell", "rise"))
    if not (len(path) and np.isfinite([*path.ravel(), *shares]).all() and 0 < radius_mm < np.inf):
        raise ValueError("a roll needs a path, finite numbers and a radius above 0")
    along = np.linspace(0, len(path) - 1, _STEPS)
    line = np.column_stack([np.interp(along, np.arange(len(path)), axis) for axis in path.T])
    x, y, z = template().points.T
    distances_mm = find_nearest(line, np.column_stack([np.abs(x), z]))[0]
    return np.outer(shares, smoothstep(radius_mm, 0, distances_mm) * smoothstep(*_FRONT_MM, y))
