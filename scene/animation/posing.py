"""Holding a face in one pose, with the correctives that the pose needs."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..access import animation_of, mesh_of
from ..controls.upgrade import upgrade_rig
from ..rig.rig import Rig
from ..rig.shape_keys import shape_key_meshes
from .puppet import make_rig_tracks, read_controls


def pose(rig: Rig, controls: Mapping[str, float]) -> None:
    """Set the named controls and rest all others. No keyframe is made."""
    upgrade_rig(rig)
    for track in make_rig_tracks(
        rig, {name: np.array([value]) for name, value in controls.items()}
    ):
        track.set(track.values[0])


def adjust_pose(rig: Rig, changes: Mapping[str, float]) -> None:
    """Set the named controls and leave the others as they are."""
    held = {name: float(values[0]) for name, values in read_controls(rig).items()}
    pose(rig, {**held, **changes})


def hold_pose(rig: Rig, controls: Mapping[str, float]) -> None:
    """Pose a face that may be animated, by taking its action off it."""
    for block in (rig.armature, *(mesh_of(obj).shape_keys for obj in shape_key_meshes(rig))):
        if animation := animation_of(block):
            animation.action = None
    pose(rig, controls)
