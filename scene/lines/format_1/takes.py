"""Format 1 kept no scripts, only each bake's keys, strip and markers. These become kept lines."""

from __future__ import annotations

from typing import Any

import bpy

from ....core.base.files import require_format
from ....core.lines.line import Keying, Line, Outline, Sound
from ....core.performance.performance import Marker
from ...clock import frame_rate
from ...compat import all_strips, read_strip
from ..names import TAKES

PANEL_SCENARIO = "panel"
"""The `uid` of the scenario that the Scenario panel bakes."""
_LEAD_IN_S, _TAIL_S = 0.25, 0.9
"""The least that format 1 left before and after the speech."""
_LONGEST_MARGIN_S = 1.5
_WORD_S = 0.3


def read_kept_lines(scene: bpy.types.Scene, owner: bpy.types.Object) -> list[Line]:
    """A line for each bake. Its `uid` is the bake's key among the takes."""
    takes = owner.get(TAKES, {})
    for take in takes.values():
        require_format(take.get("format"), 1, f"the shot on {owner.name!r}")
    return [_read_take(scene, uid, take) for uid, take in takes.items()]


def strip_of_take(scene: bpy.types.Scene, take: Any) -> Any:
    """A bake from the user's own strip did not name it, but lies closely around it."""

    def is_its_own(strip: Any) -> bool:
        if take["strip"]:
            return bool(strip.name == take["strip"])
        start, longest = read_strip(strip, "content_start"), _LONGEST_MARGIN_S * take["fps"]
        end = start + read_strip(strip, "content_duration")
        is_inside = 0 < start - take["first"] < longest and 0 <= take["last"] - end < longest
        return is_inside and strip.name not in _named_strips(scene)

    sounds = (strip for strip in all_strips(scene) if strip.type == "SOUND" and strip.sound)
    return next(filter(is_its_own, sounds), None)


def _named_strips(scene: bpy.types.Scene) -> set[str]:
    return {take["strip"] for obj in scene.objects for take in obj.get(TAKES, {}).values()}


def markers_of_take(take: Any) -> list[tuple[int, str]]:
    return list(zip(take["marker_frames"], take["marker_names"].split("\n"), strict=False))


def _read_take(scene: bpy.types.Scene, uid: str, take: Any) -> Line:
    first, fps, strip = take["first"], take["fps"], strip_of_take(scene, take)
    duration_s, words = (take["last"] - first) / fps, _recover_words(take)
    sound: Sound = "none"
    start_s, sound_s = 0.0, 0.0
    busy_s = (_LEAD_IN_S, max(duration_s - _TAIL_S, _LEAD_IN_S))
    if strip is not None:
        sound = "voice" if strip.sound.name.startswith("speech.wav") else "recording"
        sound = sound if take["strip"] else "strip"
        sound_s = read_strip(strip, "content_duration") / frame_rate(scene)
        # A strip that was dragged out of its line is taken to have begun with the first word.
        start_s = (read_strip(strip, "content_start") - first) / fps
        if not 0 <= start_s <= duration_s - sound_s + 1 / fps:
            start_s = round(take["words_s"][0] * fps) / fps if len(take["words_s"]) else 0.0
        busy_s = (start_s, min(start_s + sound_s, duration_s))
    sound_frame = first + round(start_s * fps)
    return Line(
        "kept",
        " ".join(word.text for word in words) or (strip.name if strip else f"Bake at {first}"),
        Outline(duration_s, start_s, busy_s, markers=words),
        uid=uid,
        sound_frame=sound_frame,
        baked_at=(sound_frame, first),
        sound=sound,
        sound_s=sound_s,
        has_script=bool(words),
        source="the line",
        keying=Keying(markers=("word",) if words else ()),
        scenario_uid=PANEL_SCENARIO if take["from_scenario"] else "",
    )


def _recover_words(take: Any) -> tuple[Marker, ...]:
    """The words' markers, if it made them: of those on a word's frame, the word came first."""
    markers, words = markers_of_take(take), []
    for start_s in take["words_s"]:
        frame = take["first"] + round(start_s * take["fps"])
        on_frame = [marker for marker in markers if marker[0] == frame]
        if not on_frame:
            return ()
        markers.remove(on_frame[0])
        words.append(Marker("word", on_frame[0][1], start_s, start_s + _WORD_S))
    return tuple(words)
