"""Telling cheaply whether the strips or the frame rate have changed since the lines followed."""

from __future__ import annotations

import bpy

from ..clock import frame_rate
from ..compat import all_strips, read_strip, retiming_frames
from .names import LINE, LINES

_followed: dict[int, tuple[object, ...]] = {}
"""By a scene's `session_uid`, how it stood then."""


def note_followed(scene: bpy.types.Scene) -> None:
    _followed[scene.session_uid] = _describe(scene)


def forget_followed() -> None:
    """After an undo, what was noted may not be what the lines hold."""
    _followed.clear()


def may_be_stale(scene: bpy.types.Scene) -> bool:
    now = _describe(scene)
    return bool(now[0]) and now != _followed.get(scene.session_uid)


def _describe(scene: bpy.types.Scene) -> tuple[object, ...]:
    owners = [obj.name for obj in scene.objects if obj.get(LINES) is not None]
    strips = [
        (
            strip[LINE],
            strip.mute,
            *(read_strip(strip, name) for name in ("content_start", "left_handle", "right_handle")),
            retiming_frames(strip),
        )
        for strip in (all_strips(scene) if owners else ())
        if strip.type == "SOUND" and LINE in strip
    ]
    metas = [strip.mute for strip in (all_strips(scene) if strips else ()) if strip.type == "META"]
    return owners, frame_rate(scene), strips, metas
