"""Baking onto a character that has ARKit's shape keys, with no retargeting."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import cast

import bpy
import numpy as np
from scipy.spatial.transform import Rotation

from ...core.base.arrays import Floats, normalise, transform_points
from ...core.base.errors import MyofaceError
from ...core.exchange.arkit import arkit_from_controls
from ...core.exchange.arkit_names import ARKIT_SHAPES
from ...core.face.template import template
from ...core.mesh.geometry import uniform_scale
from ..access import add_copy_rotation, animation_of, object_of
from ..meshes import read_positions, read_rest_positions
from ..selection import arkit_keys_on
from .puppet import FULL_TURN_RAD, Controls, Puppet, Track, make_key_track

_CONSTRAINT = "Myoface motion"
_HEAD_BONE = re.compile(r"(?:^|[\W_]|mixamorig\d*)head$", re.IGNORECASE)
_EYE_BONE = re.compile(r"eye(?![\W_]?(?:lid|lash|brow))", re.IGNORECASE)
_LID_CENTRE_MM = (30.0, -14.0, 4.0)
"""In head space, the middle of what a blink of the left eye moves."""
_EYE_BONE_REACH_MM = 15.0
_EYEBALL_TRAVEL_MM = 3.5
"""A key that looks sideways and moves nothing this far moves only the lids."""


def make_arkit_puppet(face: bpy.types.Object) -> Puppet:
    """The character that a mesh belongs to, with its teeth, lashes and whatever else has keys."""
    meshes = character_meshes(face)
    if not meshes:
        raise MyofaceError(
            f"{face.name!r} has no ARKit shape keys, such as jawOpen. Retarget it instead."
        )
    for mesh in meshes:
        if not (mesh.is_editable and mesh.data.is_editable):
            raise MyofaceError(
                f"{mesh.name!r} is linked from another file. Make it local, or override its mesh."
            )
    to_world = _estimate_head_space(face)

    def tracks(controls: Controls) -> list[Track]:
        turns = [] if to_world is None else _make_bone_tracks(face, to_world, controls)
        return make_arkit_tracks(meshes, controls) + turns

    return Puppet(face, face, tracks, to_world, warnings=_list_warnings(face, to_world))


def make_arkit_tracks(meshes: list[bpy.types.Object], controls: Controls) -> list[Track]:
    """The track of every ARKit key on these meshes, bar those that a driver sets."""
    weights = arkit_from_controls(controls)
    return [
        replace(
            make_key_track(block, weights.get(shape, _rest(controls)), "ARKit"),
            name=f"{block.name} of mesh {number}",
        )
        for number, mesh in enumerate(meshes)
        for shape, block in arkit_keys_on(mesh)
        if not _is_driven(block)
    ]


def character_meshes(face: bpy.types.Object) -> list[bpy.types.Object]:
    """The meshes with ARKit keys that share a face's armature, or else its topmost parent.

    Where the face has neither, they are those that have neither and lie within its bounds.
    """
    keyed = [obj for obj in bpy.context.scene.objects if arkit_keys_on(obj)]
    if holder := _holder(face):
        return [obj for obj in keyed if _holder(obj) == holder]
    middle, reach = _box(face)
    loose = [obj for obj in keyed if not _holder(obj)]
    return [obj for obj in loose if (np.abs(_box(obj)[0] - middle) <= reach).all()]


def _holder(obj: bpy.types.Object) -> bpy.types.Object | None:
    if obj.type == "ARMATURE":
        return obj
    if obj.find_armature() or obj.parent:
        return obj.find_armature() or _holder(obj.parent) or obj.parent
    return obj if obj.children else None


def _box(obj: bpy.types.Object) -> tuple[Floats, Floats]:
    """The middle and the half sizes of an object's bounds in the world."""
    corners = transform_points(np.array(obj.matrix_world), np.array(obj.bound_box))
    return corners.mean(axis=0), np.ptp(corners, axis=0) / 2


def _is_driven(block: bpy.types.ShapeKey) -> bool:
    animation = animation_of(block.id_data)
    return bool(animation and animation.drivers.find(block.path_from_id("value")))


def _rest(controls: Controls) -> Floats:
    return np.zeros(max(map(len, controls.values()), default=1))


def _list_warnings(face: bpy.types.Object, to_world: Floats | None) -> tuple[str, ...]:
    present = {shape for mesh in character_meshes(face) for shape, _ in arkit_keys_on(mesh)}
    warnings = []
    if missing := [shape for shape in ARKIT_SHAPES if shape not in present]:
        warnings.append(f"{face.name!r} lacks these ARKit shapes: {', '.join(missing)}.")
    if _head_bone(face) is None or to_world is None:
        warnings.append(
            f"the head of {face.name!r} will not turn. That needs an armature with a bone called "
            "Head, and the keys eyeBlinkLeft and eyeBlinkRight."
        )
    return tuple(warnings)


def _measure_travel(mesh: bpy.types.Object, shape: str) -> Floats:
    """(N,) how far a shape moves each vertex, in the world's units."""
    block, rest = dict(arkit_keys_on(mesh)).get(shape), read_rest_positions(mesh)
    offsets = (read_positions(block.points) if block else rest) - rest
    return np.linalg.norm(offsets @ np.array(mesh.matrix_world)[:3, :3].T, axis=1)


def _estimate_head_space(face: bpy.types.Object) -> Floats | None:
    """(4, 4) from head space to the world, by the lids of a character that stands upright."""
    travels = [_measure_travel(face, shape) for shape in ("eyeBlinkLeft", "eyeBlinkRight")]
    if not all(map(np.any, travels)):
        return None
    rest = transform_points(np.array(face.matrix_world), read_rest_positions(face))
    lids = np.array([np.average(rest, axis=0, weights=travel) for travel in travels])
    across = (lids[0] - lids[1]) * [1, 1, 0]
    if not across.any():
        return None
    left, up = normalise(across), np.array([0.0, 0.0, 1.0])
    to_world = np.eye(4)
    to_world[:3, :3] = np.column_stack([left, np.cross(up, left), up])
    to_world[:3, :3] *= np.linalg.norm(across) / (2 * _LID_CENTRE_MM[0])
    to_world[:3, 3] = lids.mean(axis=0) - to_world[:3, 1:3] @ _LID_CENTRE_MM[1:]
    return to_world


def _find_bones(face: bpy.types.Object, name: re.Pattern[str]) -> list[bpy.types.PoseBone]:
    body = face.find_armature()
    return [bone for bone in body.pose.bones if name.search(bone.name)] if body else []


def _head_bone(face: bpy.types.Object) -> bpy.types.PoseBone | None:
    return min(_find_bones(face, _HEAD_BONE), key=lambda bone: len(bone.name), default=None)


def _eye_bones(face: bpy.types.Object, to_world: Floats) -> list[bpy.types.PoseBone]:
    """The bones at the eyeballs' centres, unless the keys turn the eyeballs themselves."""
    travel = max(_measure_travel(mesh, "eyeLookOutLeft").max() for mesh in character_meshes(face))
    bones = [bone for bone in _find_bones(face, _EYE_BONE) if bone.bone.use_deform]
    if not bones or travel > _EYEBALL_TRAVEL_MM * uniform_scale(to_world):
        return []
    pivots = transform_points(
        np.linalg.inv(to_world), np.array([_rest_matrix(b)[:3, 3] for b in bones])
    )
    gaps_mm = np.linalg.norm(pivots - template().eye_centres[:, None], axis=2)
    return [bones[gaps.argmin()] for gaps in gaps_mm if gaps.min() < _EYE_BONE_REACH_MM]


def _rest_matrix(bone: bpy.types.PoseBone) -> Floats:
    return np.array(object_of(bone).matrix_world @ bone.bone.matrix_local)


def _make_bone_tracks(face: bpy.types.Object, to_world: Floats, controls: Controls) -> list[Track]:
    """Each turn goes on an empty, which the bone adds to the animation that it has."""
    parts = [("head", _head_bone(face)), *(("eye", bone) for bone in _eye_bones(face, to_world))]
    tracks = []
    for number, (part, bone) in enumerate(parts):
        if bone is None:
            continue
        roll, pitch, yaw = (
            controls.get(f"{part}_{turn}", _rest(controls)) for turn in ("roll", "pitch", "yaw")
        )
        turns = Rotation.from_euler("yxz", np.column_stack([roll, -pitch, yaw]), degrees=True)
        to_bone = normalise(_rest_matrix(bone)[:3, :3].T) @ normalise(to_world[:3, :3].T).T
        angles = Rotation.from_matrix(to_bone @ turns.as_matrix() @ to_bone.T).as_euler("xyz")
        empty = _ensure_motion_empty(bone)
        tracks += [
            Track(empty, "rotation_euler", axis, bone.name, turn, FULL_TURN_RAD, f"{number} {axis}")
            for axis, turn in enumerate(angles.T)
        ]
    return tracks


def _ensure_motion_empty(bone: bpy.types.PoseBone) -> bpy.types.Object:
    found = cast(bpy.types.CopyRotationConstraint, bone.constraints.get(_CONSTRAINT))
    constraint = found or add_copy_rotation(bone)
    if constraint.target is None:
        constraint.name = _CONSTRAINT
        constraint.target = bpy.data.objects.new(f"{bone.name} motion", None)
        constraint.target.empty_display_size = 0.0
        object_of(bone).users_collection[0].objects.link(constraint.target)
        constraint.target_space, constraint.owner_space = "WORLD", "LOCAL"
        constraint.mix_mode = "AFTER"
    return constraint.target
