"""The armature that turns the head and eyes, and where it holds the head."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ...core.base.arrays import Floats
from ...core.base.errors import MyofaceError
from ...core.face.head import Head
from ...core.face.neck import neck_pivot
from ..access import armature_of
from ..guards import hold_properties, keep_selection, select_only, unhide
from .rig import EYE_BONES, HEAD_BONE, ROLE, ROOT_BONE, Rig, find_bone, find_override

NECK_BONE, FACE_BONE = "myoface_neck", "myoface_face"
"""On a character, these carry the controls: the head's, and all the others."""
RELAY_BONE, NECK_RELAY = "myoface_relay", "myoface_relay_neck"
EYE_RELAYS = ("myoface_relay_eye.L", "myoface_relay_eye.R")
"""Each lies as a bone of the character does, and turns as one of ours does, for that to copy."""
OUR_NAME = "Myoface"
"""Of the constraints and modifiers that we add."""
SKULL = "skull_bone"
"""In the rig's record: the character's bone that deforms the top of the head."""
EYE_LENGTH_MM = 10.0

_ROOT_LENGTH_MM, _HEAD_LENGTH_MM = 80.0, 120.0
_ROOT_BEHIND_MM = 0.5


def new_armature(
    head: Head, name: str, to_world: Floats, collection: bpy.types.Collection
) -> bpy.types.Object:
    """Four upright bones in head space: a root, the head and the eyes."""
    armature = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    armature.matrix_world = Matrix(to_world.tolist())
    armature_of(armature).display_type = "STICK"
    collection.objects.link(armature)
    pivot = neck_pivot(head)
    with edit_bones(armature):
        # Blender's FBX importer joins bones that are in line, and the head could then not lean.
        base = pivot + np.array([0.0, _ROOT_BEHIND_MM, -_ROOT_LENGTH_MM])
        root = add_upright_bone(armature, ROOT_BONE, base, _ROOT_LENGTH_MM, None)
        skull = add_upright_bone(armature, HEAD_BONE, pivot, _HEAD_LENGTH_MM, root)
        for bone, centre in zip(EYE_BONES, head.eye_centres, strict=True):
            add_upright_bone(armature, bone, centre, EYE_LENGTH_MM, skull)
    for posed in armature.pose.bones:
        posed.rotation_mode = "ZXY"  # Roll, then pitch, then yaw.
    return armature


def mark_roles(armature: bpy.types.Object) -> None:
    """Let the bones of a format 1 rig be found by role."""
    for bone in armature_of(armature).bones:
        if bone.name in (ROOT_BONE, HEAD_BONE, *EYE_BONES, RELAY_BONE):
            bone[ROLE] = bone.name


def character_armature(rig: Rig) -> bpy.types.Object | None:
    """The user's own armature, if one deforms the skin."""
    return next(
        (
            modifier.object
            for modifier in find_override(rig.record["skin"], rig.armature).modifiers
            if modifier.type == "ARMATURE" and modifier.object not in (None, rig.armature)
        ),
        None,
    )


def skull_bone(rig: Rig) -> str:
    """The bone of the character's armature that carries the skull."""
    frame = rig.record.get("muscle_frame")
    # Blender keeps the name of a parent bone up to date, and the record's it does not.
    hangs = frame and frame.parent_bone and frame.parent == character_armature(rig)
    return str(frame.parent_bone if hangs else rig.record[SKULL])


def follow_head(rig: Rig, obj: bpy.types.Object) -> None:
    """Parent an object so that its own space is head space, wherever the head turns."""
    carrier, name = _find_carrier(rig)
    bone = armature_of(carrier).bones[name]
    # A bone's children hang from its tail.
    tail = carrier.matrix_world @ bone.matrix_local @ Matrix.Translation((0.0, bone.length, 0.0))
    obj.parent, obj.parent_type, obj.parent_bone = carrier, "BONE", name
    obj.matrix_parent_inverse = tail.inverted() @ rig.armature.matrix_world


def locate_head(rig: Rig) -> Floats:
    """(4, 4) from head space to where the body's pose holds the head, without its own acting."""
    carrier, name = _find_carrier(rig)
    skull, own = carrier.pose.bones[name], find_bone(rig, HEAD_BONE)
    posed, rest = (carrier.matrix_world @ m for m in (skull.matrix, skull.bone.matrix_local))
    acting = own.bone.matrix_local @ own.matrix_basis @ own.bone.matrix_local.inverted()
    return np.array(posed @ rest.inverted() @ rig.armature.matrix_world @ acting.inverted())


def to_own_space(rig: Rig, obj: bpy.types.Object) -> Floats:
    """(4, 4) from head space to an object's."""
    return np.linalg.inv(np.array(obj.matrix_world)) @ rig.to_world


def add_upright_bone(
    armature: bpy.types.Object,
    name: str,
    at: Floats,
    length_mm: float,
    parent: bpy.types.EditBone | None,
) -> bpy.types.EditBone:
    bone = armature_of(armature).edit_bones.new(name)
    bone.head, bone.tail = at.tolist(), Vector(at.tolist()) + Vector((0.0, 0.0, length_mm))
    bone.parent, bone[ROLE] = parent, name
    return bone


@contextmanager
def edit_bones(armature: bpy.types.Object) -> Iterator[None]:
    """Run the block with an armature in Edit mode."""
    bpy.context.view_layer.update()
    if armature.name not in bpy.context.view_layer.objects:
        raise MyofaceError(f"{armature.name!r} is not in the view layer. Enable its collection.")
    with hold_properties(armature, {"hide_viewport": False}), unhide(armature), keep_selection():
        select_only([armature])
        bpy.ops.object.mode_set(mode="EDIT")
        yield


def _find_carrier(rig: Rig) -> tuple[bpy.types.Object, str]:
    """The armature and the bone that carry the skull."""
    body = character_armature(rig)
    return (body, skull_bone(rig)) if body else (rig.armature, find_bone(rig, HEAD_BONE).name)
