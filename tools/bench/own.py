"""Own mode on the real heads, upright and turned at random, and how its time grows."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace

import bpy
import numpy as np

from myoface.core.base.arrays import transform_points
from myoface.core.base.errors import MyofaceError
from myoface.core.binding.bind_points import bind_points
from myoface.core.binding.fine_skin import fine_skin
from myoface.core.binding.parts import Part
from myoface.core.fit.result import Fit
from myoface.core.fit.scan import Scan
from myoface.core.own_mesh.bind import OwnMeshResult
from myoface.core.rigging import RigOptions, plan_rig
from myoface.core.trial.eyes import BLINK
from myoface.core.trial.mouth import JAW_OPEN, SMILE
from myoface.scene.io.blendfile import new_blend
from myoface.scene.rig.retarget import rig_head
from myoface.tools.generated.heads import generated_scan, random_pose
from myoface.tools.measures.labelled import scan_in
from myoface.tools.measures.own import Shown, shown

from . import Figure, data_folder

_OWN = RigOptions(mode="own")
_SPACINGS_MM = (2.1, 0.664)
"""Of two generated scans, the second with ten times the vertices of the first."""
_OPEN_MOUTH_MM2 = 150.0
_OPEN_EYES_MM2 = 80.0
_GLINT_MM2 = 3.0


def run() -> Iterator[Figure]:
    if data := data_folder():
        scans = {folder.name: scan_in(folder) for folder in sorted((data / "heads").glob("*/"))}
        yield from _on_heads("as they come", scans)
        rng = np.random.default_rng(0)
        turned = {
            name: replace(scan, vertices=transform_points(random_pose(rng), scan.vertices))
            for name, scan in scans.items()
        }
        yield from _on_heads("turned and scaled at random", turned)
    yield _scaling()


def _on_heads(how: str, scans: dict[str, Scan]) -> Iterator[Figure]:
    ours, plain = {}, {}
    for name, scan in scans.items():
        try:
            plan = plan_rig(scan, _OWN)
        except MyofaceError:
            continue
        assert isinstance(plan.skin, OwnMeshResult)
        ours[name] = shown(plan.skin, scan, plan.fit)
        plain[name] = _uncut(ours[name], scan, plan.fit)
    count = len(scans)
    yield Figure(f"Real heads, {how}: rigged", f"{len(ours)} of {count}", target="all")
    for what, holds in (
        ("mouth opens at the lips alone", _speaks),
        ("eyes open and shut", _blinks),
    ):
        failing = [name for name, face in ours.items() if not holds(face)]
        yield Figure(
            f"Real heads, {how}: {what}",
            f"{len(ours) - len(failing)} of {count}" + "".join(f", not {n}" for n in failing),
            f"closest-skin binding {sum(map(holds, plain.values()))} of {count}",
            "all",
        )
    spikes_mm = [
        max(face.spike_mm(pose) for face in faces.values() for pose in (JAW_OPEN, SMILE, BLINK))
        for faces in (ours, plain)
    ]
    yield Figure(
        f"Real heads, {how}: most that a vertex outruns its neighbours",
        f"{spikes_mm[0]:.1f} mm",
        f"closest-skin binding {spikes_mm[1]:.1f} mm",
    )


def _uncut(face: Shown, scan: Scan, fit: Fit) -> Shown:
    """The baseline: the mesh as it came, each vertex following the closest fitted skin."""
    vertices = transform_points(np.linalg.inv(fit.to_world), scan.vertices)
    parts = face.parts[: len(vertices)]
    binding = bind_points(fine_skin().matrix @ fit.on_scan, vertices)
    soft = np.isin(parts, (Part.SKIN, Part.WORN, Part.LASHES))
    binding = binding.multiply(soft[:, None]).tocsr()
    return replace(face, vertices=vertices, triangles=scan.triangles, binding=binding, parts=parts)


def _speaks(face: Shown) -> bool:
    between, elsewhere = face.mouth_mm2(JAW_OPEN)
    astray = max(
        elsewhere, face.gaps_mm2(JAW_OPEN), face.mouth_mm2({})[1], face.mouth_mm2(SMILE)[1]
    )
    return between > _OPEN_MOUTH_MM2 and astray < _GLINT_MM2


def _blinks(face: Shown) -> bool:
    return face.eyes_mm2({}) > _OPEN_EYES_MM2 and face.eyes_mm2(BLINK) < _GLINT_MM2


def _scaling() -> Figure:
    counts, seconds = [], []
    for spacing_mm in _SPACINGS_MM:
        scan = generated_scan(np.random.default_rng(0), spacing_mm=spacing_mm).scan
        scene = new_blend()
        obj = bpy.data.objects.new("Head", bpy.data.meshes.new("Head"))
        obj.data.from_pydata(scan.vertices, [], scan.triangles.tolist())
        scene.collection.objects.link(obj)
        started = time.process_time()
        rig_head(scene, [obj], _OWN)
        seconds.append(time.process_time() - started)
        counts.append(len(scan.vertices))
    return Figure(
        f"Whole rig: {counts[1]:,} vertices against {counts[0]:,}",
        f"{seconds[1]:.1f} s, {seconds[1] / seconds[0]:.1f} times",
        f"{seconds[0]:.1f} s",
        "at most 12 times",
    )
