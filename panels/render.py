"""The Render panel: pictures, and files for other tools."""

from __future__ import annotations

import bpy

from ..properties.settings import settings_of
from .base import MyofacePanel, draw_main_button


class MYOFACE_PT_render(MyofacePanel):
    bl_label = "Render"

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        settings = settings_of(context.scene)
        layout.row().prop(settings, "engine", expand=True)
        layout.row().prop(settings, "view", expand=True)
        row = layout.row(align=True)
        row.operator("myoface.set_stage", text="Stage", icon="CAMERA_DATA")
        row.operator("myoface.render", text="Still", icon="RENDER_STILL").still = True
        layout.prop(settings, "output", text="")
        draw_main_button(layout, "myoface.render", "RENDER_ANIMATION")


class MYOFACE_PT_export(MyofacePanel):
    bl_label = "Export"
    bl_parent_id = "MYOFACE_PT_render"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        layout.operator("myoface.add_arkit_keys", icon="SHAPEKEY_DATA")
        draw_main_button(layout, "myoface.export", "EXPORT", is_large=False)
        layout.operator("myoface.export", text="Export Clips", icon="ACTION").animation_only = True


CLASSES = (MYOFACE_PT_render, MYOFACE_PT_export)
