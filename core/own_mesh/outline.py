"""The fitted mouth and eyes as they are seen from the front."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Floats
from ..binding.fine_skin import Opening, fine_skin
from ..mesh.matrices import build_blend_matrix
from ..mesh.nearest import find_nearest

_PARTED_LIPS_MM = 2.2
"""Fitted lips that are closer than this, on average, meet in a line."""
_LEEWAY_MM, _SLIT_LEEWAY_MM = 0.25, 1.0
_CLOSING_SLOPE = 0.5
"""Past a corner the two edges cross at this slope, so that the opening ends there."""


@dataclass(frozen=True, eq=False)
class Outline:
    """An opening whose upper and lower edge are each a function of x."""

    opening: Opening
    rim: Floats
    """(K + 1, 3) the closed loop of the lips' edges or the lids' margins."""
    is_mouth: bool
    is_slit: bool
    """Whether the two edges meet all along."""

    @property
    def leeway_mm(self) -> float:
        """A bare edge that is further than this outside the rim is a hole's."""
        return _SLIT_LEEWAY_MM if self.is_slit else _LEEWAY_MM

    @property
    def middle(self) -> Floats:
        """(3,) midway between the edges, half way across."""
        at = (self.rim.min(axis=0, keepdims=True) + self.rim.max(axis=0, keepdims=True)) / 2
        return np.array([at[0, 0], self._edges(at, 1).mean(), self._edges(at, 2).mean()])

    def across(self, points: Floats) -> Floats:
        """(N,) -1 at one corner and 1 at the other."""
        low, high = self.rim[:, 0].min(), self.rim[:, 0].max()
        return (2 * points[:, 0] - low - high) / (high - low)

    def height(self, points: Floats) -> Floats:
        """(N,) millimetres above the line midway between the edges."""
        return points[:, 2] - self._edges(points, 2).mean(axis=0)

    def depth(self, points: Floats) -> Floats:
        """(N,) millimetres behind that line."""
        return points[:, 1] - self._edges(points, 1).mean(axis=0)

    def half_gap(self, points: Floats) -> Floats:
        """(N,) from that line to either edge. It is negative past the corners."""
        upper, lower = self._edges(points, 2)
        past = np.maximum(np.abs(self.across(points)) - 1, 0) * np.ptp(self.rim[:, 0]) / 2
        return np.maximum(upper - lower, 0) / 2 * (not self.is_slit) - _CLOSING_SLOPE * past

    def outside(self, points: Floats) -> Floats:
        """(N,) millimetres above the upper edge or below the lower. It is negative between them."""
        return np.abs(self.height(points)) - self.half_gap(points)

    def distance(self, points: Floats) -> Floats:
        """(N,) to the rim."""
        return find_nearest(np.linspace(self.rim[:-1], self.rim[1:], 4).reshape(-1, 3), points)[0]

    def on_ring(self, points: Floats, upper: Bools, inward: int = 0) -> sparse.csr_matrix:
        """(N, fine vertices) picks the rim at each point's x, or a ring so many further in."""
        above, below = (self._along(points, half) for half in self.opening.halves)
        columns = np.where(upper, above, below)
        ring = self.opening.rings[self.opening.rim + inward]
        before = np.minimum(columns.astype(int), len(ring) - 2)
        shares = np.column_stack([before + 1 - columns, columns - before])
        return build_blend_matrix(ring[before[:, None] + [0, 1]], shares, len(fine_skin().outer))

    def _edges(self, points: Floats, axis: int) -> Floats:
        """(2, N) one coordinate of the upper and the lower edge, at each point's x."""
        columns = [self._along(points, half) for half in self.opening.halves]
        return np.interp(columns, np.arange(len(self.rim)), self.rim[:, axis])

    def _along(self, points: Floats, half: slice) -> Floats:
        """(N,) the column of one edge at each point's x."""
        columns = np.arange(len(self.rim))[half]
        x = self.rim[columns, 0]
        forward = np.sign(x[-1] - x[0])
        return np.interp(forward * points[:, 0], np.maximum.accumulate(forward * x), columns)


def trace_outlines(skin: Floats, eyes_closed: bool) -> tuple[Outline, Outline, Outline]:
    """The mouth, the left eye and the right, of the fine skin (N, 3) as it lies on the scan."""
    fine = fine_skin()
    lips, left, right = (skin[opening.rings[opening.rim]] for opening in fine.openings)
    gap_mm = 2 * Outline(fine.mouth, lips, True, False).half_gap(lips).mean()
    return (
        Outline(fine.mouth, lips, True, bool(gap_mm < _PARTED_LIPS_MM)),
        Outline(fine.eyes[0], left, False, eyes_closed),
        Outline(fine.eyes[1], right, False, eyes_closed),
    )
