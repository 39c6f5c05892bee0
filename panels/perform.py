"""The Perform panel: what is said, by whom and how."""

from __future__ import annotations

import bpy

from ..properties.character import EXPRESSIVITY, character_of, current_character
from ..properties.settings import settings_of
from ..scene.selection import face_owner
from .base import MyofacePanel, add_form, draw_main_button, draw_note, draw_warnings


class MYOFACE_PT_perform(MyofacePanel):
    bl_label = "Perform"

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        settings, owner = settings_of(context.scene), face_owner(context.scene)
        column = layout.column(align=True)
        column.row(align=True).prop(settings, "script_source", expand=True)
        row = column.row(align=True)
        if settings.script_source == "LINE":
            row.prop(settings, "script_line", text="")
        elif settings.script_source == "TEXT":
            row.prop(settings, "script_text", text="")
            row.operator("myoface.example_script", text="", icon="FILE_NEW")
        elif settings.script_source == "FILE":
            row.prop(settings, "script_path", text="")

        column = layout.column(align=True)
        column.row(align=True).prop(settings, "sound_source", expand=True)
        if settings.sound_source == "FILE":
            column.prop(settings, "audio_path", text="")
        elif settings.sound_source == "STRIP":
            column.prop(settings, "strip", text="", icon="SOUND")
        elif owner:
            column.prop(character_of(owner), "voice", text="", placeholder="The script's language")

        row = layout.row(align=True)
        start = row.row(align=True)
        start.active = settings.sound_source != "STRIP"
        start.prop(settings, "frame_start", text="Start")
        start.operator("myoface.next_line", text="", icon="FF")
        row.separator()
        row.prop(settings, "seed")
        draw_main_button(layout, "myoface.bake", "ACTION")
        draw_warnings(layout, settings.warnings)


class _CharacterPanel(MyofacePanel):
    bl_parent_id = "MYOFACE_PT_perform"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return face_owner(context.scene) is not None


class MYOFACE_PT_lips(_CharacterPanel):
    bl_label = "Lips"

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        character, column = current_character(context.scene), add_form(layout)
        for name in ("lip_model", "tension", "articulation"):
            column.prop(character, name)
        column.prop(character, "crispness", slider=True)
        column.prop(settings_of(context.scene), "timing_path")
        layout.prop(character, "smile_above_speech")


class MYOFACE_PT_acting(_CharacterPanel):
    bl_label = "Acting"

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        character = current_character(context.scene)
        add_form(layout).prop(character, "gaze_target")
        column = layout.column(align=True)
        for name in EXPRESSIVITY:
            column.prop(character, name, slider=True)
        layout.prop(character, "micro_expressions")


class MYOFACE_PT_gestures(_CharacterPanel):
    bl_label = "Gestures"

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        character, column = current_character(context.scene), add_form(layout)
        column.prop(character, "body")
        for gesture in character.gestures:
            column.prop(gesture, "action", text=gesture.name)
        if not character.gestures:
            layout.operator("myoface.list_gestures", icon="ARMATURE_DATA")


class MYOFACE_PT_keys(_CharacterPanel):
    bl_label = "Keys and Channels"

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        settings = settings_of(context.scene)
        layout.row(align=True).prop(settings, "markers")
        layout.prop(settings, "tolerance")
        row = layout.row(align=True)
        row.prop(settings, "channel", text="")
        row.prop(settings, "variation")
        layout.operator("myoface.rebake_channel", icon="FILE_REFRESH")
        layout.operator("myoface.follow_edits", icon="GRAPH")
        draw_note(layout, "Select the face to see its curves in the Graph Editor")


CLASSES = (
    MYOFACE_PT_perform,
    MYOFACE_PT_lips,
    MYOFACE_PT_acting,
    MYOFACE_PT_gestures,
    MYOFACE_PT_keys,
)
