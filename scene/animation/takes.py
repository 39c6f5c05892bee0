"""The record of each bake onto a face, with the sound and markers that came with it."""

from __future__ import annotations

from dataclasses import dataclass

import bpy

from ...core.base.files import require_format
from ..access import has_property
from ..compat import strips

FORMAT = 1
_TAKES = "myoface_takes"


@dataclass(frozen=True)
class Take:
    """One bake. A face has at most one that starts on any frame."""

    frames: range
    fps: float
    strip: str
    """The name of the sound strip that the bake added, if it added one."""
    markers: tuple[tuple[int, str], ...]
    """The frame and name of each marker that it added."""
    channels: bytes
    """The packed curves of each channel before they were combined."""
    words_s: tuple[float, ...]
    """When each word starts, which tells whether another performance has the same speech."""
    from_scenario: bool
    """Whether the Scenario panel's emotions ran under it."""


def read_takes(owner: bpy.types.Object) -> list[Take]:
    """The takes on a face, earliest first."""
    takes = []
    for stored in owner.get(_TAKES, {}).values():
        require_format(stored.get("format"), FORMAT, f"the shot on {owner.name!r}")
        markers = zip(stored["marker_frames"], stored["marker_names"].split("\n"), strict=False)
        frames = range(stored["first"], stored["last"] + 1)
        fps, strip, channels = stored["fps"], stored["strip"], stored["channels"]
        words_s, from_scenario = tuple(stored["words_s"]), stored["from_scenario"]
        takes.append(Take(frames, fps, strip, tuple(markers), channels, words_s, from_scenario))
    return sorted(takes, key=lambda take: take.frames.start)


def find_take(owner: bpy.types.Object, frame: int) -> Take | None:
    return next((take for take in read_takes(owner) if take.frames.start == frame), None)


def store_take(owner: bpy.types.Object, take: Take) -> None:
    """Record a take, in place of any that starts on the same frame."""
    if not has_property(owner, _TAKES):
        owner[_TAKES] = {}
    owner[_TAKES][str(take.frames.start)] = {
        "format": FORMAT,
        "first": take.frames.start,
        "last": take.frames[-1],
        "fps": take.fps,
        "strip": take.strip,
        "marker_frames": [frame for frame, _ in take.markers],
        "marker_names": "\n".join(name for _, name in take.markers),
        "channels": take.channels,
        "words_s": list(take.words_s),
        "from_scenario": take.from_scenario,
    }


def copy_takes(source: bpy.types.Object, target: bpy.types.Object) -> None:
    for take in read_takes(source):
        store_take(target, take)


def forget_take(owner: bpy.types.Object, take: Take, scene: bpy.types.Scene) -> None:
    """Remove a take's record, sound strip and markers. Markers that the user moved stay."""
    ours = set(take.markers)
    for marker in list(scene.timeline_markers):
        if (marker.frame, marker.name) in ours:
            ours.remove((marker.frame, marker.name))
            scene.timeline_markers.remove(marker)
    strip = strips(scene).get(take.strip) if take.strip else None
    if strip is not None and strip.type == "SOUND":
        sound = strip.sound
        strips(scene).remove(strip)
        if sound and not sound.users:
            bpy.data.sounds.remove(sound)
    del owner[_TAKES][str(take.frames.start)]
