"""The Head panel: import, retarget, and check the fit."""

from __future__ import annotations

from dataclasses import asdict

import bpy

from ..operators.head import selected_life_scale
from ..properties.settings import settings_of
from ..scene.access import has_property, mesh_of
from ..scene.rig.landmarks import LANDMARK, is_pinned, landmark_collection, landmark_empties
from ..scene.rig.ownership import find_heads
from ..scene.rig.rig import ERROR_MAP, Rig, current_rig, read_look
from ..scene.selection import find_selected, find_selected_heads, may_be_head
from .base import (
    MyofacePanel,
    add_form,
    draw_main_button,
    draw_note,
    draw_progress,
    draw_visibility,
    draw_warnings,
)


class MYOFACE_PT_head(MyofacePanel):
    bl_label = "Head"

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        row = layout.row(align=True)
        if not draw_progress(row, "myoface.import_head", "myoface.add_built_in"):
            row.operator("myoface.import_head", icon="IMPORT")
            row.operator("myoface.add_built_in", text="Built-In", icon="USER")
        layout.row().prop(settings_of(context.scene), "mode", expand=True)
        draw_main_button(layout, "myoface.retarget", "MOD_SHRINKWRAP")
        heads, rig = find_selected_heads(context.scene), current_rig(context.scene)
        head = next(filter(may_be_head, heads), None)
        if head and (factor := selected_life_scale(context.scene)):
            size = f"{1 / factor:,.0f} times" if factor < 1 else f"1/{factor:,.0f} of"
            box = layout.box()
            draw_note(box, f"This head is about {size} life size")
            box.operator("myoface.life_size", icon="FULLSCREEN_EXIT")
        if head and not find_heads(find_selected())[1]:
            draw_note(layout, f"Next, Retarget {head.name!r}")
        elif rig is None:
            draw_note(layout, "Import a head, select one, or add the built-in one")
        else:
            _draw_rig_summary(layout, rig)


def _draw_rig_summary(layout: bpy.types.UILayout, rig: Rig) -> None:
    row = layout.row()
    row.label(text=rig.armature.name, icon="ARMATURE_DATA", translate=False)
    row.operator("myoface.remove_rig", text="", icon="X", emboss=False)
    if fit := rig.record.get("fit"):
        figures = f"Confidence {fit['confidence']:.0%}, {fit['surface_error_mm']:.2f} mm off"
        if fit.get("from_photo"):
            figures = "From a photograph: judge the likeness by eye"
        draw_note(layout, figures, "ERROR" if fit["warnings"] else "CHECKMARK")
        draw_warnings(layout, fit["warnings"])
    if bone := rig.record.get("head_bone"):
        layout.operator("myoface.set_head_bone", text=f"Head Bone: {bone}", icon="BONE_DATA")


class MYOFACE_PT_landmarks(MyofacePanel):
    bl_label = "Landmarks"
    bl_parent_id = "MYOFACE_PT_head"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        heads, rig = find_selected_heads(context.scene), current_rig(context.scene)
        if collection := heads and landmark_collection(heads[0]):
            pinned = sum(map(is_pinned, landmark_empties(heads[0]).values()))
            row = layout.row()
            draw_visibility(row, collection)
            row.label(text=f"{pinned} pinned")
            draw_note(layout, "Drag a landmark to pin it, then re-fit")
        if (active := context.active_object) and has_property(active, LANDMARK):
            layout.prop(active, "myoface_pinned", text=f"Pin {active[LANDMARK]}")
        row = layout.row(align=True)
        row.operator("myoface.retarget", text="Re-Fit", icon="FILE_REFRESH").refit = True
        is_shown = rig is not None and ERROR_MAP in mesh_of(rig.skin).color_attributes
        row.operator("myoface.error_map", icon="COLOR", depress=is_shown)
        row = layout.row(align=True)
        row.operator("myoface.click_landmarks", icon="RESTRICT_SELECT_OFF")
        row.operator("myoface.load_landmarks", text="Load", icon="FILEBROWSER")


class MYOFACE_PT_look(MyofacePanel):
    bl_label = "Look"
    bl_parent_id = "MYOFACE_PT_head"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        if rig := current_rig(context.scene):
            column = layout.column(align=True)
            for part, choice in asdict(read_look(rig)).items():
                row = column.row()
                row.label(text=part.title())
                row.label(text=choice.capitalize())
        layout.operator("myoface.set_look", icon="COLOR")


class MYOFACE_PT_head_options(MyofacePanel):
    bl_label = "Options"
    bl_parent_id = "MYOFACE_PT_head"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        column = add_form(layout)
        for name in ("texture", "fit_seed", "use_ga", "arkit"):
            column.prop(settings_of(context.scene), name)


CLASSES = (MYOFACE_PT_head, MYOFACE_PT_landmarks, MYOFACE_PT_look, MYOFACE_PT_head_options)
