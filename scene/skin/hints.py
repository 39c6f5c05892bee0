"""What a character's file says about where its face is: weights, names and keys."""

from __future__ import annotations

import re
from collections.abc import Sequence

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.fit.scan import Hints
from ..access import mesh_of
from ..io.vrm_tables import expressions
from ..meshes import read_array, read_corner_vertices, read_material_numbers, read_positions
from .skinning import find_head_bone, read_weights

_HEAD_NAME = re.compile(r"(?<!sur)face|head(?!wear|phone|set|band)|顔|頭", re.IGNORECASE)
_BLINK_KEY = re.compile(r"blink|eyes?[\W_]*close|まばたき", re.IGNORECASE)
_OPEN_KEY = re.compile(r"(jaw|mouth)[\W_]*open|(^|[\W_])(a|aa|ah|あ)$", re.IGNORECASE)


def read_hints(objects: Sequence[bpy.types.Object]) -> Hints:
    """For the objects' vertices, one object after another."""
    return Hints(
        head=_join(_read_head_weights(objects)),
        named=_join([_read_named(obj) for obj in objects]),
        lids=_join([_read_motion(obj, "blink", _BLINK_KEY) for obj in objects]),
        jaw=_join([_read_motion(obj, "aa", _OPEN_KEY) for obj in objects]),
    )


def _join(parts: Sequence[Floats]) -> Floats | None:
    """Scaled so that the greatest is 1, or None if they say nothing."""
    values = np.nan_to_num(np.concatenate([[], *parts]), posinf=0)
    return values / values.max() if values.any() else None


def _read_head_weights(objects: Sequence[bpy.types.Object]) -> list[Floats]:
    found = find_head_bone(objects)
    if found is None:
        return []
    bones = {bone.name for bone in (found[1], *found[1].children_recursive)}
    return [read_weights(obj, bones) for obj in objects]


def _read_named(obj: bpy.types.Object) -> Floats:
    mesh = mesh_of(obj)
    named = np.full(len(mesh.vertices), float(bool(_HEAD_NAME.search(obj.name))))
    slots = [n for n, slot in enumerate(obj.material_slots) if _HEAD_NAME.search(slot.name)]
    if slots:
        chosen = np.isin(read_material_numbers(mesh), slots)
        corners = np.repeat(chosen, read_array(mesh.polygons, "loop_total", np.int32))
        named[read_corner_vertices(mesh)[corners]] = 1.0
    return named


def _read_motion(obj: bpy.types.Object, expression: str, pattern: re.Pattern[str]) -> Floats:
    """(N,) the farthest that the keys of a VRM expression, or else of such a name, move each."""
    mesh = mesh_of(obj)
    blocks = mesh.shape_keys.key_blocks[1:] if mesh.shape_keys else []
    listed = expressions(obj).get(expression, {})
    chosen = [block for block in blocks if block.name in listed]
    motion, to_world = np.zeros(len(mesh.vertices)), np.array(obj.matrix_world)[:3, :3]
    for block in chosen or [block for block in blocks if pattern.search(block.name)]:
        offsets = read_positions(block.points) - read_positions(block.relative_key.points)
        motion = np.maximum(motion, np.linalg.norm(offsets @ to_world.T, axis=1))
    return motion
