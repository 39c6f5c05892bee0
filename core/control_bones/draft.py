"""Channels on their way to being keys, and how far they take the face from where it should be."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..base.arrays import Bools, Floats
from ..face.controls import sides
from ..face.muscles.coupling import BLINK
from .bezier import Corridor
from .channels import Channel, drive_controls
from .probes import Probes

CLOSURES = frozenset({"lip_seal", "lip_bite", *sides(BLINK)})
"""Where these are complete they stay so: a gap shows, however small."""

_MOST_STRAY = 0.25
"""Of a channel's range. A curve keeps its shape even while it has no effect, to be edited later."""
_KEYS_PER_MM2 = 0.2
"""One more key is worth having if it saves five frames a miss of 1 mm."""
_NUDGE = 0.01
_LINEAR_MARGIN = 0.98
_ROUNDING_MM = 1e-4

Values = Mapping[Channel, Floats]
"""For each channel, a value on each frame."""


class Draft:
    """Starts from exact values, and takes only those changes that keep the face near them."""

    def __init__(self, probes: Probes, exact: Values, frames: int) -> None:
        self.probes, self.values, self.frames = probes, dict(exact), frames
        self._goal = probes.locate(drive(exact), frames)
        self._errors = np.zeros_like(self._goal)

    def error_mm(self, changes: Values) -> float:
        """The largest error that there would be after some changes."""
        return float(_worst_mm(self._errors_with(changes)).max())

    def attempt(self, changes: Values, limit_mm: float) -> Bools:
        """The frames that changes would take further over a limit. With none, they are made."""
        errors = self._errors_with(changes)
        spoilt = _worst_mm(errors) > np.maximum(_worst_mm(self._errors) + _ROUNDING_MM, limit_mm)
        if not spoilt.any():
            self.values.update(changes)
            self._errors = errors
        return np.asarray(spoilt)

    def moves(self, channel: Channel) -> bool:
        return bool((self.values[channel] != channel.rest).any())

    def find_range(self, channel: Channel) -> tuple[float, float]:
        """A channel's limits on the sides that are in use. Past rest, it moves other muscles."""
        values, rest = self.values[channel], channel.rest
        return (
            channel.low if values.min() < rest else rest,
            channel.high if values.max() > rest else rest,
        )

    def find_closures(self, channel: Channel) -> Bools:
        """The frames on which a channel holds the lips or a lid shut."""
        levels = drive({channel: self.values[channel]})
        shut = [levels[name] > 1 - 1e-9 for name in CLOSURES & levels.keys()]
        return np.asarray(np.any([np.zeros(self.frames, bool), *shut], axis=0))

    def find_corridor(self, channel: Channel, limit_mm: float) -> Corridor:
        """On each frame, the values of one channel that keep every probe within a limit."""
        aim, errors = self.values[channel], self._errors
        floor, ceiling = limits = self.find_range(channel)
        step = np.where(aim > (floor + ceiling) / 2, -_NUDGE, _NUDGE) * (ceiling - floor)
        rates = self._errors_with({channel: aim + step}) - errors
        rates /= step[:, None, None]

        # A change d keeps a probe in bounds between the roots of |error + d · rate|² = limit².
        a, b = _dot(rates, rates) + 1e-12, _dot(rates, errors)
        slack = np.maximum((_LINEAR_MARGIN * limit_mm) ** 2 - _dot(errors, errors), _ROUNDING_MM**2)
        root = np.sqrt(b * b + a * slack)
        stray = np.where(self.find_closures(channel), 0.0, _MOST_STRAY * (ceiling - floor))
        below, above = (np.clip(((root + way * b) / a).min(axis=1), 0, stray) for way in (1, -1))
        low, high = np.maximum(aim - below, floor), np.minimum(aim + above, ceiling)
        return Corridor(aim, low, high, _KEYS_PER_MM2 * a.max(axis=1), channel.rest, limits)

    def _errors_with(self, changes: Values) -> Floats:
        """(frames, 3, probes)."""
        return self.probes.locate(drive({**self.values, **changes}), self.frames) - self._goal


def drive(values: Values) -> dict[str, Floats]:
    """The controls that these channels give by themselves."""
    return drive_controls(values, {channel.name: curve for channel, curve in values.items()})


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("fxp,fxp->fp", first, second))


def _worst_mm(errors: Floats) -> Floats:
    return np.asarray(np.sqrt(_dot(errors, errors).max(axis=1)))
