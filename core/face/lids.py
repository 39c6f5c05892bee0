"""Eyelids. Each vertex turns about the eyeball's centre, so a lid slides over the eye."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, smoothstep
from .gaze import gaze_limits
from .head import Head
from .muscle import Muscle
from .template import LID_CONTACT_RING, LID_MARGIN_RING, LID_OUTER_COLUMN, template

# How fully each ring follows the margin, from the orbit into the socket.
_CLOSING = np.array([0.1, 0.4, 0.72, 0.9, 0.98, 1, 1, 1, 1, 1, 1, 0.6, 0.2])
_OPENING = np.array([0.15, 0.36, 0.52, 0.66, 0.8, 0.92, 0.98, 1, 1, 1, 1, 0.45, 0.1])
_LOWER = np.array([0.15, 0.36, 0.58, 0.77, 0.9, 0.97, 1, 1, 1, 1, 1, 0.45, 0.1])


class Lids:
    """The two lids of one eye. Angles are radians about the X axis, and positive is up."""

    def __init__(self, head: Head, side: int) -> None:
        self.points = template().lid_rings[side]
        """(rings, columns)."""
        self._centre = head.eye_centres[side]
        self._radius_mm = head.eye_radii_mm[side]
        self._offsets = head.points[self.points] - self._centre
        columns = np.arange(self.points.shape[1])
        self._upper = (columns > 0) & (columns < LID_OUTER_COLUMN)
        self._lower = columns > LID_OUTER_COLUMN
        self._across = self._offsets[LID_MARGIN_RING, :, 0]
        self._gaps = self._opening()

    def displacement(
        self, active: Sequence[tuple[Muscle, float]], look_up: float, look_down: float
    ) -> Floats:
        """(rings, columns, 3) for contracted muscles, and the gaze as shares of its range."""
        limits = gaze_limits()
        upper_gaze, lower_gaze = look_up * limits.lids_up + look_down * limits.lids_down
        lift, squint = np.zeros((2, *self.points.shape))
        blink, closing = None, 0.0
        for muscle, contraction in active:
            if muscle.kind == "blink":
                blink, closing = muscle, min(contraction * muscle.strength, 1.0)
                continue
            travel = contraction * muscle.strength * self._profile(muscle)
            lift += (
                muscle.setting("upper_lid") * muscle.reshaped(_OPENING, "reach")[:, None] * travel
            )
            squint += (
                muscle.setting("lower_lid") * muscle.reshaped(_LOWER, "reach")[:, None] * travel
            )
        lift += upper_gaze * np.outer(_OPENING if upper_gaze > 0 else _CLOSING, self._gaps)
        upper = (1 - closing) * lift
        lower = squint + lower_gaze * np.outer(_LOWER, self._gaps)
        if blink:
            falling, rising = self._shut(blink, squint[LID_MARGIN_RING])
            upper, lower = upper + closing * falling, lower + closing * rising
        angles = upper * self._upper + lower * self._lower
        _, y, z = np.moveaxis(self._offsets - self._pivot_shift(active), -1, 0)
        sine, versine = np.sin(angles), np.cos(angles) - 1
        return np.stack([0 * y, y * versine + z * sine, z * versine - y * sine], axis=-1)

    def _opening(self) -> Floats:
        """(columns,) the angle between the lids at each column, where they are furthest apart."""
        gaps = []
        for x, y, z in self._offsets[LID_MARGIN_RING : LID_CONTACT_RING + 1].transpose(0, 2, 1):
            heights = np.arctan2(z, -y)
            top, bottom = (
                np.interp(x, np.sort(x[lid]), heights[lid][np.argsort(x[lid])])
                for lid in (~self._lower, ~self._upper)
            )
            gaps.append(np.where(self._upper, heights - bottom, top - heights))
        return np.maximum(np.max(gaps, axis=0), 0) * (self._upper | self._lower)

    def _profile(self, muscle: Muscle) -> Floats:
        """(columns,) the opening, weighted toward the side that the insertion is on."""
        widest = max(self._gaps.max(), 1e-6)
        lean = (muscle.insertion[0] - self._centre[0]) / self._radius_mm * (muscle.kind == "lid")
        skew = np.clip(1 + lean * self._across / self._radius_mm, 0, 2)
        return widest * muscle.reshaped(self._gaps / widest, "spread") * skew

    def _shut(self, blink: Muscle, squint: Floats) -> tuple[Floats, Floats]:
        """How the upper and lower lid turn to meet, at the height of the insertion."""
        heights = self._offsets[LID_MARGIN_RING, :, 2] + self._centre[2]
        span = max(np.ptp(heights), 1e-6)
        lower_share = np.clip((blink.insertion[2] - heights.min()) / span, 0, 1)
        overlap = blink.setting("overlap_mm") * blink.spread / self._radius_mm
        overlap *= 0.5 + 0.5 * smoothstep(0, max(self._gaps.max(), 1e-6), self._gaps)
        falling = squint - (1 - lower_share) * self._gaps - overlap
        rising = lower_share * self._gaps + overlap / 4
        return (
            np.outer(blink.reshaped(_CLOSING, "reach"), falling),
            np.outer(blink.reshaped(_LOWER, "reach"), rising),
        )

    def _pivot_shift(self, active: Sequence[tuple[Muscle, float]]) -> Floats:
        """(3,) from the eyeball's centre to the origins of the lid muscles at work."""
        pivots = [(m.origin, c) for m, c in active if m.kind in ("lid", "blink")]
        total = max(sum(contraction for _, contraction in pivots), 1e-6)
        return sum((c / total * (origin - self._centre) for origin, c in pivots), np.zeros(3))
