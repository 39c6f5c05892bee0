"""Poses: a value for each of some controls."""

from __future__ import annotations

from collections.abc import Mapping

from ..base.presets import finite
from ..face.controls import CONTRACTIONS, sides

Pose = dict[str, float]
"""By control name. A control that is absent rests."""


def read_pose(table: Mapping[str, float], known: tuple[str, ...] = CONTRACTIONS) -> Pose:
    """A pose from a preset, in which a name without a side stands for both."""
    pose = {control: finite(value) for name, value in table.items() for control in sides(name)}
    if unknown := [control for control in pose if control not in known]:
        raise ValueError(f"there is no control {unknown[0]!r}")
    return pose


def strongest(*poses: Mapping[str, float]) -> Pose:
    """Lay poses over one another: each control takes the value furthest from rest."""
    merged: Pose = {}
    for pose in poses:
        for control, value in pose.items():
            merged[control] = max(merged.get(control, 0.0), value, key=abs)
    return merged


def bounded(pose: Mapping[str, float]) -> Pose:
    """Contractions cut off at 1, without those at rest."""
    return {control: min(float(value), 1.0) for control, value in pose.items() if value > 1e-6}
