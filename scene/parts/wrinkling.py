"""Wrinkles for a rig in own mode, whose skin wears the user's materials."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.base.progress import Steps, run_steps
from ...core.face.wrinkles import Wrinkles, build_wrinkle_patterns
from ...core.mesh.geometry import uniform_scale
from ..access import mesh_of
from ..meshes import read_array
from ..rig.rig import Rig
from ..rig.skeleton import locate_head
from ..rig.stored import read_binding, read_model
from ..shading.own_wrinkles import copy_with_bump, restore_materials
from ..shading.wrinkles import apply_wrinkles
from .roles import WRINKLES

_FAINTEST_MM = 0.02


def add_wrinkles(rig: Rig) -> list[str]:
    """Give the face's materials wrinkles, on copies. Gives a warning for each that cannot."""
    model = read_model(rig)
    return run_steps(show_wrinkles(rig, build_wrinkle_patterns(model.head, model.muscles)))


def show_wrinkles(rig: Rig, patterns: Sequence[Wrinkles]) -> Steps[list[str]]:
    """As `add_wrinkles`, with patterns that are drawn already."""
    mesh = mesh_of(rig.skin)
    binding, to_local = read_binding(rig.skin)
    heights_mm = sum(
        (np.abs(p.heights_mm).sum(axis=1) for p in patterns), np.zeros(binding.shape[1])
    )
    wrinkled = (binding @ heights_mm > _FAINTEST_MM)[
        read_array(mesh.loops, "vertex_index", np.int32)
    ]
    sizes = read_array(mesh.polygons, "loop_total", np.int32)
    slots = read_array(mesh.polygons, "material_index", np.int32).repeat(sizes)[wrinkled]
    scales = 1 / uniform_scale(to_local), uniform_scale(locate_head(rig))
    warnings = [
        f"The material {rig.skin.material_slots[slot].name!r} is unlit or has no Normal input, so "
        "it cannot show wrinkles. Give it a Principled BSDF."
        for slot in np.unique(slots.clip(0, max(len(rig.skin.material_slots) - 1, 0))).tolist()
        if not copy_with_bump(rig.skin, slot, *scales)
    ]
    yield from apply_wrinkles(rig.skin, patterns, binding)
    rig.record[WRINKLES] = True
    return warnings


def remove_wrinkles(rig: Rig) -> None:
    """Go back to the user's own materials."""
    restore_materials(rig.skin)
    rig.record[WRINKLES] = False
