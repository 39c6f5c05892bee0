"""The scene's frame rate, which Blender keeps as a whole number over a divisor."""

from __future__ import annotations

import bpy

from ..core.base.errors import MyofaceError

MAX_FPS = 240
_NTSC_DIVISOR = 1.001


def frame_rate(scene: bpy.types.Scene) -> float:
    return float(scene.render.fps / scene.render.fps_base)


def set_frame_rate(scene: bpy.types.Scene, fps: float) -> None:
    """23.976, 29.97 and their kin are taken as the exact NTSC rates that they stand for."""
    if not 1 <= fps <= MAX_FPS:
        raise MyofaceError(f"the frame rate must be from 1 to {MAX_FPS}, not {fps:g}.")
    whole = round(fps)
    is_ntsc = fps != whole and abs(whole / _NTSC_DIVISOR - fps) < 0.005
    scene.render.fps = whole
    scene.render.fps_base = _NTSC_DIVISOR if is_ntsc else whole / fps
