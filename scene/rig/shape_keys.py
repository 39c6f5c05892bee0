"""The rig's shape keys."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.base.progress import Steps
from ...core.mesh.geometry import uniform_scale
from ..access import key_blocks, mesh_of
from ..compat import fcurves
from ..meshes import flatten, read_rest_positions
from .rig import Rig
from .stored import is_bound, read_binding

_UNSEEN_MM = 0.02
"""A key costs 12 bytes for every vertex of a scan, however little it moves them."""


def write_keys(rig: Rig, displacements: Mapping[str, Floats]) -> Steps[None]:
    """Make or replace a key for each displacement (P, 3) of the head's points.

    The skin gets every key; other meshes get those that move them visibly.
    """
    bindings = [(obj, *read_binding(obj)) for obj in rig.meshes if is_bound(obj)]
    for number, (obj, binding, to_local) in enumerate(bindings):
        ensure_basis(obj)
        rest, is_skin = read_rest_positions(obj), obj == rig.record["skin"]
        # A muscle moves few of the head's points, so only their columns are multiplied.
        by_point, is_held = binding.tocsc(), binding.getnnz(axis=0) > 0
        least = _UNSEEN_MM * uniform_scale(to_local)
        for done, (name, displacement) in enumerate(displacements.items()):
            yield (number + done / len(displacements)) / len(bindings), "Making shape keys"
            is_wanted = is_skin or name in key_blocks(obj)
            moved = np.flatnonzero(is_held * np.einsum("ij,ij->i", displacement, displacement))
            if is_wanted or len(moved):
                offsets = by_point[:, moved] @ (displacement[moved] @ to_local.T).astype(np.float32)
                if is_wanted or max(offsets.max(), -offsets.min()) > least:
                    ensure_key(obj, name).points.foreach_set("co", flatten(rest + offsets))
        mesh_of(obj).update()


def ensure_basis(obj: bpy.types.Object) -> None:
    if not mesh_of(obj).shape_keys:
        obj.shape_key_add(name="Basis", from_mix=False)


def ensure_key(obj: bpy.types.Object, name: str) -> bpy.types.ShapeKey:
    if name not in key_blocks(obj):
        obj.shape_key_add(name=name, from_mix=False).value = 0.0  # Blender 5 starts it at 1.
    return key_blocks(obj)[name]


def remove_keys(rig: Rig, names: Collection[str]) -> None:
    """Remove keys, and the curves that animate them."""
    for obj in shape_key_meshes(rig):
        keys = mesh_of(obj).shape_keys
        for block in [block for block in keys.key_blocks if block.name in names]:
            curves, path = fcurves(keys), block.path_from_id("value")
            for curve in [curve for curve in curves if curve.data_path == path]:
                curves.remove(curve)
            block.driver_remove("value")
            obj.shape_key_remove(block)


def shape_key_meshes(rig: Rig) -> list[bpy.types.Object]:
    """The meshes that the muscles move, the skin first."""
    return [obj for obj in rig.meshes if is_bound(obj) and mesh_of(obj).shape_keys]


def muscle_key_names(rig: Rig) -> list[str]:
    """The keys that come from the muscle model: not the user's own, nor those for export."""
    blocks = key_blocks(rig.skin)
    return [name for name in rig.record["keys"].splitlines() if name in blocks]


def follower_key_names(rig: Rig) -> list[str]:
    """Those of the model's keys that are no muscle's own."""
    muscles = set(rig.record["muscle_names"].splitlines())
    return [name for name in muscle_key_names(rig) if name not in muscles]
