"""What a user waits for in Blender: enabling, editing, baking and playing."""

from __future__ import annotations

import itertools
import statistics
import subprocess
import sys
from collections.abc import Iterator

import bpy

from ... import api
from ...scene.compat import fcurves
from ...scene.io.blendfile import new_blend
from ...scene.rig.built_in import rig_built_in
from ...scene.rig.muscle_empties import origin_empties
from ...scene.rig.muscles import install_muscles, rebuild
from ...scene.rig.rig import Rig
from ...scene.rig.stored import read_model
from . import Figure, cpu_seconds
from .long_takes import MINUTE_SCRIPT

_ENABLE = (
    "import bpy, time; start = time.perf_counter(); import myoface; myoface.register(); "
    "print(time.perf_counter() - start); myoface.unregister()"
)
_IMPORT_ALL = (
    "import bpy, time; start = time.perf_counter(); import myoface.api; "
    "print(time.perf_counter() - start)"
)


def run() -> Iterator[Figure]:
    yield Figure(
        "Enabling the add-on",
        f"{_in_new_process(_ENABLE):.2f} s",
        f"importing all of it: {_in_new_process(_IMPORT_ALL):.2f} s",
        "under 0.2 s",
    )
    scene = new_blend()
    rig = rig_built_in(scene)
    yield _editing(rig)
    yield from _baking(scene, rig)


def _editing(rig: Rig) -> Figure:
    def edit(name: str) -> float:
        origin_empties(rig)[name].location.z += 1.0
        return cpu_seconds(lambda: rebuild(rig))

    edits = [edit(name) for name in ("zygomatic_major.L", "corrugator.R", "frontalis_medialis.L")]
    whole_s = cpu_seconds(lambda: install_muscles(rig, read_model(rig)))
    return Figure(
        "Rebuild after one edit, the slowest of three muscles",
        f"{max(edits):.2f} s",
        f"every key: {whole_s:.2f} s",
        "under 0.3 s",
    )


def _baking(scene: bpy.types.Scene, rig: Rig) -> Iterator[Figure]:
    seeds = itertools.count()  # The same take again would find its keys already made.
    took_s = cpu_seconds(lambda: api.bake(text=MINUTE_SCRIPT, seed=next(seeds)), repeats=3)
    frames = range(scene.frame_start, scene.frame_end + 1)
    curves = list(fcurves(rig.skin.data.shape_keys))
    keys = sum(len(curve.keyframe_points) for curve in curves)
    yield Figure(
        f"A {len(frames) / scene.render.fps:.0f}-second script, from text to keyframes",
        f"{took_s:.2f} s",
        target="under 1.5 s",
    )
    yield Figure("Its keyframes", f"{keys:,}", f"one a frame: {len(curves) * len(frames):,}")
    played = frames[:300]
    took_s = cpu_seconds(lambda: list(map(scene.frame_set, played)))
    yield Figure(
        f"Playing it ({len(rig.skin.data.vertices):,} vertices)",
        f"{len(played) / took_s:.0f} frames a second",
        target="60 or more",
    )


def _in_new_process(script: str) -> float:
    command = [sys.executable, "-c", script]
    return statistics.median(
        float(subprocess.run(command, capture_output=True, check=True).stdout.split()[0])
        for _ in range(3)
    )
