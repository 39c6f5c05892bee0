"""All that a rig takes from its muscles, worked out with no Blender."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from .base.arrays import Floats
from .control_bones.bones import ControlBone, place_bones
from .face.head import Head
from .face.muscles.muscle import Muscle
from .face.muscles.muscle_set import dump_muscles
from .face.shape_keys import build_shape_keys
from .face.solver import FaceModel
from .face.wrinkles import Wrinkles, build_wrinkle_patterns


@dataclass(frozen=True, eq=False)
class SolvedFace:
    head: Head
    muscles: tuple[Muscle, ...]
    muscle_set: str
    """The muscles as they are stored."""
    changed: tuple[str, ...] | None
    """The muscles whose keys are new, or None if all are."""
    keys: Mapping[str, Floats]
    """The new ones: displacements (P, 3) by name."""
    controls: tuple[ControlBone, ...]
    pulls_mm: Mapping[str, Floats]
    """For each control on the skin: (muscles, 3) how far each muscle moves its spot."""
    wrinkles: tuple[Wrinkles, ...]


def solve_face(model: FaceModel, changed: Collection[str] | None = None) -> SolvedFace:
    """With `changed`, the keys are only those that the named muscles shape."""
    controls = place_bones(model)
    on_skin = [control.spec for control in controls if control.spec.vertex is not None]
    vertices = [spec.vertex for spec in on_skin]
    pulls = [model.displacement({muscle.name: 1.0})[vertices] for muscle in model.muscles]
    by_control = np.reshape(pulls, (len(pulls), len(vertices), 3)).swapaxes(0, 1)
    return SolvedFace(
        model.head,
        model.muscles,
        dump_muscles(model.muscles, model.head),
        None if changed is None else tuple(changed),
        build_shape_keys(model, only=changed),
        controls,
        {spec.name: pull for spec, pull in zip(on_skin, by_control, strict=True)},
        tuple(build_wrinkle_patterns(model.head, model.muscles)),
    )
