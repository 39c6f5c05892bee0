"""The built-in head's shapes, which a character's keys are compared with and its bones follow."""

from __future__ import annotations

import functools
from collections.abc import Mapping

from ..base.arrays import Floats
from ..exchange.arkit import arkit_tables
from ..face.head import built_in_head
from ..face.muscles.muscle_set import place_muscles
from ..face.solver import FaceModel
from ..speech.visemes.lip_curves import viseme_poses


@functools.cache
def reference_shapes() -> Mapping[str, Floats]:
    """Displacements (P, 3) of the template's points, for the visemes and most of ARKit's shapes."""
    head = built_in_head()
    model = FaceModel(head, place_muscles(head))
    poses = {**arkit_tables().recipes, **viseme_poses()}
    return {shape: model.displacement(pose) for shape, pose in poses.items()}
