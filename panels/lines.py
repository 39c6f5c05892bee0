"""The Lines panel: a character's list, the chosen line, and its words against time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import bpy

from ..operators import running
from ..properties.lines import (
    chosen_index,
    chosen_line,
    fit_rows,
    listed_lines,
    listed_words,
    rows_of,
)
from ..properties.settings import settings_of
from ..scene.lines.characters import find_characters, find_obstacle
from ..scene.lines.names import DEAF
from ..scene.selection import face_owner
from .base import MyofaceList, MyofacePanel, add_form, draw_main_button, draw_note, draw_warnings

if TYPE_CHECKING:
    from ..core.lines.line import Line

_KIND_ICONS: dict[str, Any] = {"take": "CON_CAMERASOLVER", "scenario": "HEART", "kept": "ACTION"}


class MYOFACE_UL_lines(MyofaceList):
    """A character's lines, in order of time."""

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout, item: Any) -> None:
        line = listed_lines(context.scene)[item.number]
        split = layout.split(factor=0.56)
        label = split.row()
        label.active = not line.mute
        label.label(text=line.label(80), icon=_icon(line), translate=False)
        row = split.row(align=True)
        row.prop(item, "frame_start", text="", emboss=False)
        row.prop(
            item, "mute", text="", emboss=False, icon="MUTE_IPO_OFF" if item.mute else "MUTE_IPO_ON"
        )


class MYOFACE_UL_words(MyofaceList):
    """The words of the chosen line. The one under the playhead is marked."""

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout, item: Any) -> None:
        word = listed_words(context.scene)[item.number]
        is_now = word.start <= context.scene.frame_current < word.end
        split = layout.split(factor=0.5)
        split.label(text=word.text, icon="PLAY" if is_now else "BLANK1", translate=False)
        row = split.row(align=True)
        row.prop(item, "start", text="")
        row.prop(item, "end", text="")


class MYOFACE_PT_perform(MyofacePanel):
    bl_label = "Lines"

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        scene, owner = context.scene, face_owner(context.scene)
        if owner is None:
            draw_note(layout, "Rig a head to give it lines")
            return
        row = layout.row(align=True)
        row.label(text=owner.name, icon="USER", translate=False)
        if len(find_characters(scene)) > 1:
            is_on = not owner.get(DEAF)
            row.operator("myoface.toggle_listening", text="", icon="COMMUNITY", depress=is_on)
        row.operator("myoface.update_lines", text="", icon="FILE_REFRESH")
        if obstacle := find_obstacle(scene, owner):
            draw_note(layout, obstacle, "ERROR")

        rows, lines = rows_of(context), listed_lines(scene)
        fit_rows(rows.lines, len(lines))
        if lines:
            column = layout.column()
            column.enabled = obstacle is None
            _draw_list(column, rows)
            _draw_line(column, lines[chosen_index(scene)], rows.lines[chosen_index(scene)])
        if running.job and running.job.operator in ("myoface.edit_line", "myoface.edit_word"):
            draw_main_button(layout, running.job.operator, "ACTION")
        draw_warnings(layout, settings_of(scene).warnings)


class MYOFACE_PT_words(MyofacePanel):
    bl_label = "Words"
    bl_parent_id = "MYOFACE_PT_perform"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        line = chosen_line(context.scene)
        return line is not None and line.kind == "speech" and line.has_script

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        rows, words = rows_of(context), listed_words(context.scene)
        fit_rows(rows.words, len(words))
        layout.template_list("MYOFACE_UL_words", "", rows, "words", rows, "word_index", rows=4)
        if 0 <= rows.word_index < len(words):
            label = f"Say {words[rows.word_index].text!r} As"
            row = rows.words[rows.word_index]
            add_form(layout).prop(row, "say", text=label, translate=False, placeholder="As written")


def _icon(line: Line) -> Any:
    if line.is_keyed:
        return "KEYFRAME_HLT"
    if line.is_captured:
        return "FILE_MOVIE"
    return _KIND_ICONS.get(line.kind, "SYNTAX_OFF" if line.sound == "voice" else "SOUND")


def _draw_list(layout: bpy.types.UILayout, rows: Any) -> None:
    row = layout.row()
    row.template_list("MYOFACE_UL_lines", "", rows, "lines", rows, "line_index", rows=4)
    buttons = row.column(align=True)
    buttons.operator("myoface.jump_to_line", text="", icon="TIME")
    buttons.operator("myoface.remove_line", text="", icon="REMOVE")
    buttons.separator()
    buttons.operator("myoface.reorder_line", text="", icon="TRIA_UP").later = False
    buttons.operator("myoface.reorder_line", text="", icon="TRIA_DOWN").later = True


def _draw_line(layout: bpy.types.UILayout, line: Line, row: Any) -> None:
    if line.is_keyed:
        draw_note(layout, "This line is keys on the controls, and they are yours")
        layout.operator("myoface.key_line", text="Generate Again", icon="LOOP_BACK").release = True
        return
    column = layout.column(align=True)
    is_scripted = line.kind in ("speech", "kept")
    if is_scripted:
        text = column.row(align=True)
        if "\n" in line.text.strip():
            text.operator("myoface.open_script", icon="TEXT")
        else:
            text.prop(row, "text", text="")
    numbers = column.row(align=True)
    numbers.prop(row, "frame_start")
    if is_scripted:
        numbers.prop(row, "seed")
        named = column.row(align=True)
        named.prop(row, "mood", text="", placeholder="Mood")
        if line.sound == "voice":
            named.prop(row, "voice", text="", placeholder="Voice")
        manner = column.row(align=True)
        manner.prop(row, "register", text="")
        manner.prop(row, "lip_style", text="")
    if line.is_captured:
        layout.label(text="From the video:")
        layout.grid_flow(columns=2, align=True).prop(row, "from_video")
    if line.kind == "kept":
        draw_note(layout, "Baked by an earlier Myoface. It keeps its keys until you change it")
    elif line.kind != "scenario":
        layout.operator("myoface.key_line", icon="KEYFRAME_HLT")


CLASSES = (MYOFACE_UL_lines, MYOFACE_UL_words, MYOFACE_PT_perform, MYOFACE_PT_words)
