"""What is chosen in the Natural Voices panel. It is the window manager's, and is never saved."""

from typing import Any, cast

import bpy
from bpy.props import CollectionProperty, EnumProperty, IntProperty

from ..core.base.errors import MyofaceError
from ..core.models.catalogue import NaturalVoice, languages, offered_voices

_items: list[tuple[str, str, str]] = []
"""Blender reads an enumeration's strings after its function has returned."""


def _list_languages(choice: Any, context: Any) -> list[tuple[str, str, str]]:
    try:
        listed = [(code, language.name, "") for code, language in languages().items()]
    except MyofaceError:  # The panel shows what is wrong with the preset.
        listed = []
    if listed != _items:
        _items[:] = listed
    return _items


def _choose_first(choice: Any, context: bpy.types.Context) -> None:
    choice.index = 0


class MyofaceVoiceRow(bpy.types.PropertyGroup):
    number: IntProperty(options={"HIDDEN"})


class MyofaceVoiceChoice(bpy.types.PropertyGroup):
    language: EnumProperty(
        name="Language",
        description="Whose voices are listed",
        items=_list_languages,
        update=_choose_first,
    )
    rows: CollectionProperty(type=MyofaceVoiceRow)
    index: IntProperty(name="Voice", description="The voice to hear, download or use")


def voice_choice(context: bpy.types.Context) -> MyofaceVoiceChoice:
    return cast(Any, context.window_manager).myoface_voices


def listed_voices(context: bpy.types.Context) -> list[NaturalVoice]:
    language = voice_choice(context).language
    return [voice for voice in offered_voices() if voice.language == language]


def chosen_voice(context: bpy.types.Context) -> NaturalVoice | None:
    voices, index = listed_voices(context), voice_choice(context).index
    return voices[index] if 0 <= index < len(voices) else None


CLASSES = (MyofaceVoiceRow, MyofaceVoiceChoice)
