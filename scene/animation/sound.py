"""Sound strips: the one that a bake adds, and those that the user already has."""

from __future__ import annotations

import tempfile
from pathlib import Path

import bpy

from ...core.base.errors import MyofaceError
from ...core.speech.audio import compact_audio, write_wav
from ...core.speech.timed_speech import Audio
from ..compat import strip_start, strips


def add_strip(
    scene: bpy.types.Scene, audio: Audio, recording: Path | None, name: str, frame: int
) -> str:
    """Add a packed strip on a free channel, and give its name.

    It plays the recording, if there is one, and else the samples. Blender holds a packed sound
    in memory twice, so a large one is compressed without loss.
    """
    existing = strips(scene)
    channel = min(max((strip.channel for strip in existing), default=0) + 1, 128)
    with tempfile.TemporaryDirectory() as scratch:
        path = compact_audio(recording, Path(scratch)) if recording else Path(scratch, "speech.wav")
        if recording is None:
            write_wav(path, audio)
        strip = existing.new_sound(name, str(path.resolve()), channel, frame)
        strip.sound.pack()
        if path != recording:
            strip.sound.filepath = f"//{strip.sound.name}"
    scene.sync_mode = "AUDIO_SYNC"
    return str(strip.name)


def extract_recording(scene: bpy.types.Scene, name: str, scratch: Path) -> tuple[Path, int]:
    """A file with a strip's whole sound, and the frame where that sound starts."""
    strip = strips(scene).get(name)
    if strip is None or strip.type != "SOUND" or strip.sound is None:
        raise MyofaceError(f"there is no sound strip {name!r} in this scene. Choose another.")
    path = Path(bpy.path.abspath(strip.sound.filepath, library=strip.sound.library))
    if strip.sound.packed_file:
        path = scratch / (path.name or "sound")
        path.write_bytes(strip.sound.packed_file.data)
    return path, round(strip_start(strip))
