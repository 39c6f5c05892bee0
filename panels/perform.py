"""Under the Lines panel: the next line to add, and the manner in which lines are made."""

from __future__ import annotations

import bpy

from ..properties.character import EXPRESSIVITY, character_of, current_character
from ..properties.lines import chosen_index, chosen_line
from ..properties.settings import settings_of
from ..scene.access import has_property
from ..scene.lines.names import SEED
from ..scene.selection import face_owner
from .base import MyofacePanel, add_form, draw_main_button, draw_note
from .voices import MYOFACE_PT_voices, MYOFACE_UL_voices, draw_transcriber


class MYOFACE_PT_new_line(MyofacePanel):
    bl_label = "New Line"
    bl_parent_id = "MYOFACE_PT_perform"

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
        if settings.script_source in ("TEXT", "FILE"):
            column.prop(settings, "speaker", text="", icon="USER", placeholder="All speakers")

        column = layout.column(align=True)
        column.row(align=True).prop(settings, "sound_source", expand=True)
        if settings.sound_source == "FILE":
            column.prop(settings, "audio_path", text="")
        elif settings.sound_source == "STRIP":
            column.prop(settings, "strip", text="", icon="SOUND")
        elif owner:
            column.prop(character_of(owner), "voice", text="", placeholder="The script's language")
            if not character_of(owner).voice:
                draw_note(layout, "This voice is a robot. For a human one, open Natural Voices")
        if settings.sound_source != "VOICE" and settings.script_source == "NONE":
            draw_transcriber(layout)

        row = layout.row(align=True)
        draw_main_button(row, "myoface.add_line", "ADD")
        here = row.row(align=True)
        here.scale_y = 1.5
        here.operator("myoface.add_line", text="", icon="TIME").at_playhead = True
        draw_main_button(layout, "myoface.capture", "FILE_MOVIE", is_large=False)
        if chosen_line(context.scene):
            draw_main_button(layout, "myoface.replace_line", "FILE_REFRESH", is_large=False)


def _draw_apply(layout: bpy.types.UILayout, part: str) -> None:
    """New lines take a panel's settings. These buttons give them to lines that are there."""
    row = layout.row(align=True)
    for text, everywhere in (("Apply to Line", False), ("To All", True)):
        button = row.operator("myoface.apply_settings", text=text)
        button.part, button.everywhere = part, everywhere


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
        for name in ("lip_style", "lip_model", "tension", "articulation"):
            column.prop(character, name)
        column.prop(character, "crispness", slider=True)
        column.prop(settings_of(context.scene), "timing_path")
        layout.prop(character, "smile_above_speech")
        _draw_apply(layout, "lips")


class MYOFACE_PT_acting(_CharacterPanel):
    bl_label = "Acting"

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        character = current_character(context.scene)
        form = add_form(layout)
        form.prop(character, "register")
        form.prop(character, "gaze_target")
        column = layout.column(align=True)
        for name in EXPRESSIVITY:
            column.prop(character, name, slider=True)
        layout.prop(character, "micro_expressions")
        _draw_apply(layout, "acting")
        if has_property(owner := face_owner(context.scene), SEED):
            row = layout.row(align=True)
            row.prop(owner, f'["{SEED}"]', text="Asymmetry Seed")
            row.operator("myoface.update_lines", text="", icon="FILE_REFRESH")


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
        layout.row(align=True).prop(settings, "step", expand=True)
        layout.prop(settings, "tolerance")
        _draw_apply(layout, "keys")
        layout.separator()
        row = layout.row(align=True)
        row.prop(settings, "channel", text="")
        row.prop(settings, "variation")
        again = layout.operator("myoface.rebake_channel", icon="FILE_REFRESH")
        again.index = chosen_index(context.scene)


CLASSES = (
    MYOFACE_PT_new_line,
    MYOFACE_UL_voices,
    MYOFACE_PT_voices,
    MYOFACE_PT_lips,
    MYOFACE_PT_acting,
    MYOFACE_PT_gestures,
    MYOFACE_PT_keys,
)
