"""Under the Lines panel: the natural voices, and the transcriber."""

from __future__ import annotations

from typing import Any

import bpy

from ..core.models.catalogue import NaturalVoice, best_transcriber, find_model, usual_transcriber
from ..core.models.model import Model
from ..operators import running
from ..properties.character import character_of
from ..properties.lines import chosen_line, fit_rows
from ..properties.voices import chosen_voice, listed_voices, voice_choice
from ..scene.models import models_folder
from ..scene.selection import face_owner
from .base import MyofaceList, MyofacePanel, draw_main_button, draw_note

_PIPER_SAMPLES = "https://rhasspy.github.io/piper-samples"


class MYOFACE_UL_voices(MyofaceList):
    """The natural voices of one language."""

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout, item: Any) -> None:
        voice = listed_voices(context)[item.number]
        icon: Any = "CHECKMARK" if _is_in_use(context, voice) else "BLANK1"
        split = layout.split(factor=0.68)
        split.label(text=voice.label, icon=icon, translate=False)
        size = split.row()
        size.alignment, size.active = "RIGHT", False
        is_here = voice.model.is_in(models_folder())
        size.label(text="Ready" if is_here else f"{voice.model.size_mb} MB")

    def draw_filter(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        """The language is the only filter."""


class MYOFACE_PT_voices(MyofacePanel):
    bl_label = "Natural Voices"
    bl_parent_id = "MYOFACE_PT_perform"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        choice = voice_choice(context)
        fit_rows(choice.rows, len(listed_voices(context)))
        layout.prop(choice, "language", text="")
        layout.template_list("MYOFACE_UL_voices", "", choice, "rows", choice, "index", rows=5)
        if voice := chosen_voice(context):
            _draw_voice(context, layout, voice)


def draw_transcriber(layout: bpy.types.UILayout) -> None:
    """Where a recording is given with no script."""
    if name := best_transcriber(models_folder()):
        draw_note(layout, f"Its words will be found by {name}", "CHECKMARK")
    else:
        draw_note(layout, "Lips and acting are better once Whisper can find the words")
        model = find_model(usual_transcriber())
        _draw_download(layout, "myoface.get_transcriber", model, "Get Whisper")


def _draw_voice(
    context: bpy.types.Context, layout: bpy.types.UILayout, voice: NaturalVoice
) -> None:
    is_here = voice.model.is_in(models_folder())
    row = layout.row(align=True)
    row.label(text=f"{voice.engine}: {voice.model.licence}", translate=False)
    row.operator("wm.url_open", text="", icon="URL").url = voice.model.page
    if is_here or voice.preview:
        draw_main_button(layout, "myoface.preview_voice", "PLAY", is_large=False)
    else:
        layout.operator("wm.url_open", text="Hear Samples Online", icon="URL").url = _PIPER_SAMPLES
    if not is_here:
        if voice.engine == "Kokoro":
            draw_note(layout, "One download brings every Kokoro voice")
        _draw_download(layout, "myoface.use_voice", voice.model, "Download and Use")
        return
    row = layout.row()
    row.enabled = not _is_in_use(context, voice)
    draw_main_button(row, "myoface.use_voice", "CHECKMARK")
    line = chosen_line(context.scene)
    if line and line.sound == "voice" and line.voice != voice.name:
        layout.operator("myoface.edit_line", text="Say the Chosen Line in It").voice = voice.name


def _draw_download(layout: bpy.types.UILayout, operator: str, model: Model, text: str) -> None:
    row = layout.row()
    row.scale_y = 1.5
    if running.job is not None and running.job.operator == operator:
        draw_main_button(layout, operator, "IMPORT")
        return
    row.enabled = bpy.app.online_access
    row.operator(operator, text=f"{text} ({model.size_mb} MB)", icon="IMPORT")
    if not bpy.app.online_access:
        draw_note(layout, "Online access is off. Allow it, or put the files in place by hand")
        row = layout.row(align=True)
        row.operator("screen.userpref_show", text="Preferences").section = "SYSTEM"
        row.operator("myoface.list_model_files", text="Copy List").model = model.name


def _is_in_use(context: bpy.types.Context, voice: NaturalVoice) -> bool:
    owner = face_owner(context.scene)
    return owner is not None and character_of(owner).voice == voice.name
