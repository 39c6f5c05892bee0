"""The Perform panel's settings, as the arguments of a bake. Operators import this late."""

from __future__ import annotations

from pathlib import Path

import bpy

from ..core.expression.expressivity import Expressivity
from ..core.perform import Direction
from ..core.script.reading import parse_script
from ..core.script.script import Script
from ..core.shot import Brief
from ..core.speech.visemes.lip_curves import LipSettings
from ..properties.character import EXPRESSIVITY, character_of
from ..properties.preferences import voices_folder
from ..properties.settings import MyofaceSceneSettings, settings_of
from ..scene.animation.bake import BakeOptions
from ..scene.animation.gaze_target import sample_gaze_target
from ..scene.animation.puppet import Puppet
from ..scene.animation.sound import extract_recording
from .base import disk_path


def read_bake_options(scene: bpy.types.Scene, face: Puppet, scripted: bool) -> BakeOptions:
    """Unless `scripted`, the panel's recording is left out."""
    settings, character = settings_of(scene), character_of(face.owner)
    sound = settings.sound_source if scripted else "VOICE"
    recording = disk_path(settings.audio_path) if sound == "FILE" else None
    sound_frame = None
    if sound == "STRIP":
        recording, sound_frame = extract_recording(scene, settings.strip, Path(bpy.app.tempdir))
    return BakeOptions(
        frame_start=settings.frame_start,
        recording=recording,
        sound_frame=sound_frame,
        markers=set(settings.markers),
        tolerance=settings.tolerance,
        body=character.body,
        gestures={gesture.name: gesture.action for gesture in character.gestures if gesture.action},
    )


def read_brief(
    scene: bpy.types.Scene, face: Puppet, options: BakeOptions, scripted: bool, varied: str | None
) -> Brief:
    """What the panel says to perform, and how. The `varied` channel gets another take."""
    settings, character = settings_of(scene), character_of(face.owner)
    target, gaze = character.gaze_target, None
    if target is not None and face.model is not None:
        gaze = sample_gaze_target(
            scene, face.owner, target, options.sound_frame or options.frame_start
        )
    direction = Direction(
        seed=settings.seed,
        voice=_resolve_voice(character.voice),
        audio=options.recording,
        timing=disk_path(settings.timing_path) if scripted else None,
        voices_folder=voices_folder(),
        online=bpy.app.online_access,
        lips=LipSettings(
            character.lip_model, character.tension, character.articulation, character.crispness
        ),
        expressivity=Expressivity(**{name: getattr(character, name) for name in EXPRESSIVITY}),
        smile_above_speech=character.smile_above_speech,
        micro_expressions=character.micro_expressions,
        gaze_target=gaze,
        takes={varied: settings.variation} if varied else {},
    )
    return Brief(_read_source(settings) if scripted else None, direction)


def _resolve_voice(text: str) -> str | None:
    return bpy.path.abspath(text) if text.startswith("//") else text.strip() or None


def _read_source(settings: MyofaceSceneSettings) -> Path | Script | None:
    match settings.script_source:
        case "LINE":
            return parse_script(settings.script_line, "the line")
        case "TEXT" if settings.script_text:
            return parse_script(settings.script_text.as_string(), settings.script_text.name)
        case "FILE":
            return disk_path(settings.script_path)
    return None
