"""A known performance, and a video of a rig that plays it: an answer with no network in it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

from ...core.base.arrays import Floats, smoothstep
from ...core.face.controls import sides
from ...core.face.muscles.coupling import BLINK
from ...core.lines.line import Line, Outline
from ...core.lines.outline import outline_line
from ...core.lines.storage import pack_curves
from ...core.perform import NewLine
from ...core.performance.performance import Performance
from ...scene.cast import find_face, stage_face
from ...scene.clock import frame_rate
from ...scene.lines.baking import bake
from ...scene.render.render import render

_BLINK_EVERY_S = 0.9


def known_performance(rng: np.random.Generator, seconds: float, fps: float) -> Performance:
    """The head wanders while the face talks, smiles once, lifts its brows once, and blinks."""
    times_s = np.arange(round(seconds * fps)) / fps

    def wander(size: float, hertz: float) -> Floats:
        """About zero, so that the usual pose is the resting one."""
        turns = max(round(hertz * seconds), 1) * times_s / seconds + rng.random()
        return size * np.sin(2 * np.pi * turns)

    def swell(middle_s: float, half_s: float) -> Floats:
        return smoothstep(half_s, 0.3 * half_s, np.abs(times_s - middle_s))

    smile_s, brows_s = seconds * rng.permutation([0.27, 0.73])
    blinks_s = np.arange(0.4, seconds - 0.3, _BLINK_EVERY_S)
    blinks = [swell(at_s + rng.uniform(-0.15, 0.15), rng.uniform(0.07, 0.12)) for at_s in blinks_s]
    curves = {
        "head_yaw": wander(15, 0.3),
        "head_pitch": wander(8, 0.45),
        "head_roll": wander(6, 0.7),
        "eye_yaw": wander(12, 0.6),
        "jaw_open": (wander(0.3, 2.3) + wander(0.2, 1.1)).clip(0),
        "zygomatic_major": 0.7 * swell(smile_s, 0.17 * seconds),
        "frontalis_medialis": 0.7 * swell(brows_s, 0.13 * seconds),
        "frontalis_lateralis": 0.7 * swell(brows_s, 0.13 * seconds),
        BLINK: np.max(blinks, axis=0),
    }
    return Performance(times_s, {side: v for name, v in curves.items() for side in sides(name)})


def film(take: Performance, path: Path, size: tuple[int, int], engine: str = "workbench") -> None:
    """Play it on the scene's face, at the scene's frame rate, and render an MP4."""
    scene, face = bpy.context.scene, find_face(bpy.context.scene)
    line = outline_line(Line("take", "known", Outline(0.0), packed=pack_curves(take)))
    bake(scene, face, [NewLine(replace(line, sound_frame=1))])
    stage_face(scene)
    frames = range(1, round(take.duration_s * frame_rate(scene)) + 2)
    render(scene, path, engine, frames, size, samples=1 if engine == "workbench" else None)
