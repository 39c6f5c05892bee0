"""What tracing and pins tell registration: where some vertices belong."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Ints


@dataclass(frozen=True)
class Anchors:
    """A skin vertices whose places are known, well or roughly, in some or all directions."""

    vertices: Ints
    positions: Floats
    """(A, 3)."""
    weights: Floats
    """(A, 3) along each axis: one over the variance, in square millimetres."""

    def __add__(self, other: Anchors) -> Anchors:
        return Anchors(
            np.concatenate([self.vertices, other.vertices]),
            np.concatenate([self.positions, other.positions]),
            np.concatenate([self.weights, other.weights]),
        )

    def shifts(self, skin: Floats) -> Floats:
        """(V, 3) the weighted mean of where each vertex's anchors want it, from where it is."""
        totals, weights = np.zeros_like(skin), np.full_like(skin, 1e-12)
        np.add.at(totals, self.vertices, self.weights * (self.positions - skin[self.vertices]))
        np.add.at(weights, self.vertices, self.weights)
        return totals / weights


NO_ANCHORS = Anchors(np.zeros(0, dtype=int), np.zeros((0, 3)), np.zeros((0, 3)))
