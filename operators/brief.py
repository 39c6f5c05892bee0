"""The sidebar's settings, as the arguments of a bake. Operators import this late."""

from __future__ import annotations

from pathlib import Path

import bpy

from ..core.dialogue import Actor
from ..core.expression.expressivity import Expressivity
from ..core.lines.line import Keying
from ..core.perform import SpeechSource
from ..core.shot import Brief, Text
from ..core.speech.visemes.lip_curves import LipSettings
from ..core.timeline.acting import Direction
from ..properties.character import EXPRESSIVITY, character_of
from ..properties.settings import MyofaceSceneSettings, settings_of
from ..scene.clock import frame_rate
from ..scene.lines.casting import list_actors
from ..scene.lines.strips import extract_sound, sound_strip
from ..scene.models import models_folder
from .base import disk_path


def read_brief(scene: bpy.types.Scene, owner: bpy.types.Object, scripted: bool = True) -> Brief:
    """What the panel says to perform, and how. Unless `scripted`, only how."""
    settings, recording = settings_of(scene), None
    if scripted and settings.sound_source == "FILE":
        recording = disk_path(settings.audio_path)
    elif scripted and settings.sound_source == "STRIP":
        recording = extract_sound(sound_strip(scene, settings.strip).sound, Path(bpy.app.tempdir))
    speech = SpeechSource(
        resolve_voice(character_of(owner).voice) or None,
        recording,
        disk_path(settings.timing_path) if scripted else None,
        models_folder(),
        bpy.app.online_access,
    )
    return Brief(
        _read_source(settings) if scripted else None,
        frame_rate(scene),
        settings.frame_start,
        read_direction(owner, settings.seed),
        speech,
        read_keying(scene),
        speaker=settings.speaker.strip() if settings.script_source in ("TEXT", "FILE") else "",
        cast=[_direct_actor(scene, actor) for actor in list_actors(scene, owner)],
    )


def read_direction(owner: bpy.types.Object, seed: int) -> Direction:
    character = character_of(owner)
    return Direction(
        seed,
        LipSettings(
            character.lip_model,
            character.tension,
            character.articulation,
            character.crispness,
            character.lip_style,
        ),
        Expressivity(**{name: getattr(character, name) for name in EXPRESSIVITY}),
        character.smile_above_speech,
        character.micro_expressions,
        register=character.register,
    )


def read_keying(scene: bpy.types.Scene) -> Keying:
    settings = settings_of(scene)
    return Keying(settings.tolerance, int(settings.step), tuple(sorted(settings.markers)))


def find_voices() -> SpeechSource:
    return SpeechSource(voices_folder=models_folder(), online=bpy.app.online_access)


def resolve_voice(text: str) -> str:
    return bpy.path.abspath(text) if text.startswith("//") else text.strip()


def _direct_actor(scene: bpy.types.Scene, actor: Actor) -> Actor:
    """Each character keeps its own voice and manner."""
    owner = scene.objects[actor.names[0]]
    voice = resolve_voice(character_of(owner).voice)
    return Actor(actor.names, voice, read_direction(owner, settings_of(scene).seed))


def _read_source(settings: MyofaceSceneSettings) -> Path | Text | None:
    match settings.script_source:
        case "LINE":
            return Text(settings.script_line, "the line")
        case "TEXT" if settings.script_text:
            return Text(settings.script_text.as_string(), settings.script_text.name)
        case "FILE":
            return disk_path(settings.script_path)
    return None
