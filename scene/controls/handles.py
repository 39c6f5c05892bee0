"""The control bones as an animator handles them. Panels import this, so it stays light."""

from __future__ import annotations

import bpy
from mathutils import Matrix

from ...core.base.errors import MyofaceError
from ..access import armature_of
from ..guards import select_only
from ..rig.rig import MECHANISM, ROLE, Rig, bones_by_role

CONTROLS = "Controls"
"""The role of the bone collection that holds them all."""
SLIDERS = "myoface_sliders"
"""On a control's bone: the custom properties of its pose bone that move muscles, one to a line."""


def control_bones(rig: Rig) -> dict[str, bpy.types.PoseBone]:
    """By the names that they were made with."""
    bones = bones_by_role(rig)
    return {role: bone for role, bone in bones.items() if not role.startswith(MECHANISM)}


def slider_names(bone: bpy.types.PoseBone) -> list[str]:
    return [name for name in bone.bone.get(SLIDERS, "").splitlines() if bone.get(name) is not None]


def find_bone_collection(rig: Rig, role: str) -> bpy.types.BoneCollection | None:
    collections = armature_of(rig.armature).collections_all
    return next((collection for collection in collections if collection.get(ROLE) == role), None)


def rest_control(bone: bpy.types.PoseBone) -> None:
    """Put a control and its sliders back. Its keys stay."""
    bone.matrix_basis = Matrix.Identity(4)
    for name in slider_names(bone):
        bone[name] = 0.0
    bone.id_data.update_tag()  # Setting a custom property does not.


def select_face(rig: Rig) -> None:
    """In Object mode the Timeline then shows both the hand keys and the generated ones."""
    select_only([rig.armature, rig.skin])


def enter_pose_mode(rig: Rig) -> None:
    """Show the controls, ready to be dragged."""
    if rig.armature.name not in bpy.context.view_layer.objects:
        raise MyofaceError(
            f"{rig.armature.name!r} is not in the view layer. Enable its collection."
        )
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    rig.armature.hide_viewport = False
    rig.armature.hide_set(False)
    if collection := find_bone_collection(rig, CONTROLS):
        collection.is_visible = True
    select_face(rig)
    bpy.ops.object.mode_set(mode="POSE")
