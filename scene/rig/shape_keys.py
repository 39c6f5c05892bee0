"""The rig's shape keys."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ..compat import fcurves
from ..meshes import flat, rest_positions
from .rig import Rig
from .stored import is_bound, stored_binding


def write_keys(rig: Rig, displacements: Mapping[str, Floats]) -> None:
    """Make or replace a key for each displacement (P, 3) of the head's points.

    The skin gets every key; other meshes get those that move them.
    """
    bindings = [(obj, *stored_binding(obj)) for obj in rig.meshes if is_bound(obj)]
    for obj, binding, to_local in bindings:
        if not obj.data.shape_keys:
            obj.shape_key_add(name="Basis", from_mix=False)
        rest, blocks = rest_positions(obj), obj.data.shape_keys.key_blocks
        for name, displacement in displacements.items():
            offsets = binding @ (displacement @ to_local.T).astype(np.float32)
            if name not in blocks:
                if obj != rig.record["skin"] and not offsets.any():
                    continue
                # Blender 5 starts a new key at 1.
                obj.shape_key_add(name=name, from_mix=False).value = 0.0
            blocks[name].points.foreach_set("co", flat(rest + offsets))
        obj.data.update()


def remove_keys(rig: Rig, names: Collection[str]) -> None:
    """Remove keys, and the curves that animate them."""
    for obj in keyed_meshes(rig):
        keys = obj.data.shape_keys
        for block in [block for block in keys.key_blocks if block.name in names]:
            curves, path = fcurves(keys), block.path_from_id("value")
            for curve in [curve for curve in curves if curve.data_path == path]:
                curves.remove(curve)
            obj.shape_key_remove(block)


def keyed_meshes(rig: Rig) -> list[bpy.types.Object]:
    """The meshes that the muscles move, the skin first."""
    return [obj for obj in rig.meshes if is_bound(obj) and obj.data.shape_keys]


def muscle_key_names(rig: Rig) -> list[str]:
    """The keys that come from the muscle model: not the user's own, nor those for export."""
    blocks = rig.skin.data.shape_keys.key_blocks
    return [name for name in rig.record["keys"].splitlines() if name in blocks]
