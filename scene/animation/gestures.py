"""Body actions that play at a performance's gesture markers, on an NLA track of their own."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping

import bpy

from ...core.performance.performance import Marker

_TRACK = "Myoface gestures"
_BLEND_SHARE = 0.2


def play_gestures(
    body: bpy.types.Object | None,
    actions: Mapping[str, bpy.types.Action],
    markers: Iterable[Marker],
    zero_frame: float,
    fps: float,
) -> None:
    """Add a strip for each gesture that has an action, unless an earlier one is still playing."""
    for marker in markers:
        action = actions.get(marker.text) if marker.kind == "gesture" else None
        if body is None or action is None:
            continue
        tracks = body.animation_data_create().nla_tracks
        track = tracks.get(_TRACK) or tracks.new()
        track.name = _TRACK
        start = round(zero_frame + marker.start_s * fps)
        length = max(action.frame_range[1] - action.frame_range[0], 1.0)
        if all(s.frame_end <= start or s.frame_start >= start + length for s in track.strips):
            strip = track.strips.new(marker.text, start, action)
            strip.extrapolation = "NOTHING"
            strip.blend_in = strip.blend_out = _BLEND_SHARE * length


def clear_gestures(body: bpy.types.Object | None, frames: Container[int]) -> None:
    """Remove the gestures that start on these frames."""
    track = body.animation_data.nla_tracks.get(_TRACK) if body and body.animation_data else None
    if track is not None:
        for strip in [s for s in track.strips if round(s.frame_start) in frames]:
            track.strips.remove(strip)
