"""A line's sound strip. The two are one thing: whichever is changed, the other follows."""

from __future__ import annotations

import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.base.errors import MyofaceError
from ...core.lines.line import Line
from ...core.speech.audio import compact_audio, write_wav
from ...core.speech.timed_speech import Audio
from ..compat import all_strips, enclosing_metas, read_strip, retiming_frames, strips, write_strip
from .names import CHARACTER, LINE

_TOP_CHANNEL = 128
_TRIMS = (("left_handle_offset", "content_trim_start"), ("right_handle_offset", "content_trim_end"))
_DECODER_SLACK_S = 0.1
"""By so much two decoders may differ on the length of one file."""
_INHERITED = ("volume", "pan", "color_tag", "show_waveform", "lock")


def find_strips(scene: bpy.types.Scene, character: str) -> dict[str, list[Any]]:
    """By line, its strips from left to right. A line has several just after a split."""
    found = defaultdict(list)
    for strip in all_strips(scene):
        if strip.type == "SOUND" and strip.get(CHARACTER) == character:
            found[strip[LINE]].append(strip)
    for own in found.values():
        own.sort(key=lambda strip: read_strip(strip, "left_handle"))
    return dict(found)


def claim_strip(strip: Any, character: str, line: Line) -> None:
    strip[CHARACTER], strip[LINE] = character, line.uid


def sound_strip(scene: bpy.types.Scene, name: str) -> Any:
    strip = next((strip for strip in all_strips(scene) if strip.name == name), None)
    if strip is None or strip.type != "SOUND" or strip.sound is None:
        raise MyofaceError(f"there is no sound strip {name!r} in this scene. Choose another.")
    return strip


def extract_sound(sound: bpy.types.Sound, scratch: Path) -> Path:
    """A file with the whole of a sound: its own, or a copy in `scratch` if it is packed."""
    path = Path(bpy.path.abspath(sound.filepath, library=sound.library))
    if sound.packed_file:
        path = scratch / (path.name or "sound")
        path.write_bytes(sound.packed_file.data)
    return path


def add_strip(scene: bpy.types.Scene, sound: Audio | Path | bpy.types.Sound, line: Line) -> Any:
    """A strip above all the others, so that it displaces none.

    A new sound is packed. Blender holds that in memory twice, so a large one is compressed.
    """
    channel = min(max((strip.channel for strip in strips(scene)), default=0) + 1, _TOP_CHANNEL)
    with tempfile.TemporaryDirectory() as scratch:
        if isinstance(sound, Audio):
            write_wav(path := Path(scratch, "speech.wav"), sound)
        elif isinstance(sound, Path):
            path = compact_audio(sound, Path(scratch))
        else:
            path = extract_sound(sound, Path(scratch))
        try:
            frame = round(line.sound_frame)
            strip = strips(scene).new_sound(line.label(), str(path.resolve()), channel, frame)
        except RuntimeError as error:
            raise MyofaceError("Blender cannot play this sound. Export it as WAV.", path) from error
        if isinstance(sound, bpy.types.Sound):
            loaded, strip.sound = strip.sound, sound
            bpy.data.sounds.remove(loaded)
        else:
            strip.sound.pack()
            if path != sound:
                strip.sound.filepath = f"//{strip.sound.name}"
    scene.sync_mode = "AUDIO_SYNC"
    return strip


def inherit_settings(strip: Any, earlier: Any) -> None:
    for name in _INHERITED:
        setattr(strip, name, getattr(earlier, name))
    if meta := earlier.parent_meta():
        strip.move_to_meta(meta)
        _widen_metas(strip)


def remove_strip(scene: bpy.types.Scene, strip: Any, line: Line) -> None:
    """One that was the user's before it was the line's is only let go."""
    if line.sound == "strip":
        del strip[CHARACTER], strip[LINE]
    else:
        strips(strip.parent_meta() or scene).remove(strip)


def place_strip(strip: Any, line: Line, fps: float) -> None:
    """If it lands on another strip, Blender lifts it to a channel that is free."""
    if shift := round(line.sound_frame - _sound_frame(strip, fps), 3):
        write_strip(strip, "content_start", read_strip(strip, "content_start") + shift)
        _widen_metas(strip)
    if _is_muted(strip) != line.mute:
        strip.mute = line.mute


def set_channel(scene: bpy.types.Scene, strip: Any, wanted: int) -> None:
    """Or the next above that is free. Blender hangs if a strip is lowered onto another."""
    if strip.channel == wanted:
        return
    left, right = read_strip(strip, "left_handle"), read_strip(strip, "right_handle")
    taken = {
        other.channel
        for other in strips(strip.parent_meta() or scene)
        if other != strip
        and read_strip(other, "left_handle") < right
        and left < read_strip(other, "right_handle")
    }
    strip.channel = min(set(range(wanted, _TOP_CHANNEL + 1)) - taken, default=strip.channel)


def trim_strip(strip: Any, line: Line, fps: float) -> None:
    """Give a new strip the trim that its line has."""
    if line.trim_s:
        write_strip(strip, "left_handle_offset", round(line.trim_s[0] * fps))
        write_strip(strip, "right_handle_offset", round((line.sound_s - line.trim_s[1]) * fps))


def follow_strip(line: Line, strip: Any, fps: float) -> Line:
    """The line as its strip now plays it: the same object if it needs no change."""
    sound_frame = _sound_frame(strip, fps)
    retiming_s = _read_retiming(line, strip, sound_frame, fps)
    whole_s, trim_s = retiming_s[-1][1] if retiming_s else line.sound_s, None
    is_cut = [any(read_strip(strip, name) > 0 for name in side) for side in _TRIMS]
    if any(is_cut):
        ends = np.array([read_strip(strip, "left_handle"), read_strip(strip, "right_handle")])
        ends_s = ((ends - sound_frame) / fps).round(5).clip(0.0, whole_s)
        first_s, last_s = np.where(is_cut, ends_s, (0.0, whole_s)).tolist()
        trim_s = (first_s, last_s)
    now = (sound_frame, trim_s, retiming_s, _is_muted(strip))
    if now == (line.sound_frame, line.trim_s, line.retiming_s, line.mute):
        return line
    return replace(line, sound_frame=now[0], trim_s=trim_s, retiming_s=retiming_s, mute=now[3])


def _is_muted(strip: Any) -> bool:
    return any(each.mute for each in (strip, *enclosing_metas(strip)))


def _widen_metas(strip: Any) -> None:
    """A meta strip keeps its ends when its contents move, and would cut the sound off."""
    for meta in enclosing_metas(strip):
        for side, outer in (("left_handle", min), ("right_handle", max)):
            write_strip(meta, side, int(outer(read_strip(meta, side), read_strip(strip, side))))


def _sound_frame(strip: Any, fps: float) -> float:
    """Where the start of the whole sound would be heard."""
    start = read_strip(strip, "content_start") - read_strip(strip, "content_trim_start")
    return round(start + getattr(strip, "sound_offset", 0.0) * fps, 3)


def _read_retiming(
    line: Line, strip: Any, sound_frame: float, fps: float
) -> tuple[tuple[float, float], ...]:
    """Blender tells where a retiming key is played, but not which moment of the sound it holds.

    So a key holds the moment that it lay on when it was first seen, before it was dragged.
    """
    first_s = read_strip(strip, "content_trim_start") / fps
    ends_s = (first_s, line.sound_s - read_strip(strip, "content_trim_end") / fps)
    frames = retiming_frames(strip)
    if frames is None:  # Only the whole length tells, so the stretch is taken to be even.
        start, length = read_strip(strip, "content_start"), read_strip(strip, "content_duration")
        is_stretched = abs(length / fps - np.ptp(ends_s)) > _DECODER_SLACK_S + 1 / fps
        frames = [start, start + length] if is_stretched else []
    played_s = (np.array(frames) - sound_frame) / fps
    if len(played_s) < 2 or (np.diff(played_s) <= 0).any():
        return ()
    known = np.transpose(line.retiming_s or tuple(zip(ends_s, ends_s, strict=True)))
    source_s = known[0] if known.shape[1] == len(played_s) else np.interp(played_s, *known[::-1])
    source_s[[0, -1]] = ends_s
    return tuple(zip(source_s.round(5).tolist(), played_s.round(5).tolist(), strict=True))
