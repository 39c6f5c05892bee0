"""Keeping a rig's controls true to its muscles."""

from __future__ import annotations

from collections.abc import Collection

from ...core.control_bones.bones import list_channels, place_bones
from ...core.face.solver import FaceModel
from ..rig.rig import Rig
from ..rig.stored import read_binding
from ..shading.wrinkles import apply_wrinkles
from .channels import set_channels
from .followers import drive_followers
from .handles import control_bones
from .seats import drive_seats
from .twins import update_twins


def update_controls(rig: Rig, model: FaceModel, changed: Collection[str] | None = None) -> None:
    """Fit the limits, drivers and wrinkles to the muscles' keys. Hand keys stay as they are."""
    controls, bones = place_bones(model), control_bones(rig)
    for control in controls:
        if control.spec.name in bones:
            set_channels(rig, bones[control.spec.name], control)
    update_twins(rig, list_channels(controls), changed)
    drive_seats(rig, model, controls)
    if changed is None:
        drive_followers(rig)
    apply_wrinkles(rig.skin, model, read_binding(rig.skin)[0])
