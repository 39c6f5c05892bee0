"""A line's timeline markers, which move and leave with it. One that the user moved is theirs."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

import bpy

from ...core.lines.line import Line

_MARKERS = "markers"
_LABEL_LETTERS = 24


def add_markers(scene: bpy.types.Scene, entry: Any, line: Line, fps: float) -> None:
    kinds = () if line.mute else line.keying.markers
    wanted = [
        (round(line.frame_at(marker.start_s, fps)), " ".join(marker.text.split()))
        for marker in line.outline.markers
        if marker.kind in kinds
    ]
    if "line" in kinds and "word" not in kinds and line.kind != "scenario":
        wanted.append((line.busy_frames(fps).start, line.label(_LABEL_LETTERS)))
    made = [scene.timeline_markers.new(name, frame=frame) for frame, name in wanted]
    for marker in made:
        marker.select = False
    note_markers(entry, ((marker.frame, marker.name) for marker in made))


def note_markers(entry: Any, markers: Iterable[tuple[int, str]]) -> None:
    entry[_MARKERS] = json.dumps(list(markers))


def remove_markers(scene: bpy.types.Scene, entries: Iterable[Any]) -> None:
    ours = {tuple(marker) for entry in entries for marker in json.loads(entry.get(_MARKERS, "[]"))}
    for marker in list(scene.timeline_markers) if ours else ():
        if (marker.frame, marker.name) in ours and marker.camera is None:
            ours.remove((marker.frame, marker.name))
            scene.timeline_markers.remove(marker)
