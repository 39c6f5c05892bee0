"""Finding and fitting the face: real heads, generated ones, each step, refusals and a peer."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import trimesh

from myoface.core.base.arrays import Floats, transform_points
from myoface.core.base.errors import MyofaceError
from myoface.core.face.template import template
from myoface.core.fit.result import Fit
from myoface.core.fit.retarget import fit_head
from myoface.core.fit.scan import Scan
from myoface.core.fit.template_zones import template_zones
from myoface.core.mesh.geometry import fit_similarity
from myoface.core.mesh.topology import compact_faces
from myoface.tools.generated.heads import generated_scan, random_pose
from myoface.tools.generated.relatives import keep_skin, reshape_head
from myoface.tools.generated.shapes import not_heads
from myoface.tools.measures.labelled import (
    SCORED,
    Labels,
    is_published,
    labels_in,
    landmark_error_mm,
    landmark_misses_mm,
    leave_one_out_mm,
    moved,
    scan_in,
)

from . import Figure, data_folder

_HELD_OUT_SEED = 2027  # Tune on another.
_GENERATED = {1: 20, 2: 10}
"""How many heads, by the strength of their warps."""
_RELATIVES = 6
_FAILED_MM = 3.5
_PROBES = 150


@dataclass(frozen=True)
class _Trial:
    scan: Scan
    labels: Labels
    fit: Fit
    seconds: float

    @property
    def error_mm(self) -> float:
        return landmark_error_mm(self.fit, self.labels)


def run() -> Iterator[Figure]:
    if data := data_folder():
        yield from _measure_real(sorted((data / "heads").glob("*/")))
    for strength, count in _GENERATED.items():
        yield from _measure_generated(count, strength)
    yield from _compare_with_nricp()
    yield _count_refusals()


def _run_trial(scan: Scan, labels: Labels, **options: Any) -> _Trial:
    started = time.process_time()
    fit = fit_head(scan, np.random.default_rng(0), **options)
    return _Trial(scan, labels, fit, time.process_time() - started)


def _measure_generated(count: int, strength: int) -> Iterator[Figure]:
    errors_mm, eyes_right = [], 0
    for number in range(count):
        rng, shut = np.random.default_rng([_HELD_OUT_SEED, strength, number]), number % 5 == 0
        head = generated_scan(
            rng,
            outside_prior=strength,
            spacing_mm=rng.uniform(1.2, 2.4),
            noise_mm=rng.uniform(0, 0.25),
            holes=int(rng.integers(1, 9)),
            posed=True,
            eyes_closed=shut,
        )
        try:
            trial = _run_trial(head.scan, head.landmarks)
        except MyofaceError:
            continue
        errors_mm.append(trial.error_mm)
        eyes_right += trial.fit.eyes_closed == shut
    failed = count - sum(error <= _FAILED_MM for error in errors_mm)
    name = f"{count} generated heads, warped {strength} times the prior"
    target = "mean ≤ 1.5 mm" if strength == 1 else ""
    yield Figure(f"Held out: {name}", _summarise(errors_mm), target=target)
    yield Figure(f"Refused or over {_FAILED_MM} mm, of those", str(failed), target="0")
    yield Figure("Eyes rightly judged open or shut, of those", f"{eyes_right} of {count}")


def _measure_real(folders: Sequence[Path]) -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    heads = {folder: (scan_in(folder), labels_in(folder)) for folder in folders}
    upright = {folder: _run_trial(*head) for folder, head in heads.items() if head[1]}
    turned = {folder: _run_trial(*moved(random_pose(rng), *head)) for folder, head in heads.items()}
    for published, target in ((True, "mean ≤ 2.0, worst ≤ 3.5 mm"), (False, "worst ≤ 3.5 mm")):
        chosen = [folder for folder in upright if is_published(folder) == published]
        kind = f"{len(chosen)} real heads, {'published' if published else 'model-labelled'}"
        for how, trials in (("", upright), (", turned and scaled", turned)):
            errors_mm = [trials[folder].error_mm for folder in chosen]
            yield Figure(f"Tuned on: {kind}{how}", _summarise(errors_mm), target=target)
    warned = [folder.name for folder, trial in turned.items() if trial.fit.warnings]
    seconds = [trial.seconds for trial in turned.values()]
    yield Figure(f"Fits that warn, of {len(turned)} real heads", ", ".join(warned) or "none")
    yield Figure(
        "CPU time of a fit", f"median {np.median(seconds):.1f} s, most {max(seconds):.1f} s"
    )
    yield from _measure_steps(list(upright.values()))
    yield from _measure_held_out({f.name: t for f, t in upright.items() if is_published(f)})


def _measure_held_out(published: Mapping[str, _Trial]) -> Iterator[Figure]:
    misses_mm = np.array([landmark_misses_mm(t.fit, t.labels) for t in published.values()])
    yield Figure(
        f"Leave-one-out: {len(published)} real heads, published",
        _summarise(leave_one_out_mm(misses_mm).tolist()),
        target="mean ≤ 2.3 mm",
    )
    ict = published["ict_neutral"]
    rngs = (np.random.default_rng([_HELD_OUT_SEED, number]) for number in range(_RELATIVES))
    relatives = [reshape_head(ict.scan, ict.labels, ict.fit, rng) for rng in rngs]
    bare = [(keep_skin(scan, labels), labels) for scan, labels in relatives]
    for how, heads in (("whole", relatives), ("with no eyeballs", bare)):
        yield Figure(
            f"New proportions: {_RELATIVES} of ICT-FaceKit's head, {how}",
            _summarise([_run_trial(*head).error_mm for head in heads]),
            target="mean ≤ 1.8 mm",
        )


def _measure_steps(trials: Sequence[_Trial]) -> Iterator[Figure]:
    def describe(some: Sequence[_Trial], step: str) -> str:
        landmarks = np.mean([landmark_error_mm(t.fit, t.labels, step) for t in some])
        surface = np.mean([_surface_error_mm(t, step) for t in some])
        return f"landmarks {landmarks:.2f} mm, surface {surface:.3f} mm"

    *early, last = trials[0].fit.steps
    for step in early:
        yield Figure(f"After {step}, {len(trials)} labelled heads", describe(trials, step))
    without = [_run_trial(trial.scan, trial.labels, use_ga=False) for trial in trials]
    yield Figure(
        f"After {last}", describe(trials, last), f"without the GA: {describe(without, last)}"
    )
    first = trials[0]
    pins = {"mouth_corner_l": first.labels["mouth_corner_l"]}
    again = _run_trial(first.scan, first.labels, pins=pins, previous=first.fit.to_world)
    yield Figure("CPU time of a re-fit with a pin", f"{again.seconds:.1f} s", target="a few s")


def _surface_error_mm(trial: _Trial, step: str) -> float:
    """From the middles of the covered face's triangles, where no vertex was drawn, to the scan."""
    fit, zones, triangles = trial.fit, template_zones(), template().triangles
    on_face = triangles[(fit.covered * zones.face * zones.exposed > 0.9)[triangles].all(axis=1)]
    points = fit.steps[step][on_face[:: len(on_face) // _PROBES]].mean(axis=1)
    vertices = transform_points(np.linalg.inv(fit.to_world), trial.scan.vertices)
    mesh = trimesh.Trimesh(vertices, trial.scan.triangles, process=False)
    return float(trimesh.proximity.closest_point(mesh, points)[1].mean())


def _compare_with_nricp() -> Iterator[Figure]:
    """The peer is handed the seven true landmarks, and the template already posed on them."""
    rest, zones = template(), template_zones()
    head = generated_scan(np.random.default_rng(2), outside_prior=True, spacing_mm=2.0, posed=True)
    ours = _run_trial(head.scan, head.landmarks)
    scan, labels = moved(np.linalg.inv(head.to_world), head.scan, head.landmarks)
    kept = rest.triangles[(zones.outer & (rest.skin[:, 2] > -125))[rest.triangles].all(axis=1)]
    used, triangles = compact_faces(kept)
    marked = [rest.landmarks[name] for name in SCORED]
    goals = np.array([labels[name] for name in SCORED])
    posed = transform_points(fit_similarity(rest.skin[marked], goals), rest.skin[used])
    started = time.process_time()
    theirs = trimesh.registration.nricp_amberg(
        trimesh.Trimesh(posed, triangles, process=False),
        trimesh.Trimesh(scan.vertices, scan.triangles, process=False),
        source_landmarks=np.searchsorted(used, marked),
        target_positions=goals,
    )
    seconds = time.process_time() - started

    def error(skin: Floats) -> str:
        gaps = np.linalg.norm(skin - head.skin[used], axis=1)
        return f"{gaps[zones.face[used] > 0.9].mean():.2f} mm"

    to_truth = np.linalg.inv(head.to_world) @ ours.fit.to_world
    peer = "trimesh `nricp_amberg`, given 7 landmarks"
    name = "CPU time on one generated head"
    yield Figure(name, f"{ours.seconds:.1f} s", f"{peer}: {seconds:.1f} s", "at most a quarter")
    yield Figure(
        "Its face vertices' distance from their true places",
        error(transform_points(to_truth, ours.fit.on_scan[used])),
        f"{peer}: {error(theirs)}",
    )


def _count_refusals() -> Figure:
    shapes, refused = not_heads(), 0
    for scan in shapes.values():
        try:
            _run_trial(scan, {})
        except MyofaceError:
            refused += 1
    return Figure(f"Refused: {', '.join(shapes)}", f"{refused} of {len(shapes)}", target="all")


def _summarise(errors_mm: Sequence[float]) -> str:
    return f"mean {np.mean(errors_mm):.2f} mm, worst head {max(errors_mm):.2f} mm"
