"""Setting a scene up for an engine and an output, in a way that can be taken back."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy

from ...core.base.errors import MyofaceError
from ..access import set_properties
from ..compat import disable_anisotropic_filter, eevee_id, format_settings
from ..guards import hold_properties
from .defaults import Settings, list_engines, quick_settings
from .stage import fit_camera

FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".exr": "OPEN_EXR", ".mp4": "FFMPEG"}
SIDE_LIMITS = (4, 16384)
MAX_SAMPLES = 65536

_SAMPLES = {"cycles": "cycles.samples", "eevee": "eevee.taa_render_samples"}
_WORKBENCH_SAMPLES = (5, 8, 11, 16, 32)
_WORKBENCH_EXPOSURE = 0.875
"""Stops by which its fixed lights are dimmer than the stage's."""


def configure(
    scene: bpy.types.Scene,
    path: Path,
    engine: str = "cycles",
    size: tuple[int, int] | None = None,
    samples: int | None = None,
) -> None:
    """Set the scene up so that Blender's own Render Animation writes to `path`.

    Stills are numbered as `render` numbers them.
    """
    settings = picture_settings(scene, engine, size, samples)
    settings |= output_settings(path, size or picture_size(scene))
    pattern = path if is_movie(path) else path.with_stem(f"{path.stem}_####")
    set_properties(scene, settings | {"render.filepath": str(pattern)})
    _refresh(scene)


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


@contextmanager
def hold_settings(scene: bpy.types.Scene, settings: Settings) -> Iterator[None]:
    """Hold the settings for the length of the block."""
    # Choosing a format can change the channels and the depth, so they go back last.
    side_effects = [f"render.image_settings.{name}" for name in ("color_mode", "color_depth")]
    try:
        with hold_properties(scene, settings, also=side_effects):
            _refresh(scene)
            yield
    finally:
        _refresh(scene)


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
