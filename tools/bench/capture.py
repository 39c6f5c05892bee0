"""Capture: what it recovers of a known performance on real scans, and what it costs."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import bpy
import numpy as np

from myoface import api
from myoface.core.capture.solving import solve_track
from myoface.core.capture.tracking import track_face
from myoface.scene.compat import strips
from myoface.scene.io.blendfile import new_blend
from myoface.scene.io.video import open_video
from myoface.scene.render.settings import hold_settings, output_settings
from myoface.tools.generated.clips import film, known_performance
from myoface.tools.measures.captured import Recovery, measure_recovery

from . import Figure, data_folder
from .checkouts import time_command

_SCANS = ("lee_perry_smith/*.glb", "james/*.obj")
_HELD_OUT_SEED = 4100  # Tune on another.
_FPS, _CLIP_S = 30, 6
_SIZE = (1280, 720)


def run() -> Iterator[Figure]:
    if (data := data_folder()) is None:
        return
    with tempfile.TemporaryDirectory() as folder:
        for number, pattern in enumerate(_SCANS):
            scan, clip = next(data.glob(f"heads/{pattern}")), Path(folder, f"{number}.mp4")
            yield from _describe(scan.parent.name, _recover(scan, clip, _HELD_OUT_SEED + number))
        for minutes in map(int, os.environ.get("MYOFACE_MINUTES", "1 10").split()):
            yield _time_capture(_repeat(clip, minutes), minutes)


def _recover(scan: Path, clip: Path, seed: int) -> Recovery:
    new_blend().render.fps = _FPS
    api.rig(api.import_head(scan))
    truth = known_performance(np.random.default_rng(seed), _CLIP_S, _FPS)
    film(truth, clip, (480, 480))
    with open_video(clip) as video:
        return measure_recovery(truth, solve_track(track_face(video.frames, video.fps)))


def _describe(name: str, found: Recovery) -> Iterator[Figure]:
    angles = ", ".join(f"{axis} {error:.1f}°" for axis, error in found.head_errors_deg.items())
    yield Figure(f"{name}: mean error of the head", angles, target="2°")
    curves = (f"{n} {r:.2f} ({found.sizes[n]:.0%})" for n, r in found.correlations.items())
    yield Figure(f"{name}: correlation (and size)", ", ".join(curves), target="0.85")
    blinks = f"{found.blinks_found} of {found.blinks}, and {found.blinks_invented} invented"
    yield Figure(f"{name}: blinks", blinks, target="95%")


def _repeat(clip: Path, minutes: int) -> Path:
    """The clip over and over, in 720p."""
    scene, path, length = new_blend(), clip.with_stem(f"{minutes} minutes"), _CLIP_S * _FPS
    scene.render.fps, scene.frame_end = _FPS, minutes * 60 * _FPS
    scene.sequence_editor_create()
    quick = {"render.filepath": str(path), "render.ffmpeg.ffmpeg_preset": "REALTIME"}
    quick["view_settings.view_transform"] = "Standard"
    with hold_settings(scene, output_settings(path, _SIZE) | quick):
        for start in range(1, scene.frame_end, length):
            strips(scene).new_movie("clip", str(clip), 1, start, fit_method="FIT")
        bpy.ops.render.render(animation=True)
    return path


def _time_capture(clip: Path, minutes: int) -> Figure:
    shot = clip.with_suffix(".blend")
    timing = time_command(sys.executable, "-m", "myoface", "capture", clip, "-o", shot)
    return Figure(
        f"`myoface capture` of {minutes} min of 720p at {_FPS} fps",
        f"{timing.wall_s:.0f} s, {timing.peak_gb:.2f} GB",
        target=f"{2 * minutes} min, 1.5 GB",
    )
