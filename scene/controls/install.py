"""Keeping a rig's controls true to its muscles."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ...core.base.progress import Steps, portion_steps, run_steps
from ...core.control_bones.bones import list_channels
from ...core.face.solver import FaceModel
from ...core.solved_face import SolvedFace, solve_face
from ..rig.rig import Rig
from ..rig.stored import read_binding
from ..shading.wrinkles import apply_wrinkles
from .channels import set_channels
from .followers import drive_followers
from .handles import control_bones
from .seats import drive_seats
from .twins import update_twins

_STEP = "Connecting controls"


def update_controls(rig: Rig, model: FaceModel, changed: Collection[str] | None = None) -> None:
    """Fit the limits, drivers and wrinkles to the muscles' keys. Hand keys stay as they are."""
    solved = replace(
        solve_face(model, changed=()), changed=None if changed is None else (*changed,)
    )
    run_steps(drive_controls(rig, solved))


def drive_controls(rig: Rig, solved: SolvedFace) -> Steps[None]:
    """As `update_controls`, for a face that is solved already."""
    yield 0.0, _STEP
    bones = control_bones(rig)
    for control in solved.controls:
        if control.spec.name in bones:
            set_channels(rig, bones[control.spec.name], control)
    twins = update_twins(rig, list_channels(solved.controls), solved.changed)
    yield from portion_steps(twins, 0.1, 0.5)
    drive_seats(rig, solved)
    if solved.changed is None:
        yield 0.6, _STEP
        drive_followers(rig)
    wrinkling = apply_wrinkles(rig.skin, solved.wrinkles, read_binding(rig.skin)[0])
    yield from portion_steps(wrinkling, 0.8, 1.0)
