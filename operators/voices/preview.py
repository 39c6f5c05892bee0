"""Hearing a natural voice."""

import importlib
from pathlib import Path
from typing import Any

import bpy
from bpy.props import StringProperty

from ...core.base.errors import MyofaceError
from ...core.base.progress import Progress
from ...core.models.catalogue import find_voice
from ...scene.models import models_folder
from ..jobs import Job, JobOperator
from .downloads import VOICE, name_voice

_playing: dict[str, Any] = {}
"""A device falls silent when it is freed."""


class MYOFACE_OT_preview_voice(JobOperator):
    """Hear the voice say a sentence"""

    bl_idname = "myoface.preview_voice"
    bl_label = "Preview"
    bl_options = set()

    voice: StringProperty(**VOICE)

    def job(self, context: bpy.types.Context) -> Job:
        voice, folder = find_voice(name_voice(context, self.voice)), models_folder()
        scratch = Path(bpy.app.tempdir) / f"myoface-{voice.name}.wav"
        if not (voice.preview or voice.model.is_in(folder)):
            raise MyofaceError(f"{voice.name} comes with no preview. Download it to hear it.")

        def speak(progress: Progress) -> Path:
            from ...core.speech.audio import write_wav
            from ...core.speech.tts.sample import say_sample

            if not (voice.preview or scratch.exists()):
                write_wav(scratch, say_sample(voice, folder, progress))
            return voice.preview or scratch

        return Job(speak, lambda context, path: _play(path))


def _play(path: Path) -> None:
    try:
        aud = importlib.import_module("aud")
    except ImportError:  # Some builds of Blender lack it, so the system's own player is asked.
        bpy.ops.wm.path_open(filepath=str(path))
        return
    try:
        if "device" not in _playing:
            _playing["device"] = aud.Device()
        _playing["device"].stopAll()
        _playing["device"].play(aud.Sound(str(path)))
    except aud.error as error:
        raise MyofaceError(f"Blender cannot play it ({error}). Open it elsewhere.", path) from error
