"""How far the eyes can turn, and how the lids follow them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.presets import Table, from_preset


@dataclass(frozen=True, eq=False)
class GazeLimits:
    """The eyes' full range, from straight ahead."""

    yaw_deg: float
    up_deg: float
    down_deg: float
    lids_up: Floats
    """(2,) how far the upper and lower lid rise at the upper limit, in shares of the opening."""
    lids_down: Floats
    """(2,) the same at the lower limit."""


@from_preset("eyes")
def gaze_limits(table: Table) -> GazeLimits:
    """The limits in `presets/eyes.toml`."""
    angles = [float(table["limits"][name]) for name in ("yaw_deg", "up_deg", "down_deg")]
    if not all(0 < angle <= 90 for angle in angles):
        raise ValueError("a limit must be above 0 and at most 90 degrees")
    lids = np.array([table["lids"][name] for name in ("up", "down")], dtype=float).reshape(2, 2)
    if not (np.abs(lids) <= 1).all():
        raise ValueError("a lid's share must be from -1 to 1")
    return GazeLimits(angles[0], angles[1], angles[2], lids[0], lids[1])
