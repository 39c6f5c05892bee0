"""Holding a face in one pose."""

from __future__ import annotations

from collections.abc import Mapping

import bpy
import numpy as np

from ..access import animation_of, has_property, mesh_of
from ..controls.followers import KEPT
from ..controls.handles import control_bones, rest_control
from ..controls.upgrade import upgrade_rig
from ..rig.rig import Rig
from ..rig.shape_keys import follower_key_names, shape_key_meshes
from .puppet import make_rig_tracks


def pose(rig: Rig, controls: Mapping[str, float]) -> None:
    """Set the named controls and rest all others, the control bones too. No keyframe is made."""
    upgrade_rig(rig)
    bpy.context.view_layer.update()  # Animation that is still to be evaluated would undo the pose.
    for bone in control_bones(rig).values():
        rest_control(bone)
    keys = mesh_of(rig.skin).shape_keys
    for kept in map(KEPT.format, follower_key_names(rig)):
        if has_property(keys, kept):
            keys[kept] = 0.0
    for track in make_rig_tracks(
        rig, {name: np.array([value]) for name, value in controls.items()}
    ):
        track.set(track.values[0])


def hold_pose(rig: Rig, controls: Mapping[str, float]) -> None:
    """Pose a face that may be animated, by taking its action and its NLA strips off it."""
    for block in (rig.armature, *(mesh_of(obj).shape_keys for obj in shape_key_meshes(rig))):
        if animation := animation_of(block):
            animation.use_tweak_mode = False
            animation.action, animation.use_nla = None, False
    pose(rig, controls)
