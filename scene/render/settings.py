"""Setting a scene up for an engine and an output, in a way that can be taken back."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy

from ...core.base.errors import MyofaceError
from ..access import find_owner, set_properties
from ..compat import disable_anisotropic_filter, eevee_id, format_settings
from ..references import refer_to
from .defaults import Settings, list_engines, quick_settings
from .stage import fit_camera

FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".exr": "OPEN_EXR", ".mp4": "FFMPEG"}
SIDE_LIMITS = (4, 16384)
MAX_SAMPLES = 65536

_SAMPLES = {"cycles": "cycles.samples", "eevee": "eevee.taa_render_samples"}
_MOVIE_PRESET = (
    *("gopsize", "video_bitrate", "minrate", "maxrate", "buffersize", "packetsize", "muxrate"),
    *("ffmpeg_preset", "audio_bitrate"),
)
_WORKBENCH_SAMPLES = (5, 8, 11, 16, 32)
_WORKBENCH_EXPOSURE = 0.875
"""Stops by which its fixed lights are dimmer than the stage's."""


def animation_settings(scene: bpy.types.Scene, path: Path) -> Settings:
    """What makes Blender's own Render Animation write to `path`, numbered as `render` does it."""
    pattern = path if is_movie(path) else path.with_stem(f"{path.stem}_####")
    return output_settings(path, picture_size(scene)) | {"render.filepath": str(pattern)}


def is_movie(path: Path) -> bool:
    """Whether the name asks for a movie. One that asks for nothing we write is refused."""
    if path.suffix.lower() not in FORMATS:
        raise MyofaceError(f"end the name with one of {', '.join(FORMATS)}.", path)
    return FORMATS[path.suffix.lower()] == "FFMPEG"


def picture_size(scene: bpy.types.Scene) -> tuple[int, int]:
    """The width and height, in pixels, that the scene renders at."""
    picture = scene.render
    percent = picture.resolution_percentage
    return picture.resolution_x * percent // 100, picture.resolution_y * percent // 100


def picture_settings(
    scene: bpy.types.Scene, engine: str, size: tuple[int, int] | None, samples: int | None
) -> Settings:
    """What decides the pixels."""
    if engine not in (engines := list_engines(scene)):
        raise MyofaceError(f"there is no engine {engine!r} here. Choose from {', '.join(engines)}.")
    if engine != "cycles":
        _require_opengl()
    ids = {"cycles": "CYCLES", "eevee": eevee_id(), "workbench": "BLENDER_WORKBENCH"}
    settings: Settings = {"render.engine": ids[engine]}
    settings |= quick_settings(scene, engine)
    if scene.view_settings.exposure in (0, _WORKBENCH_EXPOSURE):
        settings["view_settings.exposure"] = _WORKBENCH_EXPOSURE if engine == "workbench" else 0
    if engine != "cycles" and bpy.app.background:
        # With it, Mesa's software OpenGL speckles dark hair.
        settings |= disable_anisotropic_filter(scene)
    if size is not None:
        settings |= _size_settings(size)
    if samples is not None:
        settings |= _sample_settings(engine, samples)
    return settings


def output_settings(path: Path, size: tuple[int, int]) -> Settings:
    """What decides the file's format."""
    movie = is_movie(path)
    chosen = format_settings(FORMATS[path.suffix.lower()])
    settings: Settings = {f"render.image_settings.{name}": value for name, value in chosen.items()}
    if not movie:
        return settings
    return settings | {
        **even_size(size),
        "render.ffmpeg.format": "MPEG4",
        "render.ffmpeg.codec": "H264",
        "render.ffmpeg.constant_rate_factor": "HIGH",
        "render.ffmpeg.audio_codec": "AAC",
    }


def even_size(size: tuple[int, int]) -> Settings:
    """The size rounded up to even sides, as H.264 demands."""
    width, height = size
    return _size_settings((width + width % 2, height + height % 2))


def borrow_settings(scene: bpy.types.Scene, settings: Settings) -> Callable[[], None]:
    """Apply the settings, and give the function that takes them back, even after an undo."""
    # Choosing a format can change the channels and the depth, so they go back last.
    side_effects = [f"render.image_settings.{name}" for name in ("color_mode", "color_depth")]
    if "render.ffmpeg.format" in settings:  # Choosing a movie loads a preset over these.
        side_effects += [f"render.ffmpeg.{name}" for name in _MOVIE_PRESET]
    before = {path: getattr(*find_owner(scene, path)) for path in (*settings, *side_effects)}
    (reference,) = refer_to(scene)

    def give_back() -> None:
        if found := reference.find():
            set_properties(found, before)
            _refresh(found)

    try:
        set_properties(scene, settings)
    except BaseException:
        give_back()
        raise
    _refresh(scene)
    return give_back


@contextmanager
def hold_settings(scene: bpy.types.Scene, settings: Settings) -> Iterator[None]:
    """Hold the settings for the length of the block."""
    give_back = borrow_settings(scene, settings)
    try:
        yield
    finally:
        give_back()


def _refresh(scene: bpy.types.Scene) -> None:
    scene.update_tag()  # or Cycles, with persistent data, renders with the values it had
    fit_camera(scene)


def _size_settings(size: tuple[int, int]) -> Settings:
    least, most = SIDE_LIMITS
    if not all(least <= side <= most for side in size):
        raise MyofaceError(f"each side of the picture must be from {least} to {most} pixels.")
    return {
        "render.resolution_x": size[0],
        "render.resolution_y": size[1],
        "render.resolution_percentage": 100,
    }


def _sample_settings(engine: str, samples: int) -> Settings:
    if not 1 <= samples <= MAX_SAMPLES:
        raise MyofaceError(f"the number of samples must be from 1 to {MAX_SAMPLES}.")
    if engine in _SAMPLES:
        return {_SAMPLES[engine]: samples}
    offered = min(_WORKBENCH_SAMPLES, key=lambda count: abs(count - samples))
    return {"display.render_aa": str(offered) if samples > 1 else "FXAA"}


def _require_opengl() -> None:
    """Blender aborts the whole process if it finds no EGL, so ask first."""
    if sys.platform == "linux" and bpy.app.background:
        try:
            ctypes.CDLL("libEGL.so.1")
        except OSError as error:
            raise MyofaceError(
                "EEVEE and Workbench need EGL and a driver for it. Install libegl1, libegl-mesa0 "
                "and libgl1-mesa-dri (as Debian and Ubuntu name them), or render with Cycles."
            ) from error
