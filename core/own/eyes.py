"""Where the eyeballs are: the mesh's own, or new ones that fit behind its lids."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..skin.shell import Shell

_CLEARANCE_MM = 0.7
_MOST_FORWARD_MM = 2.5
_MOST_BACKWARD_MM = 8.0
_LIKELY_RADII = (0.5, 1.8)
"""Of the fitted radius. A piece that curves otherwise, such as a flat iris, says nothing."""


def own_eyeball(
    shell: Shell, chosen: Bools, centre: Floats, radius_mm: float
) -> tuple[Floats, float]:
    """The centre and radius of the largest piece of an eye, or else those given."""
    largest = np.bincount(shell.islands[chosen], shell.areas[chosen]).argmax()
    points, weights = (values[shell.islands == largest] for values in (shell.vertices, shell.areas))
    # |p|² = 2 c·p + k is linear in the centre c. Reweighting lets the cornea stand proud.
    terms, squares = np.column_stack([2 * points, np.ones(len(points))]), (points**2).sum(axis=1)
    misses = np.zeros(len(points))
    for _ in range(4):
        trust = np.sqrt(weights / (1 + (misses / 0.2) ** 2))
        found = np.linalg.lstsq(terms * trust[:, None], squares * trust, rcond=None)[0][:3]
        distances = np.linalg.norm(points - found, axis=1)
        radius = float(np.average(distances, weights=trust**2))
        misses = distances - radius
    likely = _LIKELY_RADII[0] < radius / radius_mm < _LIKELY_RADII[1]
    return (found, radius) if likely and np.linalg.norm(found - centre) < radius_mm else (centre, radius_mm)


def behind_lids(lids: Floats, centre: Floats, radius_mm: float) -> Floats:
    """The centre, moved along the line of sight until the eyeball just clears points (N, 3)."""
    x, y, z = (lids - centre).T
    room = (radius_mm + _CLEARANCE_MM) ** 2 - x**2 - z**2
    covering = (room > 0) & (y < 0)
    needed = np.max(y[covering] + np.sqrt(room[covering]), initial=-_MOST_FORWARD_MM)
    return centre + np.array([0.0, min(needed, _MOST_BACKWARD_MM), 0.0])
