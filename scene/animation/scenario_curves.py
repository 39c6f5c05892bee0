"""A scenario's emotions as F-curves of the scene, which an animator can edit and bake again."""

from __future__ import annotations

import math
from collections.abc import Sequence

import bpy
import numpy as np

from ...core.base.errors import MyofaceError
from ...core.base.files import require_format
from ...core.performance.emotion_track import EmotionTrack
from ...core.performance.thinning import thin
from ...core.script.script import MAX_DURATION_S
from ..clock import frame_rate
from ..compat import assign_action, ensure_fcurve, fcurves
from .keyframes import set_keys
from .scenario import emotion_fcurves, emotion_path

FORMAT = 1
_LINES = "myoface_scenario_lines"
_DECEIT = "myoface_scenario_deceit"
_TOLERANCE = 0.01

Lines = Sequence[tuple[float, str]]
"""What is said, each with its time in seconds."""


def write_emotions(scene: bpy.types.Scene, track: EmotionTrack, frame_start: int) -> None:
    """Replace the six curves. Whatever else animates the scene stays in the same action."""
    fps = frame_rate(scene)
    frames = np.arange(math.ceil(track.times_s[-1] * fps) + 1)
    if isinstance(fcurves(scene), tuple):
        action = scene.animation_data_create().action
        assign_action(scene, action or bpy.data.actions.new(f"{scene.name} emotions"))
    for emotion, values in track.at(frames / fps).items():
        values = values.round(3)
        kept = thin(values, _TOLERANCE)
        if old := fcurves(scene).find(emotion_path(emotion)):
            fcurves(scene).remove(old)
        curve = ensure_fcurve(scene, emotion_path(emotion), 0, "Emotions")
        set_keys(curve, np.column_stack([kept + frame_start, values[kept]]))
    scene[_DECEIT] = track.deceit
    scene.frame_set(scene.frame_current)


def read_emotions(scene: bpy.types.Scene, frame_start: int) -> EmotionTrack:
    """The curves from `frame_start` to their last key. One that is muted or deleted is 0."""
    curves, fps = emotion_fcurves(scene), frame_rate(scene)
    last = math.ceil(max((curve.range()[1] for curve in curves.values()), default=frame_start))
    if not 0 < last - frame_start <= MAX_DURATION_S * fps:
        raise MyofaceError(
            f"the emotion curves end at frame {last}, which must be after the start, "
            f"{frame_start}, and within {MAX_DURATION_S:g} seconds of it. Move either."
        )
    frames = range(frame_start, last + 1)
    return EmotionTrack(
        np.arange(len(frames)) / fps,
        {name: np.clip([c.evaluate(f) for f in frames], 0.0, 1.0) for name, c in curves.items()},
        scene.get(_DECEIT, 0.0),
    )


def read_format_1_lines(scene: bpy.types.Scene, frame_start: int) -> tuple[Lines, str]:
    """What a scenario of format 1 said from `frame_start` on, and in which language."""
    stored, fps = scene.get(_LINES), frame_rate(scene)
    if stored is None:
        return (), "en"
    require_format(stored.get("format"), FORMAT, f"the scenario of {scene.name!r}")
    lines = [((line["frame"] - frame_start) / fps, line["text"]) for line in stored["lines"]]
    return [line for line in lines if line[0] >= 0], stored["language"]
