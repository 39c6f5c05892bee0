"""From a line of sight and the head's own motion to the angles of the head and of the eyes.

Both eyes point at a target, so they converge on a near one (Bui's thesis, 2.4.5).
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

from ..base.arrays import Floats
from ..face.eye_range import EYES_APART_MM, gaze_limits
from ..face.neck import EYES_FROM_PIVOT_MM, LEAN_MM_PER_DEG, MOST_LEAN_DEG
from ..performance.grid import RATE_HZ, Curves, odd_width, smooth
from .score import at_rest_ends
from .tuning import tuning


def aim_head_and_eyes(head: Mapping[str, Floats], gaze: Mapping[str, Floats], count: int) -> Curves:
    """The eyes keep their line of sight while the head moves, and the head makes room for them.

    Pairs of angles are complex numbers here: yaw + i · pitch.
    """
    limits, rest = tuning().limits, np.zeros(count)

    def pair(curves: Mapping[str, Floats], part: str) -> Floats:
        return curves.get(f"{part}_yaw", rest) + 1j * curves.get(f"{part}_pitch", rest)

    sight, turn = pair(gaze, "eye"), pair(head, "head") + pair(gaze, "head")
    excess = sight - turn - _keep_in_opening(sight - turn)
    turn = turn + _extra_head_turn(excess.real) + 1j * _extra_head_turn(excess.imag)
    curves = {
        "head_yaw": turn.real.clip(-limits.head_yaw_deg, limits.head_yaw_deg),
        "head_pitch": turn.imag.clip(-limits.head_pitch_deg, limits.head_pitch_deg),
        "head_roll": head.get("head_roll", rest).clip(-limits.head_roll_deg, limits.head_roll_deg),
        "head_lean": head.get("head_lean", rest).clip(-MOST_LEAN_DEG, MOST_LEAN_DEG),
    }
    # Eyes that look away rest on nothing near.
    vergence = gaze.get("eye_vergence", rest) * (1.0 - gaze.get("averted", rest).clip(0.0, 1.0))
    if vergence.any():
        sight, vergence = _allow_for_parallax(sight, vergence, curves)
    # What is left for the eyes is turned into the frame of the rolled head.
    left = (sight - pair(curves, "head")) * np.exp(1j * np.radians(curves["head_roll"]))
    eyes = _keep_in_opening(left)
    vergence = np.minimum(vergence, gaze_limits().vergence_deg)
    return curves | {"eye_yaw": eyes.real, "eye_pitch": eyes.imag, "eye_vergence": vergence}


def _keep_in_opening(eyes_deg: Floats) -> Floats:
    """The nearest angles, on the way to straight ahead, within the ellipse of the eye's opening."""
    limits = tuning().limits
    height_deg = np.where(eyes_deg.imag > 0, limits.eye_up_deg, limits.eye_down_deg)
    reach = np.hypot(
        eyes_deg.real / max(limits.eye_yaw_deg, 1e-6), eyes_deg.imag / np.maximum(height_deg, 1e-6)
    )
    return np.asarray(eyes_deg / np.maximum(reach, 1.0))


def _extra_head_turn(excess_deg: Floats) -> Floats:
    """The smooth turn of the head that takes up what the eyes cannot."""
    turn_s = tuning().limits.turn_s
    over, under = (
        smooth(ndimage.maximum_filter1d(np.maximum(excess, 0.0), odd_width(turn_s)), turn_s)
        for excess in (excess_deg, -excess_deg)
    )
    # The shot opens and closes with no more of a turn than its first and last moments need.
    times_s = np.arange(len(excess_deg)) / RATE_HZ
    resting = np.interp(times_s, times_s[[0, -1]], excess_deg[[0, -1]])
    return resting + (over - under - resting) * at_rest_ends(times_s, tuning().shot.settle_s)


def _allow_for_parallax(sight: Floats, vergence: Floats, head: Curves) -> tuple[Floats, Floats]:
    """The line of sight and the vergence from where the head has carried the eyes."""
    angles = np.column_stack([head["head_roll"], -head["head_pitch"], head["head_yaw"]])
    moved_mm = Rotation.from_euler("yxz", angles, degrees=True).apply(EYES_FROM_PIVOT_MM)
    moved_mm -= EYES_FROM_PIVOT_MM + np.outer(head["head_lean"], (0.0, LEAN_MM_PER_DEG, 0.0))
    yaw, pitch = np.radians(sight.real), np.radians(sight.imag)
    toward = np.array([np.sin(yaw) * np.cos(pitch), -np.cos(yaw) * np.cos(pitch), np.sin(pitch)])
    # In units of the target's distance, which may be infinite.
    nearness_per_mm = 2 * np.tan(np.radians(vergence) / 2) / EYES_APART_MM
    left, back, up = between = toward - moved_mm.T * nearness_per_mm
    seen = np.degrees([np.arctan2(left, -back), np.arctan2(up, np.hypot(left, back))])
    return seen[0] + 1j * seen[1], vergence / np.maximum(np.linalg.norm(between, axis=0), 1e-3)
