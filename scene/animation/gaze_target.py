"""Where an object lies from a face, as the angles that the gaze channel takes."""

from __future__ import annotations

import bpy
import numpy as np

from ...core.timeline.channels.gaze import GazeTrack
from ..clock import frame_rate

_SAMPLES_PER_S = 8


def sample_gaze_target(
    scene: bpy.types.Scene, armature: bpy.types.Object, target: bpy.types.Object, frame_start: int
) -> GazeTrack:
    """Follow `target` from `frame_start` to the end of the scene, as seen from a rig."""
    fps, shown = frame_rate(scene), scene.frame_current
    moves = target.animation_data or target.parent or target.constraints or armature.parent
    last = max(scene.frame_end, frame_start) if moves else frame_start
    frames = np.arange(frame_start, last + 1, max(round(fps / _SAMPLES_PER_S), 1))
    places = []
    for frame in frames.tolist():
        scene.frame_set(frame)
        places.append(armature.matrix_world.inverted() @ target.matrix_world.translation)
    scene.frame_set(shown)
    left, back, up = np.array(places).T
    yaw_deg = np.degrees(np.arctan2(left, -back))
    pitch_deg = np.degrees(np.arctan2(up, np.hypot(left, back)))
    return GazeTrack((frames - frame_start) / fps, yaw_deg, pitch_deg)
