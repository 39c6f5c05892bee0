"""Baking onto a character that has ARKit's shape keys, with no retargeting."""

from __future__ import annotations

import re

import bpy
import numpy as np
from scipy.spatial.transform import Rotation

from ..core.arrays import Floats, transformed, unit
from ..core.errors import MyofaceError
from ..core.exchange.arkit import arkit_from_controls
from ..core.exchange.arkit_names import ARKIT_SHAPES, arkit_shape
from .meshes import positions, rest_positions
from .puppet import Controls, Puppet, Track, key_track

_CONSTRAINT = "Myoface head motion"
_FULL_TURN_RAD = float(np.radians(15.0))
_HEAD_BONE = re.compile(r"(?:^|[\W_]|mixamorig\d*)head$", re.IGNORECASE)

_Keys = list[tuple[str, bpy.types.ShapeKey]]
"""Shape keys, each with the ARKit shape that it is."""


def arkit_keys_on(obj: bpy.types.Object) -> _Keys:
    """An object's keys that bear ARKit's names, in any spelling."""
    keys = obj.data.shape_keys if obj.type == "MESH" else None
    blocks = keys.key_blocks[1:] if keys else ()
    return [(shape, block) for block in blocks if (shape := arkit_shape(block.name))]


def arkit_face(scene: bpy.types.Scene) -> bpy.types.Object | None:
    """The mesh with the most ARKit keys: in the active object's character, else in the scene."""
    active = bpy.context.view_layer.objects.active
    candidates = (_character(active) if active else []) or list(scene.objects)
    face = max(candidates, key=lambda obj: len(arkit_keys_on(obj)), default=None)
    return face if face and arkit_keys_on(face) else None


def arkit_warnings(face: bpy.types.Object) -> list[str]:
    """What a bake onto this character will not show."""
    present = {shape for mesh in _character(face) for shape, _ in arkit_keys_on(mesh)}
    warnings = []
    if missing := [shape for shape in ARKIT_SHAPES if shape not in present]:
        warnings.append(f"{face.name!r} lacks these ARKit shapes: {', '.join(missing)}.")
    if _head_bone(face) is None or _head_axes(face) is None:
        warnings.append(
            f"the head of {face.name!r} will not turn. That needs an armature with a bone called "
            "Head, and the keys eyeBlinkLeft and eyeBlinkRight."
        )
    return warnings


def arkit_puppet(face: bpy.types.Object) -> Puppet:
    """The character that a mesh belongs to, with its teeth, lashes and whatever else has keys."""
    meshes = _character(face)
    if not meshes:
        raise MyofaceError(
            f"{face.name!r} has no ARKit shape keys, such as jawOpen. Retarget it instead."
        )
    for mesh in meshes:
        if not (mesh.is_editable and mesh.data.is_editable):
            raise MyofaceError(
                f"{mesh.name!r} is linked from another file. Make it local, or override its mesh."
            )
    return Puppet(face, face, lambda c: [*arkit_tracks(meshes, c), *_head_tracks(face, c)])


def arkit_tracks(meshes: list[bpy.types.Object], controls: Controls) -> list[Track]:
    """The track of every ARKit key on these meshes, bar those that a driver sets."""
    rest = np.zeros(max(map(len, controls.values()), default=1))
    weights = arkit_from_controls(controls)
    return [
        key_track(block, weights.get(shape, rest), "ARKit")
        for mesh in meshes
        for shape, block in arkit_keys_on(mesh)
        if not _is_driven(block)
    ]


def _is_driven(block: bpy.types.ShapeKey) -> bool:
    animation = block.id_data.animation_data
    return bool(animation and animation.drivers.find(block.path_from_id("value")))


def _character(obj: bpy.types.Object) -> list[bpy.types.Object]:
    """The meshes with ARKit keys that share an object's armature, or else its parent."""

    def holder(part: bpy.types.Object) -> bpy.types.Object:
        return (part.find_armature() or part.parent or part) if part.type == "MESH" else part

    parts = (obj, holder(obj))
    return [
        mesh
        for mesh in bpy.context.scene.objects
        if (mesh in parts or holder(mesh) in parts) and arkit_keys_on(mesh)
    ]


def _head_bone(face: bpy.types.Object) -> bpy.types.PoseBone | None:
    body = face.find_armature()
    bones = [bone for bone in body.pose.bones if _HEAD_BONE.search(bone.name)] if body else []
    return min(bones, key=lambda bone: len(bone.name), default=None)


def _head_axes(face: bpy.types.Object) -> Floats | None:
    """Head space's axes (3, 3) as columns in the world, for a character that stands upright."""
    keys, rest = dict(arkit_keys_on(face)), rest_positions(face)
    eyes = []
    for shape in ("eyeBlinkLeft", "eyeBlinkRight"):
        points = positions(keys[shape].points) if shape in keys else rest
        moved = np.linalg.norm(points - rest, axis=1)
        if not moved.any():
            return None
        eyes.append(np.average(rest, axis=0, weights=moved))
    left_eye, right_eye = transformed(np.array(face.matrix_world), np.array(eyes))
    left, up = unit((left_eye - right_eye) * [1, 1, 0]), np.array([0.0, 0.0, 1.0])
    return np.column_stack([left, np.cross(up, left), up]) if left.any() else None


def _head_tracks(face: bpy.types.Object, controls: Controls) -> list[Track]:
    """Head motion goes on an empty, which the bone adds to the animation that it has."""
    bone, axes = _head_bone(face), _head_axes(face)
    if bone is None or axes is None or not controls:
        return []
    rest = np.zeros(max(map(len, controls.values())))
    roll, pitch, yaw = (controls.get(f"head_{turn}", rest) for turn in ("roll", "pitch", "yaw"))
    turns = Rotation.from_euler("yxz", np.column_stack([roll, -pitch, yaw]), degrees=True)
    bone_axes = unit(np.array(bone.id_data.matrix_world @ bone.bone.matrix_local)[:3, :3].T)
    to_bone = bone_axes @ axes
    angles = Rotation.from_matrix(to_bone @ turns.as_matrix() @ to_bone.T).as_euler("xyz")
    empty = _motion_empty(bone)
    return [
        Track(empty, "rotation_euler", axis, "Head", angles[:, axis], _FULL_TURN_RAD)
        for axis in range(3)
    ]


def _motion_empty(bone: bpy.types.PoseBone) -> bpy.types.Object:
    constraint = bone.constraints.get(_CONSTRAINT) or bone.constraints.new("COPY_ROTATION")
    if constraint.target is None:
        constraint.name = _CONSTRAINT
        constraint.target = bpy.data.objects.new(f"{bone.id_data.name} head motion", None)
        constraint.target.empty_display_size = 0.0
        bone.id_data.users_collection[0].objects.link(constraint.target)
        constraint.target_space = constraint.owner_space = "LOCAL"
        constraint.mix_mode = "AFTER"
    return constraint.target
