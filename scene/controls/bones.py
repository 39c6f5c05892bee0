"""Adding the control bones to a rig's armature: where they hang, and how they are drawn."""

from __future__ import annotations

from collections.abc import Sequence

import bpy
from mathutils import Vector

from ...core.control_bones.bones import ControlBone
from ...core.control_bones.table import HEAD, LOOK
from ..access import armature_of
from ..rig.relays import follow_character
from ..rig.rig import HEAD_BONE, MECHANISM, ROLE, ROOT_BONE, Rig, bones_by_role, find_bone
from ..rig.skeleton import FACE_BONE, NECK_BONE, character_armature, edit_bones
from .handles import CONTROLS, find_bone_collection
from .shapes import ensure_shape

SEAT = MECHANISM + "seat_{}"
"""With a control's name: the role of its parent, which keeps it on the skin as that moves."""

_LENGTH_MM = 10.0
_LINE_PX = 2.5
_FLOAT_MM = (0.0, 0.0, 4.0)
"""From a bone to its shape, in the bone's axes. A right one's is mirrored."""
_SHAPE_OFFSETS_MM = {
    HEAD: (0.0, 175.0, 12.0),  # A halo, round the crown.
    LOOK: (0.0, 0.0, 0.0),
    "jaw": (0.0, -12.0, 4.0),
    "mouth": (0.0, -8.0, 7.0),
    "brow_outer": (1.5, 0.0, 7.0),
    "lid_upper": (0.0, 3.5, 4.0),  # Clear of the eye.
    "lid_lower": (0.0, -3.5, 4.0),
    "mouth_corner": (1.0, 0.0, 6.0),
    "nose": (3.0, 0.0, 7.0),
    "cheek": (1.0, 0.0, 8.0),
    "tongue": (0.0, 0.0, 25.0),  # Out through the lips, where it can be clicked.
}
_WHITENESS = {"normal": 0.3, "select": 0.75, "active": 1.0}
"""Blender darkens the wire of a bone that is not selected, so that colour is lightened too."""


def add_bones(rig: Rig, controls: Sequence[ControlBone]) -> None:
    """Add those that the armature lacks, and hide the bones that animators leave alone."""
    _add_edit_bones(rig, controls)
    follow_character(rig)
    bones = bones_by_role(rig)
    hidden, shown = _ensure_collection(rig, "Mechanism"), _ensure_collection(rig, CONTROLS)
    hidden.is_visible = False
    for role, bone in bones.items():
        if role.startswith(MECHANISM):
            hidden.assign(bone)
    for control in controls:
        bone = bones[control.spec.name]
        _ensure_collection(rig, control.spec.group.title(), shown).assign(bone)
        bone.rotation_mode = "ZXY"
        _draw(bone, control)
    # The head's turn cannot carry the control that causes it, so it carries only the shape.
    bones[HEAD].custom_shape_transform = bones.get(FACE_BONE, bones[HEAD_BONE])
    rig.armature.pose.use_mirror_x = True


def _add_edit_bones(rig: Rig, controls: Sequence[ControlBone]) -> None:
    names = {role: bone.name for role, bone in bones_by_role(rig).items()}
    neck, face = (find_bone(rig, role).name for role in (ROOT_BONE, HEAD_BONE))

    def add(role: str, control: ControlBone, parent: str) -> str:
        if role not in names:
            bones = armature_of(rig.armature).edit_bones
            bone = bones.new(role)
            bone.head = control.position.tolist()
            bone.tail = (control.position + _LENGTH_MM * control.axes[:, 1]).tolist()
            bone.align_roll(control.axes[:, 2].tolist())
            bone.parent, bone.use_deform, bone[ROLE] = bones[parent], False, role
            bone.select = bone.select_head = bone.select_tail = False
            names[role] = bone.name
        return names[role]

    with edit_bones(rig.armature):
        if character_armature(rig):
            head = next(control for control in controls if control.spec.name == HEAD)
            neck, face = add(NECK_BONE, head, neck), add(FACE_BONE, head, neck)
        for control in controls:
            name = control.spec.name
            parent = neck if name == HEAD else face
            if control.spec.vertex is not None:
                parent = add(SEAT.format(name), control, face)
            add(name, control, parent)


def _ensure_collection(
    rig: Rig, role: str, parent: bpy.types.BoneCollection | None = None
) -> bpy.types.BoneCollection:
    collection = find_bone_collection(rig, role)
    if collection is None:
        collection = armature_of(rig.armature).collections.new(role, parent=parent)
        collection[ROLE] = role
    return collection


def _draw(bone: bpy.types.PoseBone, control: ControlBone) -> None:
    spec = control.spec
    bone.custom_shape = ensure_shape(spec.shape)
    bone.use_custom_shape_bone_size = False
    bone.custom_shape_scale_xyz = (spec.size_mm,) * 3
    stem, _, side = spec.name.partition(".")
    left, up, forward = _SHAPE_OFFSETS_MM.get(stem, _FLOAT_MM)
    bone.custom_shape_translation = (-left if side == "R" else left, up, forward)
    bone.custom_shape_wire_width = _LINE_PX
    bone.bone.color.palette = "CUSTOM"
    for state, whiteness in _WHITENESS.items():
        colour = Vector(spec.colour).lerp(Vector((1.0, 1.0, 1.0)), whiteness)
        setattr(bone.bone.color.custom, state, colour[:])
