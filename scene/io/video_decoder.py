"""Decodes a clip in a Blender of its own. `video.py` starts it.

Python can reach a movie's frames only by rendering them, which would freeze the user's window.
Each is written as a file and announced. The decoder waits for leave to write the next, so it never
runs far ahead.
"""

import os
from typing import Any

import bpy

from .other_blender import announce, wait_for_leave


def decode(clip: str, folder: str, longest_side: int, fastest_fps: float) -> None:
    scene: Any = bpy.context.scene
    editor, picture = scene.sequence_editor_create(), scene.render
    strips = editor.strips if hasattr(editor, "strips") else editor.sequences
    try:
        strip = strips.new_movie("clip", clip, 1, 1)
        width, height, fps = strip.elements[0].orig_width, strip.elements[0].orig_height, strip.fps
    except (RuntimeError, IndexError):
        return
    if not (width and height and fps):
        return
    # A strip plays at its own rate only in a scene of that rate.
    picture.fps, picture.fps_base = max(round(fps), 1), max(round(fps), 1) / fps
    scale = min(longest_side / max(width, height), 1.0)
    strips.remove(strip)
    picture.resolution_x, picture.resolution_y = (max(int(scale * n), 4) for n in (width, height))
    picture.resolution_percentage = 100
    strip = strips.new_movie("clip", clip, 1, 1, fit_method="FIT")
    strip.blend_type = "REPLACE"
    scene.frame_end = count = strip.duration if hasattr(strip, "duration") else strip.frame_duration
    scene.frame_step = step = max(int(fps / fastest_fps + 0.9), 1)
    scene.view_settings.view_transform, picture.dither_intensity = "Standard", 0
    picture.image_settings.file_format, picture.image_settings.color_mode = "TARGA_RAW", "RGB"
    picture.filepath = os.path.join(folder, "#")  # noqa: PTH118
    for cache in ("use_cache_raw", "use_cache_final"):
        setattr(editor, cache, False)

    def hand_over(*_: object) -> None:
        announce(file=f"{scene.frame_current}.tga")
        wait_for_leave()

    announce(fps=fps / step, count=len(range(0, count, step)))
    bpy.app.handlers.render_write.append(hand_over)
    bpy.ops.render.render(animation=True)
