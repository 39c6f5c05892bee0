"""The Own Keys panel: what a character's own shape keys and bones are taken to do."""

from __future__ import annotations

from typing import ClassVar, cast

import bpy

from ..core.own_keys.shapes import KeyMap
from ..operators.own_keys import NO_SHAPE
from ..scene.access import mesh_of
from ..scene.own_keys.survey import Survey, keyed_meshes, read_survey
from ..scene.selection import own_keys_character
from .base import MyofaceList, MyofacePanel, draw_note


class MYOFACE_UL_own_keys(MyofaceList):
    # The panel sets these before the rows are drawn, which is quicker than each row finding them.
    mesh: ClassVar[str] = ""
    key_map: ClassVar[KeyMap] = {}

    def fill(
        self, context: bpy.types.Context, layout: bpy.types.UILayout, item: bpy.types.ShapeKey
    ) -> None:
        row, shapes = layout.split(factor=0.5), self.key_map.get(item.name, {})
        row.label(text=item.name.rpartition(".")[2] or item.name, translate=False)
        if item != cast(bpy.types.Key, item.id_data).reference_key:
            button = row.operator("myoface.map_key", text=", ".join(shapes) or "-", translate=False)
            button.mesh, button.key = self.mesh, item.name
            button.shape, button.strength = next(iter(shapes.items()), (NO_SHAPE, 1.0))


class MYOFACE_PT_own_keys(MyofacePanel):
    bl_label = "Own Keys"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return own_keys_character(context.scene) is not None

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        face = own_keys_character(context.scene)
        survey = read_survey(face)
        if survey is None:
            draw_note(layout, f"{face.name!r} can be played as it is, with no Retarget")
            layout.operator("myoface.read_own_keys", icon="VIEWZOOM")
            return
        _draw_summary(layout, survey)
        if key_maps := dict(zip(keyed_meshes(face), survey.key_maps, strict=True)):
            shown = next(o for o in (context.active_object, face, *key_maps) if o in key_maps)
            _draw_keys(layout, shown, key_maps[shown])
        layout.operator("myoface.reset_key_map", icon="LOOP_BACK")


def _draw_summary(layout: bpy.types.UILayout, survey: Survey) -> None:
    if survey.makers:
        draw_note(layout, "Names: " + ", ".join(survey.makers), "CHECKMARK")
    if survey.guessed:
        draw_note(
            layout, f"{len(survey.guessed)} keys were told by their motion. Check them", "ERROR"
        )
    of_face = sum(bool(play.shapes) for play in survey.bones.values())
    head = f"Head bone: {survey.head}" if survey.head else "No head bone"
    draw_note(layout, head + f", and {of_face} face bones" * bool(of_face), "BONE_DATA")


def _draw_keys(layout: bpy.types.UILayout, obj: bpy.types.Object, key_map: KeyMap) -> None:
    layout.label(text=obj.name, icon="MESH_DATA", translate=False)
    MYOFACE_UL_own_keys.mesh, MYOFACE_UL_own_keys.key_map = obj.name, key_map
    keys = mesh_of(obj).shape_keys
    layout.template_list(
        "MYOFACE_UL_own_keys", "", keys, "key_blocks", obj, "active_shape_key_index"
    )
    if obj.active_shape_key_index:
        layout.prop(obj.active_shape_key, "value", text="Try It", slider=True)
    row = layout.row(align=True)
    row.operator("myoface.load_key_map", text="Load", icon="FILEBROWSER")
    row.operator("myoface.save_key_map", text="Save", icon="FILE_TICK")


CLASSES = (MYOFACE_UL_own_keys, MYOFACE_PT_own_keys)
