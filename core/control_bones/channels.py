"""A control bone's channels, and what they add to the face. Blender's drivers do the same sums."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..face.controls import ROTATIONS


@dataclass(frozen=True, eq=False)
class Channel:
    """One number of a pose bone that can be keyed.

    With its value v held from `low` to `high`, it adds to each control
    `rising · max(0, v - rest) + falling · max(0, rest - v)`.
    """

    bone: str
    attribute: str
    """"location" (mm), "rotation_euler" (radians), "scale", or the name of a slider."""
    axis: int | None
    """None for a slider, which is a custom property."""
    low: float
    high: float
    rising: Mapping[str, float]
    """By control, the gain: a muscle's level, or degrees, for each unit."""
    falling: Mapping[str, float]

    @property
    def name(self) -> str:
        """As in "jaw location y" and "mouth seal"."""
        axis = "" if self.axis is None else f" {'xyz'[self.axis]}"
        return f"{self.bone} {self.attribute}{axis}"

    @property
    def rest(self) -> float:
        return float(self.attribute == "scale" and self.axis is not None)


def drive_controls(
    channels: Iterable[Channel],
    values: Mapping[str, Floats | float],
    generated: Mapping[str, Floats | float] | None = None,
) -> dict[str, Floats]:
    """Muscle levels and angles, from values by channel name on top of the generated controls.

    Values may be curves over frames. A channel that is absent rests.
    """
    totals = {name: np.asarray(value, dtype=float) for name, value in (generated or {}).items()}
    for channel in channels:
        if channel.name not in values:
            continue
        moved = np.clip(values[channel.name], channel.low, channel.high) - channel.rest
        for gains, amount in ((channel.rising, moved), (channel.falling, -moved)):
            for control, gain in gains.items():
                totals[control] = totals.get(control, 0.0) + gain * np.maximum(amount, 0.0)
    return {
        name: total if name in ROTATIONS else np.clip(total, 0.0, 1.0)
        for name, total in totals.items()
    }
