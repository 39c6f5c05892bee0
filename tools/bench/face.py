"""The muscle model: its likeness to the reference shapes, its guarantees and its speed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...core.expression.display import emotion_pose
from ...core.face.controls import CONTRACTIONS
from ...core.face.head import built_in_head
from ...core.face.muscles.fibres import Influence, find_influence
from ...core.face.muscles.muscle import Muscle
from ...core.face.muscles.muscle_set import place_muscles
from ...core.face.shape_keys import build_shape_keys
from ...core.face.solver import FaceModel
from ...core.face.template import template
from ...core.script import parse_script
from ...core.timeline.acting import Direction
from ..calibrate import likeness, targets
from ..measures.soundness import (
    BLINK,
    Examined,
    acting_poses,
    emotion_poses,
    eye_poses,
    sample_heads,
)
from ..perform import perform
from . import Figure, cpu_seconds

_GENERATED_HEADS = 10
_HAPPY_LINE = "[happiness] It is wonderful to see you again, and I have the best news to tell."


class _Exhaustive(FaceModel):
    """The same solver with no lists of zones: each fibre visits every vertex in every step."""

    def influence(self, muscle: Muscle) -> Influence:
        if muscle.name not in self._influences:
            self._influences[muscle.name] = find_influence(muscle, self.head, everywhere=True)
        return self._influences[muscle.name]


def run() -> Iterator[Figure]:
    head = built_in_head()
    model = FaceModel(head, place_muscles(head))
    yield from _likeness(model)
    yield from _speed(model)
    faces = [Examined(head) for head in sample_heads(_GENERATED_HEADS)]
    yield _smile(faces)
    yield from _keys(faces)
    yield from _guarantees(faces)


def _likeness(model: FaceModel) -> Iterator[Figure]:
    cosines = []
    for shape in (shape for shape, target in targets().items() if not target.get("extra")):
        cosine, peak = likeness(model, shape)
        cosines.append(cosine)
        measured = f"cosine {cosine:.3f}, peak travel {peak:.0%}"
        yield Figure(f"Likeness to {shape}", measured, target="≥ 0.85, 70% to 130%")
    yield Figure("Mean cosine", f"{np.mean(cosines):.3f}", target="≥ 0.90")


def _speed(model: FaceModel) -> Iterator[Figure]:
    pose = dict.fromkeys(CONTRACTIONS, 1.0)
    exhaustive = _Exhaustive(model.head, model.muscles)
    ours, theirs = (cpu_seconds(partial(m.displacement, pose), 20) for m in (model, exhaustive))
    yield Figure(
        f"Exact solver, all {len(pose)} controls at 1, {len(model.head.skin):,} vertices",
        f"{1 / ours:.0f} poses/s, {theirs / ours:.1f} times the baseline",
        f"every vertex for every fibre: {1 / theirs:.0f} poses/s",
        "≥ 60, ≥ 5 times",
    )

    def solve_keys(only: list[str] | None) -> None:
        build_shape_keys(FaceModel(model.head, model.muscles), only)

    edits = {name: cpu_seconds(partial(solve_keys, [name]), 3) for name in CONTRACTIONS}
    slowest = max(edits, key=edits.__getitem__)
    whole = cpu_seconds(partial(solve_keys, None), 3)
    yield Figure(
        "Solving the keys again after one edit",
        f"median {np.median(list(edits.values())):.3f} s, most {edits[slowest]:.3f} s ({slowest})",
        f"all keys: {whole:.2f} s",
        "< 0.3 s",
    )


def _smile(faces: Sequence[Examined]) -> Figure:
    corners = [template().landmarks[f"mouth_corner_{side}"] for side in "lr"]
    spoken = perform(parse_script(_HAPPY_LINE), Direction()).curves
    frames = range(0, len(spoken["jaw_open"]), 5)
    said = [{name: float(curve[frame]) for name, curve in spoken.items()} for frame in frames]
    held = [face.baked(emotion_pose({"happiness": 0.9}))[corners, 2].mean() for face in faces]
    rises = [faces[0].baked(pose)[corners, 2].mean() for pose in said]
    return Figure(
        "Mouth corners' rise in a smile: held at 0.9; through a happy line, its median and most",
        f"{min(held):.1f} to {max(held):.1f} mm; {np.median(rises):.1f} mm, {max(rises):.1f} mm",
        "people: 7 to 10 mm",
        "7 to 10 mm",
    )


def _keys(faces: Sequence[Examined]) -> Iterator[Figure]:
    poses = [pose for pose in acting_poses().values() if pose]

    def worst(correctives: bool) -> str:
        errors = [face.key_errors_mm(pose, correctives) for face in faces for pose in poses]
        percentile = max(np.percentile(error, 99) for error in errors)
        return f"{percentile:.2f} mm, {max(error.max() for error in errors):.2f} mm"

    yield Figure(
        f"{len(faces[0].keys)} keys against the solver, on {len(faces)} heads in {len(poses)} "
        "poses: the worst pose's 99th percentile, and the worst point",
        worst(correctives=True),
        f"one key a control: {worst(correctives=False)}",
        "≤ 0.5 mm, ≤ 1.5 mm",
    )


def _guarantees(faces: Sequence[Examined]) -> Iterator[Figure]:
    acted = [(face, pose) for face in faces for pose in acting_poses().values()]
    looking = [(face, pose) for face in faces for pose in eye_poses().values()]
    seen = max(face.eyeball_seen_mm2({**pose, **BLINK}) for face, pose in looking)
    yield Figure("Eyeball seen in a blink, from five sides", f"{seen:.2f} mm²", target="0")
    clearance = min(
        face.lid_clearance_mm({**pose, **dict.fromkeys(BLINK, closing)})
        for face, pose in looking
        for closing in np.linspace(0, 1, 5)
    )
    yield Figure("Least room between lid and eyeball", f"{clearance:.2f} mm", target="> 0")
    gap = max(
        face.lip_gap_mm({**pose, "lip_seal": 1.0})
        for face in faces
        for pose in emotion_poses().values()
    )
    yield Figure("Widest gap between sealed lips", f"{gap:.2f} mm", target="≤ 0.3 mm")
    for name, measure in (("pierced by teeth", Examined.pierced), ("flipped", Examined.flipped)):
        count = sum(len(measure(face, pose)) > 0 for face, pose in acted)
        yield Figure(f"Poses with a triangle {name}", f"{count} of {len(acted)}", target="0")
    moved = max(np.abs(face.baked({}) + face.model.displacement({})).max() for face in faces)
    yield Figure("Movement in the neutral pose", f"{moved:g} mm", target="0")
