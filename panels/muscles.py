"""The Muscles panel: pose the face, and edit what moves it."""

from __future__ import annotations

from typing import Any

import bpy

from ..core.face.controls import EMOTIONS, FACTORS
from ..core.face.plain_names import plain_name
from ..operators.muscles import active_muscle
from ..properties import live, slider_handlers
from ..properties.character import character_of
from ..properties.settings import settings_of
from ..properties.sliders import sliders_of
from ..scene.rig.muscle_empties import MUSCLE, is_origin, origin_empties
from ..scene.rig.ownership import has_own_muscles
from ..scene.rig.rig import current_rig, find_rig
from .base import MyofaceList, MyofacePanel, draw_note, draw_visibility, draw_warnings


class MYOFACE_UL_muscles(MyofaceList):
    """The muscle collection, cut down to one empty for each muscle."""

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout, item: Any) -> None:
        # The sidebar is too narrow for both names on one line.
        column = layout.column(align=True)
        column.prop(sliders_of(item), "contraction", text=plain_name(item[MUSCLE]), slider=True)
        latin = column.row()
        latin.active, latin.scale_y = False, 0.7
        latin.label(text=item[MUSCLE], translate=False)

    def filter_items(self, context: bpy.types.Context, data: Any, name: str) -> tuple[Any, Any]:
        rig, wanted = find_rig(context.scene), self.filter_name.casefold().strip("*")
        shown = (
            is_origin(obj, rig) and wanted in f"{plain_name(obj[MUSCLE])} {obj[MUSCLE]}".casefold()
            for obj in getattr(data, name)
        )
        return [self.bitflag_filter_item * is_shown for is_shown in shown], []


class MYOFACE_PT_muscles(MyofacePanel):
    bl_label = "Muscles"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        rig = current_rig(context.scene)
        if rig is None:
            draw_note(layout, "Retarget a head to see its muscles")
            return
        if not has_own_muscles(rig):
            draw_note(layout, "This copy has no muscle sliders of its own yet")
            layout.operator("myoface.rebuild", text="Make Its Own", icon="DUPLICATE")
            return
        collection = rig.record["muscle_collection"]
        row = layout.row()
        draw_visibility(row, collection)
        row.prop(settings_of(context.scene), "live", toggle=True)
        row.prop(settings_of(context.scene), "mirror", toggle=True)
        layout.template_list(
            "MYOFACE_UL_muscles",
            "",
            collection,
            "objects",
            character_of(rig.armature),
            "muscle_index",
        )
        row = layout.row(align=True)
        row.operator("myoface.rebuild", icon="FILE_REFRESH")
        row.operator("myoface.add_muscle", text="", icon="ADD")
        row.menu("MYOFACE_MT_muscle_set", text="", icon="DOWNARROW_HLT")
        draw_warnings(layout, live.problem)
        if name := active_muscle(context, rig):
            _draw_muscle(layout.box(), name, origin_empties(rig)[name])


def _draw_muscle(layout: bpy.types.UILayout, name: str, origin: bpy.types.Object) -> None:
    row = layout.row(align=True)
    row.label(text=plain_name(name), translate=False)
    row.operator("myoface.mirror_muscle", text="", icon="MOD_MIRROR")
    row.operator("myoface.reset_muscles", text="", icon="LOOP_BACK")
    row.operator("myoface.remove_muscle", text="", icon="X")
    layout.label(text=name, translate=False)
    layout.prop(sliders_of(origin), "contraction", slider=True)
    column = layout.column(align=True)
    for factor in FACTORS:
        column.prop(sliders_of(origin), factor, slider=True)


class MYOFACE_MT_muscle_set(bpy.types.Menu):
    """Save, load or reset the whole set of muscles"""

    bl_label = "Muscle Set"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.operator("myoface.save_muscles", icon="FILE_TICK")
        layout.operator("myoface.load_muscles", icon="FILEBROWSER")
        layout.operator("myoface.reset_muscles", text="Reset All").everything = True


class MYOFACE_PT_emotions(MyofacePanel):
    bl_label = "Emotions"
    bl_parent_id = "MYOFACE_PT_muscles"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return current_rig(context.scene) is not None

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        character = character_of(find_rig(context.scene).armature)
        column = layout.column(align=True)
        for emotion in EMOTIONS:
            column.prop(character, emotion, slider=True)
        layout.operator("myoface.rest", icon="LOOP_BACK")
        draw_warnings(layout, slider_handlers.problem)


CLASSES = (MYOFACE_UL_muscles, MYOFACE_MT_muscle_set, MYOFACE_PT_muscles, MYOFACE_PT_emotions)
