"""The built-in head as a rig."""

from __future__ import annotations

from functools import partial

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.base.progress import Steps, portion_steps, run_steps
from ...core.built_in import BuiltInPlan, plan_built_in
from ..guards import leave_edit_mode, select_only
from ..handover.out_of_sight import build_out_of_sight
from ..skin.dressed import build_face_and_eyes, new_shaded_object
from ..skin.look import store_colouring
from ..skin.piece import Piece
from .assembly import assemble
from .rig import Rig

_NAME = "Myoface"
_METRES_PER_MM = 0.001


def rig_built_in(scene: bpy.types.Scene) -> Rig:
    """Add the built-in head at the 3D cursor, at life size."""
    return run_steps(build_built_in(scene, plan_built_in()))


def build_built_in(scene: bpy.types.Scene, plan: BuiltInPlan) -> Steps[Rig]:
    """As `rig_built_in`, in slices."""
    leave_edit_mode()
    to_world = np.diag([_METRES_PER_MM / scene.unit_settings.scale_length] * 3 + [1.0])
    to_world[:3, 3] = scene.cursor.location
    rig = yield from build_out_of_sight(scene, _NAME, partial(_build, plan, to_world))
    select_only([rig.skin])
    return rig


def _build(plan: BuiltInPlan, to_world: Floats, collection: bpy.types.Collection) -> Steps[Rig]:
    appearance = plan.appearance
    face = build_face_and_eyes(plan.dressed, appearance, _NAME, to_world, collection)
    pieces = yield from portion_steps(face, 0.0, 0.0)
    outfit = new_shaded_object(plan.outfit, appearance, f"{_NAME} outfit", to_world, collection)
    pieces.append(Piece((yield from portion_steps(outfit, 0.2, 0.2))))
    assembly = assemble(_NAME, plan.solved, to_world, pieces, collection)
    rig = yield from portion_steps(assembly, 0.25, 1.0)
    store_colouring(rig, appearance, None)
    return rig
