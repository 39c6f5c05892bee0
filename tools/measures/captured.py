"""How near a captured performance is to the one that was filmed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import signal

from ...core.base.arrays import Floats
from ...core.face.controls import sides
from ...core.face.muscles.coupling import BLINK
from ...core.performance.performance import Performance

CURVES = {
    "jaw": ("jaw_open",),
    "smile": ("zygomatic_major",),
    "brows": ("frontalis_medialis", "frontalis_lateralis"),
    "gaze": ("eye_yaw",),
}
_SHUT, _NEAR_FRAMES = 0.8, 2


@dataclass(frozen=True)
class Recovery:
    head_errors_deg: dict[str, float]
    """The mean, for each angle."""
    correlations: dict[str, float]
    sizes: dict[str, float]
    """The captured curve's deviation over the true one's."""
    blinks: int
    blinks_found: int
    blinks_invented: int


def measure_recovery(truth: Performance, captured: Performance) -> Recovery:
    def pair(*muscles: str) -> tuple[Floats, Floats]:
        names = [side for muscle in muscles for side in sides(muscle)]
        ours, theirs = (
            np.mean([take.curves.get(name, 0 * take.times_s) for name in names], axis=0)
            for take in (truth, captured)
        )
        return ours, np.interp(truth.times_s, captured.times_s, theirs)

    pairs = {name: pair(*muscles) for name, muscles in CURVES.items()}
    true, found = (signal.find_peaks(curve, _SHUT, distance=4)[0] for curve in pair(BLINK))
    near = np.abs(true[:, None] - found) <= _NEAR_FRAMES
    return Recovery(
        {a: np.abs(np.subtract(*pair(f"head_{a}"))).mean() for a in ("pitch", "yaw", "roll")},
        {name: np.corrcoef(*curves)[0, 1] for name, curves in pairs.items()},
        {name: curves[1].std() / curves[0].std() for name, curves in pairs.items()},
        len(true),
        int(near.any(axis=1).sum()),
        int((~near.any(axis=0)).sum()),
    )
