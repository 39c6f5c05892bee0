"""What a character's skeleton and weights say about its head."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ..access import armature_of, mesh_of
from ..io.vrm_tables import humanoid_bones

_HEAD_NAME = re.compile(
    r"(?<!fore)head(?![\W_]*(top|end|nub))|頭|kopf|t[eê]te|cabeza", re.IGNORECASE
)


def find_skeleton(obj: bpy.types.Object) -> bpy.types.Object | None:
    """The armature that deforms an object, or that it hangs from."""
    for modifier in obj.modifiers:
        if isinstance(modifier, bpy.types.ArmatureModifier) and modifier.object:
            return modifier.object
    if obj.parent is None:
        return None
    return obj.parent if obj.parent.type == "ARMATURE" else find_skeleton(obj.parent)


def find_parent_bone(obj: bpy.types.Object) -> str | None:
    """The bone that carries an object whole, if one does."""
    if obj.parent is None:
        return None
    return obj.parent_bone if obj.parent_type == "BONE" else find_parent_bone(obj.parent)


def find_head_bone(
    objects: Sequence[bpy.types.Object],
) -> tuple[bpy.types.Object, bpy.types.Bone] | None:
    """The armature and the bone that carry the head: by VRM's table, by name, or by weight.

    Of several with the name, and where none has it, it is the one that moves the most vertices.
    """
    claims = {}
    for skeleton in filter(None, dict.fromkeys(map(find_skeleton, objects))):
        bones, listed = armature_of(skeleton).bones, humanoid_bones(skeleton).get("head")
        loads = _sum_weights([obj for obj in objects if find_skeleton(obj) == skeleton])
        for name, load in loads.items():
            if name in bones and load > 0:
                claims[skeleton, bones[name]] = name == listed, bool(_HEAD_NAME.search(name)), load
    return max(claims, key=claims.__getitem__, default=None)


def read_weights(obj: bpy.types.Object, bones: Collection[str]) -> Floats:
    """(N,) the share of each vertex that these bones move."""
    vertices = mesh_of(obj).vertices
    if carrier := find_parent_bone(obj):
        return np.full(len(vertices), float(carrier in bones))
    groups = {group.index for group in obj.vertex_groups if group.name in bones}
    if not groups:
        return np.zeros(len(vertices))
    # Blender has no way to read weights in bulk.
    sums = [sum(each.weight for each in v.groups if each.group in groups) for v in vertices]
    return np.minimum(sums, 1.0)


def _sum_weights(objects: Sequence[bpy.types.Object], samples: int = 2000) -> dict[str, float]:
    """About how many vertices each bone moves, from a sample of each object's."""
    loads: dict[str, float] = {}
    for obj in objects:
        vertices, names = mesh_of(obj).vertices, obj.vertex_groups.keys()
        if carrier := find_parent_bone(obj):
            loads[carrier] = loads.get(carrier, 0.0) + len(vertices)
            continue
        stride = len(vertices) // samples + 1
        for number in range(0, len(vertices) if names else 0, stride):
            for member in vertices[number].groups:
                if member.group < len(names):
                    name = names[member.group]
                    loads[name] = loads.get(name, 0.0) + stride * member.weight
    return loads
