"""The Parts panel: what own mode took each part of a character for."""

from __future__ import annotations

from typing import Any

import bpy

from ..properties.lines import fit_rows
from ..properties.parts import listed_parts, part_rows_of
from ..scene.parts.roles import WRINKLES, read_roles
from ..scene.rig.rig import current_rig
from .base import MyofaceList, MyofacePanel, draw_note


class MYOFACE_UL_parts(MyofaceList):
    """A character's parts. Those that the user has corrected bear a pin."""

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout, item: Any) -> None:
        part = listed_parts(context.scene)[item.number]
        is_chosen = part.name in read_roles(current_rig(context.scene))
        split = layout.split(factor=0.55)
        split.label(text=part.name, icon="PINNED" if is_chosen else "NONE", translate=False)
        split.prop(item, "role", text="")


class MYOFACE_PT_parts(MyofacePanel):
    bl_label = "Parts"
    bl_parent_id = "MYOFACE_PT_head"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        rig, parts = current_rig(context.scene), listed_parts(context.scene)
        if rig is None or not parts:
            draw_note(layout, "Retarget as Own Mesh to list a character's teeth, eyes and hair")
            return
        rows, chosen = part_rows_of(context), read_roles(rig)
        fit_rows(rows.parts, len(parts))
        layout.template_list("MYOFACE_UL_parts", "", rows, "parts", rows, "part_index", rows=5)
        for part in parts[rows.part_index :][:1]:
            draw_note(layout, f"{part.name}: {part.place}" if part.place else part.name)
        if any(chosen.get(part.name, part.role) != part.role for part in parts):
            layout.operator("myoface.retarget", text="Apply Roles", icon="FILE_REFRESH")
        is_on = bool(rig.record.get(WRINKLES))
        layout.operator("myoface.toggle_wrinkles", icon="MOD_NOISE", depress=is_on)


CLASSES = (MYOFACE_UL_parts, MYOFACE_PT_parts)
