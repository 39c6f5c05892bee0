"""The buttons of the Controls panel."""

from __future__ import annotations

import bpy

from ..scene.controls.handles import control_bones, enter_pose_mode, rest_control
from ..scene.rig.rig import current_rig, find_rig, needs_upgrade
from .base import MyofaceOperator, RigOperator, rig_obstacle


class MYOFACE_OT_add_controls(RigOperator):
    """Give a rig from an earlier release its control bones. The face and its shot do not change"""

    bl_idname = "myoface.add_controls"
    bl_label = "Add Controls"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.controls.upgrade import upgrade_rig

        upgrade_rig(find_rig(context.scene))


class MYOFACE_OT_pose_controls(MyofaceOperator):
    """Enter Pose mode on the face's controls, or leave it. Drag one with G, and key it with I"""

    bl_idname = "myoface.pose_controls"
    bl_label = "Pose Controls"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        rig = current_rig(context.scene)
        if rig is None:
            return rig_obstacle(rig)
        if rig.armature.library:
            return "This rig is linked. Use Object > Library Override > Make to pose it"
        return "Press Add Controls first" if needs_upgrade(rig) else None

    def run(self, context: bpy.types.Context) -> None:
        rig = find_rig(context.scene)
        if rig.armature.mode == "POSE" and context.mode == "POSE":
            bpy.ops.object.mode_set(mode="OBJECT")
        else:
            enter_pose_mode(rig)


class MYOFACE_OT_reset_controls(MyofaceOperator):
    """Put the selected controls and their sliders back at rest. Their keys stay"""

    bl_idname = "myoface.reset_controls"
    bl_label = "Reset Selected"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return None if _selected_controls(context) else "Select controls in Pose mode first"

    def run(self, context: bpy.types.Context) -> None:
        for bone in _selected_controls(context):
            rest_control(bone)


def _selected_controls(context: bpy.types.Context) -> list[bpy.types.PoseBone]:
    """With X-mirror on, their other sides too, as a drag would have moved those."""
    rig, selected = current_rig(context.scene), context.selected_pose_bones or ()
    if rig is None:
        return []
    names = {bone.name for bone in selected if bone.id_data == rig.armature}
    if rig.armature.pose.use_mirror_x:
        names |= {bpy.utils.flip_name(name) for name in names}
    return [bone for bone in control_bones(rig).values() if bone.name in names]


CLASSES = (MYOFACE_OT_add_controls, MYOFACE_OT_pose_controls, MYOFACE_OT_reset_controls)
