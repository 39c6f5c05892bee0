"""Wrap mode on the real heads, upright and turned at random."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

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
from myoface.tools.generated.heads import random_pose
from myoface.tools.measures.labelled import moved, scan_in
from myoface.tools.measures.wrapped import seam_slip_mm, shown_wrapped

from . import Figure, data_folder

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
