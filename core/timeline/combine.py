"""The six channels become one set of control curves."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats
from ..face.controls import CONTROLS
from ..performance.grid import RATE_HZ, Curves, odd_width, smooth
from ..speech.visemes.contacts import CONTACTS, make_way
from .conflicts import resolve_conflicts
from .score import at_rest_ends
from .tuning import tuning

_AT_REST = 1e-4


def combine(
    channels: Mapping[str, Mapping[str, Floats]], times_s: Floats, smile_above_speech: bool = False
) -> Curves:
    """Combine `Performance.channels`, over its `times_s`. A channel that is absent rests."""
    face = resolve_conflicts(channels, smile_above_speech)
    spoken = channels.get("speech", {})
    face = make_way(face, {contact: spoken[contact] for contact in CONTACTS if contact in spoken})
    curves = {control: np.clip(values, 0.0, 1.0) for control, values in face.items()}
    curves |= _aim_head_and_eyes(channels.get("head", {}), channels.get("gaze", {}), len(times_s))
    moving = {name: np.where(np.abs(v) > _AT_REST, v, 0.0) for name, v in curves.items()}
    return {name: moving[name] for name in CONTROLS if name in moving and moving[name].any()}


def _aim_head_and_eyes(
    head: Mapping[str, Floats], gaze: Mapping[str, Floats], count: int
) -> Curves:
    """The eyes keep their line of sight while the head moves, and the head makes room for them."""
    limits, rest = tuning().limits, np.zeros(count)
    eye_ranges = {
        "yaw": (-limits.eye_yaw_deg, limits.eye_yaw_deg),
        "pitch": (-limits.eye_down_deg, limits.eye_up_deg),
    }
    roll = np.clip(head.get("head_roll", rest), -limits.head_roll_deg, limits.head_roll_deg)
    curves, left = {"head_roll": roll}, {}
    for axis, furthest in (("yaw", limits.head_yaw_deg), ("pitch", limits.head_pitch_deg)):
        sight = gaze.get(f"eye_{axis}", rest)
        turn = head.get(f"head_{axis}", rest) + gaze.get(f"head_{axis}", rest)
        turn = turn + _extra_head_turn(sight - turn, *eye_ranges[axis])
        curves[f"head_{axis}"] = np.clip(turn, -furthest, furthest)
        left[axis] = sight - curves[f"head_{axis}"]
    # What is left for the eyes is turned into the frame of the rolled head.
    eyes = (left["yaw"] + 1j * left["pitch"]) * np.exp(1j * np.radians(roll))
    curves["eye_yaw"] = np.clip(eyes.real, *eye_ranges["yaw"])
    curves["eye_pitch"] = np.clip(eyes.imag, *eye_ranges["pitch"])
    return curves


def _extra_head_turn(eye_deg: Floats, low_deg: float, high_deg: float) -> Floats:
    """The smooth turn of the head that brings an eye's angle within its range."""
    turn_s = tuning().limits.turn_s
    over, under = (
        smooth(ndimage.maximum_filter1d(np.maximum(excess, 0.0), odd_width(turn_s)), turn_s)
        for excess in (eye_deg - high_deg, low_deg - eye_deg)
    )
    # The shot opens and closes with no more of a turn than its first and last moments need.
    times_s = np.arange(len(eye_deg)) / RATE_HZ
    needed = (eye_deg - eye_deg.clip(low_deg, high_deg))[[0, -1]]
    resting = np.interp(times_s, times_s[[0, -1]], needed)
    return resting + (over - under - resting) * at_rest_ends(times_s, tuning().shot.settle_s)
