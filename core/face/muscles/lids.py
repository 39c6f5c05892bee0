"""Eyelids (Bui's thesis, 2.4.3). Each vertex turns about the eyeball's centre."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, normalise, smoothstep
from ...mesh.geometry import rotate_about_x
from ..eye_range import gaze_limits
from ..head import Head
from ..template import LID_CONTACT_RING, LID_MARGIN_RING, LID_OUTER_COLUMN, template
from .muscle import Muscle

# How fully each ring follows the margin, from the orbit into the socket.
_CLOSING = np.array([0.1, 0.38, 0.62, 0.77, 0.87, 0.94, 0.98, 1, 1, 1, 1, 0.6, 0.2])
_OPENING = np.array([0.18, 0.43, 0.63, 0.79, 0.9, 0.96, 0.99, 1, 1, 1, 1, 0.45, 0.1])
_LOWER = np.array([0.05, 0.2, 0.5, 0.78, 0.93, 0.99, 1, 1, 1, 1, 1, 0.45, 0.1])

_BUNCHING = 0.25 * (np.arange(len(_OPENING)) <= LID_MARGIN_RING)[:, None]
"""How far a raised lid thickens, as a share of its travel."""
_UNFOLDING = 0.75
"""How much of its crease the upper lid loses as it shuts."""
_CORNER_BOW = 0.35
"""Lid muscles fade out toward the corners, from where the bow 4t(1 - t) is this low."""
_RESTING_MM = (13.0, -1.0)
"""Between these distances from the eyeball, skin comes to rest on it."""
_TUCK_MM = 0.35
"""The hidden edge of a shut lid goes this much further, so no light gets in at the corners."""
_OVERHANG_MM = 0.6
"""The most that a shut upper lid stands in front of the lower."""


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
        _, y, z = np.moveaxis(self._offsets, -1, 0)
        self._angles = np.arctan2(z, -y)
        margin = self._angles[LID_MARGIN_RING]
        inner, outer = self._across[[0, LID_OUTER_COLUMN]]
        self._along = np.clip((self._across - inner) / (outer - inner), 0, 1)
        self._bow = 4 * self._along * (1 - self._along)
        self._gaps = np.maximum(self._sample_lid(margin, True) - self._sample_lid(margin, False), 0)
        self._gaps *= smoothstep(0, _CORNER_BOW, self._bow)
        self._unfolded = self._unfold_crease()
        offsets = head.skin - self._centre
        resting = smoothstep(*_RESTING_MM, np.linalg.norm(offsets, axis=1) - self._radius_mm)
        near = np.flatnonzero(resting)
        self._near = near, normalise(offsets[near]), resting[near, None]

    def slide(self, displacement: Floats) -> None:
        """Keep only the part of a displacement (P, 3) that runs along the eyeball, close to it."""
        near, normals, resting = self._near
        displacement[near] -= (
            resting * normals * (displacement[near] * normals).sum(1, keepdims=True)
        )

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
            opening, rising = (muscle.reshape_weights(w, "reach") for w in (_OPENING, _LOWER))
            lift += muscle.setting("upper_lid") * np.outer(opening, travel)
            squint += muscle.setting("lower_lid") * np.outer(rising, travel)
        bunched = (1 - closing) * (_BUNCHING * lift * self._upper)[..., None] * self._offsets
        lift += upper_gaze * np.outer(_OPENING if upper_gaze > 0 else _CLOSING, self._gaps)
        upper = (1 - closing) * lift
        lower = squint + lower_gaze * np.outer(_LOWER, self._gaps)
        if blink:
            falling, rising = self._shut(blink, squint[LID_MARGIN_RING])
            upper, lower = upper + closing * falling, lower + closing * rising
        angles = upper * self._upper + lower * self._lower
        offsets = self._offsets - self._pivot_shift(active)
        return (
            rotate_about_x(offsets + closing * self._unfolded + bunched * [0, 1, 1], -angles)
            - offsets
        )

    def _sample_lid(self, values: Floats, upper: bool) -> Floats:
        """(columns,) one lid's values, above or below each column."""
        lid = np.flatnonzero(~self._lower if upper else ~self._upper)
        lid = lid[np.argsort(self._across[lid])]
        return np.asarray(np.interp(self._across, self._across[lid], values[lid]))

    def _unfold_crease(self) -> Floats:
        """(rings, columns, 3) what smooths out the upper lid and lays it level with the lower."""
        outside = self._offsets[: LID_MARGIN_RING + 1]
        radii = np.linalg.norm(outside, axis=2)
        steps = np.linalg.norm(np.diff(outside, axis=0, prepend=outside[:1]), axis=2)
        along = np.cumsum(steps, axis=0) / np.maximum(steps.sum(axis=0), 1e-6)
        margin = np.minimum(radii[-1], self._sample_lid(radii[-1], False) + _OVERHANG_MM)
        smooth = margin + (radii[0] - margin) * (1 - along) ** 2
        change = _UNFOLDING * (smooth - radii) * self._upper
        change *= smoothstep(0, max(self._gaps.max(), 1e-6), self._gaps)
        change = np.vstack([change, change[-1] / 2, np.zeros_like(self._angles[len(radii) + 1 :])])
        return change[..., None] * normalise(self._offsets * [0, 1, 1])

    def _profile(self, muscle: Muscle) -> Floats:
        """(columns,) the opening, weighted toward the side that the insertion is on."""
        widest = max(self._gaps.max(), 1e-6)
        lean = (muscle.insertion[0] - self._centre[0]) / self._radius_mm * (muscle.kind == "lid")
        skew = np.clip(1 + lean * self._across / self._radius_mm, 0, 2)
        return widest * muscle.reshape_weights(self._gaps / widest, "spread") * skew

    def _shut(self, blink: Muscle, squint: Floats) -> tuple[Floats, Floats]:
        """How the upper and lower lid turn to meet, at the height of the insertion."""
        heights = self._offsets[LID_MARGIN_RING, :, 2]
        floor = self._sample_lid(heights, False)
        ends = heights[[0, LID_OUTER_COLUMN]]
        chord, bow = np.interp(self._along, [0, 1], ends), self._bow
        # The insertion is read against the lower lid, which is never asked to fall.
        sag_mm = max(blink.insertion[2] - self._centre[2], floor.min()) - ends.mean()
        line = np.clip(chord + sag_mm * bow, floor, self._sample_lid(heights, True))
        overlap = blink.setting("overlap_mm") * blink.spread * bow
        overlap = overlap + _TUCK_MM * (np.arange(len(_CLOSING)) > LID_MARGIN_RING)[:, None]
        arms = np.linalg.norm((self._offsets + self._unfolded)[..., 1:], axis=2)
        edge = np.clip(np.arange(len(arms)), LID_MARGIN_RING, LID_CONTACT_RING)
        falling, rising = (
            (np.arcsin(np.clip(height / arms, -0.99, 0.99)) - self._angles)[edge]
            for height in (line - overlap, line)
        )
        return (
            blink.reshape_weights(_CLOSING, "reach")[:, None] * (falling + squint),
            blink.reshape_weights(_LOWER, "reach")[:, None] * rising,
        )

    def _pivot_shift(self, active: Sequence[tuple[Muscle, float]]) -> Floats:
        """(3,) from the eyeball's centre to the origins of the lid muscles at work."""
        pivots = [(m.origin, c) for m, c in active if m.kind in ("lid", "blink")]
        total = max(sum(contraction for _, contraction in pivots), 1e-6)
        return sum((c / total * (origin - self._centre) for origin, c in pivots), np.zeros(3))
