"""Wrap mode on the real heads, upright and turned at random, and on very large scans."""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import trimesh

from myoface.core.base.errors import MyofaceError
from myoface.core.binding.fine_skin import fine_skin
from myoface.core.binding.parts import find_parts
from myoface.core.binding.welded_scan import weld_scan
from myoface.core.fit.scan import Scan
from myoface.core.rigging import RigOptions, plan_rig
from myoface.core.trial.eyes import BLINK
from myoface.core.trial.mouth import JAW_OPEN, SMILE
from myoface.core.wrap.projection import project_on_scan
from myoface.core.wrap.wrap import WrapResult
from myoface.tools.generated.heads import generated_scan, random_pose
from myoface.tools.measures.labelled import moved, scan_in
from myoface.tools.measures.wrapped import seam_slip_mm, shown_wrapped

from . import Figure, data_folder

_SPACINGS_MM = (1.49, 0.47)
"""Of two generated scans, of a hundred thousand vertices and a million."""
_OPEN_MOUTH_MM2 = 150.0
_OPEN_EYES_MM2 = 80.0
_GLINT_MM2 = 3.0


@dataclass(frozen=True)
class _Outcome:
    error_mm: float
    fitted_error_mm: float
    works: bool
    spike_mm: float
    slip_mm: float


def run() -> Iterator[Figure]:
    if data := data_folder():
        scans = {folder.name: scan_in(folder) for folder in sorted((data / "heads").glob("*/"))}
        yield from _on_heads("as they come", scans)
        rng = np.random.default_rng(0)
        turned = {name: moved(random_pose(rng), scan, {})[0] for name, scan in scans.items()}
        yield from _on_heads("turned and scaled at random", turned)
    yield from _scaling()


def _on_heads(how: str, scans: dict[str, Scan]) -> Iterator[Figure]:
    outcomes = {name: _outcome(scan) for name, scan in scans.items()}
    rigged = [outcome for outcome in outcomes.values() if outcome]
    failing = [name for name, outcome in outcomes.items() if not (outcome and outcome.works)]
    errors = np.array([(outcome.error_mm, outcome.fitted_error_mm) for outcome in rigged])
    mean, worst = errors.mean(axis=0), errors.max(axis=0)
    yield Figure(
        f"Wrap mode, {how}: mouth opens at the lips alone, eyes open and shut",
        f"{len(scans) - len(failing)} of {len(scans)}" + "".join(f", not {n}" for n in failing),
        target="all",
    )
    yield Figure(
        f"Wrap mode, {how}: distance from the face to the scan",
        f"{mean[0]:.2f} mm, worst head {worst[0]:.2f} mm",
        f"the fit alone {mean[1]:.2f} mm, worst head {worst[1]:.2f} mm",
        "at most 0.3 mm",
    )
    yield Figure(
        f"Wrap mode, {how}: most that a vertex outruns its neighbours, and that the seam slips",
        f"{max(o.spike_mm for o in rigged):.1f} mm, {max(o.slip_mm for o in rigged):.1f} mm",
    )


def _outcome(scan: Scan) -> _Outcome | None:
    try:
        plan = plan_rig(scan, RigOptions())
    except MyofaceError:
        return None
    fit, wrapped = plan.fit, plan.skin
    assert isinstance(wrapped, WrapResult)
    welded, face = weld_scan(scan, fit), shown_wrapped(wrapped, fit)
    projection = project_on_scan(fit, welded, find_parts(welded, fit))
    between, elsewhere = face.mouth_mm2(JAW_OPEN)
    astray = max(elsewhere, face.mouth_mm2({})[1], face.mouth_mm2(SMILE)[1], face.eyes_mm2(BLINK))
    opens = between > _OPEN_MOUTH_MM2 and face.eyes_mm2({}) > _OPEN_EYES_MM2
    poses = (JAW_OPEN, SMILE, BLINK)
    return _Outcome(
        error_mm=wrapped.error_mm,
        fitted_error_mm=replace(projection, on_scan=fine_skin().matrix @ fit.on_scan).error_mm,
        works=opens and astray < _GLINT_MM2,
        spike_mm=max(face.spike_mm(pose) for pose in poses),
        slip_mm=max(seam_slip_mm(wrapped, plan.model, pose) for pose in poses),
    )


def _scaling() -> Iterator[Figure]:
    """The whole command, from a PLY file with vertex colours to a saved rig."""
    counts, seconds = [], []
    with tempfile.TemporaryDirectory() as folder:
        head, rig = Path(folder, "head.ply"), Path(folder, "rig.blend")
        for spacing_mm in _SPACINGS_MM:
            scan = generated_scan(
                np.random.default_rng(1), spacing_mm=spacing_mm, painted=True
            ).scan
            colours = scan.vertex_colours
            trimesh.Trimesh(scan.vertices, scan.triangles, vertex_colors=colours).export(head)
            before = resource.getrusage(resource.RUSAGE_CHILDREN)
            command = [sys.executable, "-m", "myoface", "rig", str(head), "-o", str(rig)]
            subprocess.run(command, check=True, capture_output=True)
            after = resource.getrusage(resource.RUSAGE_CHILDREN)
            seconds.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
            counts.append(len(scan.vertices))
    peak_gb = after.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    yield Figure(
        f"Wrap mode, `myoface rig` on {counts[1]:,} coloured vertices",
        f"{seconds[1]:.0f} s, {peak_gb:.1f} GB",
        target="under 60 s and 4 GB",
    )
    yield Figure(
        f"Wrap mode: the same against {counts[0]:,} vertices",
        f"{seconds[1] / seconds[0]:.1f} times",
        f"{seconds[0]:.0f} s",
        "at most 12 times",
    )
