"""The Controls panel: animate the face by hand."""

from __future__ import annotations

import bpy

from ..scene.access import armature_of
from ..scene.controls.handles import CONTROLS, find_bone_collection, slider_names
from ..scene.rig.rig import current_rig, needs_upgrade
from .base import MyofacePanel, draw_note


class MYOFACE_PT_controls(MyofacePanel):
    bl_label = "Controls"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return current_rig(context.scene) is not None

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        rig = current_rig(context.scene)
        if rig is None:
            return
        if needs_upgrade(rig):
            draw_note(layout, "This rig is from an earlier release, and has no controls yet")
            layout.operator("myoface.add_controls", icon="ADD")
            return
        posing = rig.armature.mode == "POSE" and context.mode == "POSE"
        row = layout.row(align=True)
        row.operator("myoface.pose_controls", icon="POSE_HLT", depress=posing)
        if shown := find_bone_collection(rig, CONTROLS):
            row.prop(
                shown, "is_visible", text="", icon="HIDE_OFF" if shown.is_visible else "HIDE_ON"
            )
        if not posing:
            return
        row = layout.row()
        row.prop(rig.armature.pose, "use_mirror_x", text="X-Mirror", toggle=True)
        row.operator("myoface.reset_controls", text="Reset", icon="LOOP_BACK")
        # In Pose mode Blender counts only bones as selected, which hides the generated keys.
        layout.prop(
            context.scene,
            "show_keys_from_selected_only",
            text="All Keys in the Timeline",
            invert_checkbox=True,
        )
        if active := armature_of(rig.armature).bones.active:
            _draw_sliders(layout, rig.armature.pose.bones[active.name])
        else:
            draw_note(layout, "Click a control. G drags it, R turns the head, I sets a key")


def _draw_sliders(layout: bpy.types.UILayout, bone: bpy.types.PoseBone) -> None:
    layout.label(text=bone.name, icon="BONE_DATA", translate=False)
    column = layout.column(align=True)
    for name in slider_names(bone):
        column.prop(bone, f'["{name}"]', text=name.replace("_", " ").title(), slider=True)


CLASSES = (MYOFACE_PT_controls,)
