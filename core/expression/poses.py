"""Poses: a value for each of some controls."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.presets import finite, require_known
from ..face.controls import CONTRACTIONS, sides

Pose = dict[str, float]
"""By control name. A control that is absent rests."""


def read_pose(table: Mapping[str, float], known: tuple[str, ...] = CONTRACTIONS) -> Pose:
    """A pose from a preset, in which a name without a side stands for both."""
    pose = {control: finite(value) for name, value in table.items() for control in sides(name)}
    require_known("control", pose, known)
    return pose


def strongest(*poses: Mapping[str, float]) -> Pose:
    """Lay poses over one another: each control takes the value furthest from rest."""
    merged: Pose = {}
    for pose in poses:
        for control, value in pose.items():
            merged[control] = max(merged.get(control, 0.0), value, key=abs)
    return merged


def strongest_curves(*layers: Mapping[str, Floats]) -> dict[str, Floats]:
    """Lay contractions over one another in time: each control takes its greatest."""
    merged: dict[str, Floats] = {}
    for layer in layers:
        for control, values in layer.items():
            merged[control] = np.maximum(merged.get(control, 0.0), values)
    return merged


def weighted_sum(terms: Iterable[tuple[Mapping[str, Any], Any]]) -> dict[str, Any]:
    """Add up poses, each times its weight. Values and weights may be numbers or curves."""
    total: dict[str, Any] = {}
    for pose, weight in terms:
        is_whole = isinstance(weight, float) and weight == 1.0  # The usual case, for curves.
        for control, value in pose.items():
            total[control] = total.get(control, 0.0) + (value if is_whole else value * weight)
    return total


def clip_pose(pose: Mapping[str, float]) -> Pose:
    """Contractions cut off at 1, without those at rest."""
    return {control: min(float(value), 1.0) for control, value in pose.items() if value > 1e-6}
