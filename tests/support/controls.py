"""Handling control bones, and measuring the skin under them."""

import bpy
import numpy as np

from myoface.scene.rig.rig import find_bone
from support.product import evaluated


def skin_mm(rig, frame=None):
    return evaluated(rig.skin, frame) * 1000


def vertex_under(rig, role):
    """Of the resting face."""
    place = rig.armature.matrix_world @ find_bone(rig, role).bone.head_local
    return int(np.linalg.norm(evaluated(rig.skin) - place, axis=1).argmin())


def place_mm(rig, role):
    bpy.context.view_layer.update()
    return np.array(rig.armature.matrix_world @ find_bone(rig, role).head) * 1000


def key_control(rig, role, attribute, values):
    """Hand keys, by frame."""
    bone = find_bone(rig, role)
    for frame, value in values.items():
        setattr(bone, attribute, value)
        bone.keyframe_insert(attribute, frame=frame)


def key_acting(rig):
    """Hand keys on a corner, the jaw, the eyes and the head, from frame 1 to 21."""
    moves = {"mouth_corner.L": (2, 8, 0), "jaw": (0, -6, 0), "look": (30, -25, 0)}
    for role, move in moves.items():
        key_control(rig, role, "location", {1: (0, 0, 0), 21: move})
    key_control(rig, "head", "rotation_euler", {1: (0, 0, 0), 21: (0.1, 0.3, -0.1)})
