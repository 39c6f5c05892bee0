"""Making a character's record, strips, markers and gestures those of a new list of lines."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import bpy

from ...core.lines.line import Line
from ...core.speech.timed_speech import Audio
from ..access import replace_property
from ..animation.gestures import clear_gestures, play_gestures
from ..cast import make_puppet
from ..clock import frame_rate
from .format_1.kept_keys import move_kept_keys
from .markers import add_markers, remove_markers
from .record import entry_of, record_of, store_lines
from .strips import (
    add_strip,
    claim_strip,
    find_strips,
    inherit_settings,
    place_strip,
    remove_strip,
    set_channel,
    trim_strip,
)


def apply_lines(
    scene: bpy.types.Scene,
    owner: bpy.types.Object,
    old: Sequence[Line],
    new: Sequence[Line],
    sounds: Mapping[str, Audio | Path] | None = None,
) -> None:
    """`sounds` are new ones, by `uid`. A line that is the same object in both lists is left be."""
    record, fps = record_of(owner), frame_rate(scene)
    old_fps, before, after = record["fps"], _by_uid(old), _by_uid(new)
    gone = [line for line in old if after.get(line.uid) is not line or old_fps != fps]
    come = [line for line in new if before.get(line.uid) is not line or old_fps != fps]
    old_sounds = {entry_of(owner, line.uid).get("sound") for line in gone}

    placed = _apply_strips(scene, owner, gone, come, sounds or {})
    remove_markers(scene, (entry_of(owner, line.uid) for line in gone))
    store_lines(owner, old, new)
    record["fps"] = fps
    for line in come:
        entry = entry_of(owner, line.uid)
        add_markers(scene, entry, line, fps)
        if line.uid in placed or line.sound == "none":
            replace_property(entry, "sound", placed[line.uid].sound if line.uid in placed else None)
    for sound in (sound for sound in old_sounds if sound and not sound.users):
        bpy.data.sounds.remove(sound)
    if any(line.kind == "kept" for line in gone):
        move_kept_keys(make_puppet(owner), old, new, old_fps, fps)
    _apply_gestures(owner, gone, come, old_fps, fps)


def _apply_strips(
    scene: bpy.types.Scene,
    owner: bpy.types.Object,
    gone: Sequence[Line],
    come: Sequence[Line],
    sounds: Mapping[str, Audio | Path],
) -> dict[str, Any]:
    """Gives the strips of the lines that came. Adding one can fail, so that is done first."""
    record, fps = record_of(owner), frame_rate(scene)
    present = {uid: own[0] for uid, own in find_strips(scene, record["id"]).items()}
    usual_channel = next((strip.channel for strip in present.values()), None)
    placed, channels = {}, {uid: strip.channel for uid, strip in present.items()}
    for line in (line for line in come if line.sound != "none"):
        stored = record["entries"].get(line.uid, {}).get("sound")
        if line.uid in present and line.uid not in sounds:
            placed[line.uid] = present.pop(line.uid)
        elif line.uid in sounds or (stored and not line.mute):
            strip = placed[line.uid] = add_strip(scene, sounds.get(line.uid) or stored, line)
            usual_channel = usual_channel or strip.channel
            claim_strip(strip, record["id"], line)
            trim_strip(strip, line, fps)
    for line in (line for line in gone if line.uid in present):
        if line.uid in placed:
            inherit_settings(placed[line.uid], present[line.uid])
        remove_strip(scene, present[line.uid], line)

    # The last goes first, to make room.
    in_order = sorted((x for x in come if x.uid in placed), key=lambda x: -x.sound_frame)
    for line in in_order:
        place_strip(placed[line.uid], line, fps)
    for line in in_order:
        set_channel(scene, placed[line.uid], channels.get(line.uid) or usual_channel)
    return placed


def _apply_gestures(
    owner: bpy.types.Object, gone: Sequence[Line], come: Sequence[Line], old_fps: float, fps: float
) -> None:
    """The body and its actions are chosen in the sidebar, so without the add-on there are none."""
    character = getattr(owner, "myoface", None)
    if character is None or character.body is None:
        return
    actions = {gesture.name: gesture.action for gesture in character.gestures if gesture.action}
    for line in gone:
        starts = (m.start_s for m in line.outline.markers if m.kind == "gesture")
        frames = [round(line.frame_at(start_s, old_fps)) for start_s in starts]
        clear_gestures(character.body, line.frames(old_fps) if line.kind == "kept" else frames)
    for line in (line for line in come if not line.mute):
        play_gestures(character.body, actions, line.outline.markers, line.frame_at(0, fps), fps)


def _by_uid(lines: Sequence[Line]) -> dict[str, Line]:
    return {line.uid: line for line in lines}
