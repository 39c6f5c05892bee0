"""How far the eyes can turn, and how the lids follow them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.presets import Table, from_preset, within

EYES_APART_MM = 61.5
"""Between the template's pupils."""


@dataclass(frozen=True, eq=False)
class GazeLimits:
    """The eyes' full range, from straight ahead."""

    yaw_deg: float
    up_deg: float
    down_deg: float
    vergence_deg: float
    """The most that the two lines of sight converge."""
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
    vergence_deg = within(table["limits"]["vergence_deg"], 1, 90)
    return GazeLimits(angles[0], angles[1], angles[2], vergence_deg, lids[0], lids[1])


def vergence_on(distance_mm: Floats) -> Floats:
    """The angle between lines of sight that meet so far away, up to the limit."""
    angle_deg = 2 * np.degrees(np.arctan2(EYES_APART_MM / 2, distance_mm))
    return np.asarray(np.minimum(angle_deg, gaze_limits().vergence_deg))


def split_eyes(controls: Mapping[str, Floats]) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The controls as the left eye and as the right has them: each with its own `eye_yaw`."""
    if "eye_vergence" not in controls:
        return dict(controls), dict(controls)
    both, inward = controls.get("eye_yaw", 0.0), controls["eye_vergence"] / 2
    return {**controls, "eye_yaw": both - inward}, {**controls, "eye_yaw": both + inward}
