"""Baking given curves onto a face, as an imported take, for tests and measurements."""

from __future__ import annotations

from dataclasses import dataclass

import bpy
import numpy as np

from ..core.lines.line import Line, Outline
from ..core.lines.outline import outline_line
from ..core.lines.storage import pack_curves
from ..core.perform import NewLine
from ..core.performance.grid import Curves
from ..core.performance.performance import Performance, sample_frames
from ..scene.animation.puppet import Puppet
from ..scene.clock import frame_rate
from ..scene.lines.baking import bake


@dataclass(frozen=True)
class Take:
    performance: Performance
    fps: float
    frames: range
    controls: Curves
    """A value for each frame."""
    warnings: tuple[str, ...]


def bake_take(
    scene: bpy.types.Scene, face: Puppet, performance: Performance, frame_start: int = 1
) -> Take:
    fps = frame_rate(scene)
    controls = sample_frames(performance, fps)
    times_s = np.arange(max(map(len, controls.values()))) / fps
    packed = pack_curves(Performance(times_s, controls))
    line = outline_line(Line("take", "take", Outline(0.0), sound_frame=frame_start, packed=packed))
    baked = bake(scene, face, [NewLine(line)])
    return Take(performance, fps, baked.frames, controls, baked.warnings)
