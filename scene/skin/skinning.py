"""What a character's skeleton and weights say about its head."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

import bpy
import numpy as np
from mathutils import Matrix

from ...core.base.arrays import Floats, Ints
from ...core.own_keys.names import bone_role
from ..access import armature_of, mesh_of
from ..io.vrm_tables import humanoid_bones
from ..meshes import read_vertex_groups

_HEAD_NAME = re.compile(
    r"(?<!fore)head(?![\W_]*(top|end|nub))|頭|kopf|t[eê]te|cabeza", re.IGNORECASE
)
_SAMPLES = 2000  # Vertices whose weights are read. More: slower. Less: a small bone is missed.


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
        loads = _estimate_loads([obj for obj in objects if find_skeleton(obj) == skeleton])
        for bone in armature_of(skeleton).bones:
            if loads[bone.name] > 0:
                claims[skeleton, bone] = is_head(skeleton, bone), loads[bone.name]
    return max(claims, key=claims.__getitem__, default=None)


def is_head(skeleton: bpy.types.Object, bone: bpy.types.Bone) -> bool:
    """By VRM's table if there is one, or else by name."""
    listed = humanoid_bones(skeleton).get("head")
    return bone.name == listed if listed else bool(_HEAD_NAME.search(bone.name))


def find_neck(skeleton: bpy.types.Object, head: bpy.types.Bone) -> str | None:
    """None if it carries limbs too, as 3ds Max's Biped does: the arms would swing."""
    neck, listed = head.parent, humanoid_bones(skeleton).get("neck")
    if neck is None or not (neck.name == listed or bone_role(neck.name) == "neck"):
        return None
    limbs = (bone for bone in neck.children if bone != head and len(bone.children_recursive) > 1)
    return None if any(limbs) else neck.name


def find_eye_bones(
    skeleton: bpy.types.Object, skull: str, eyeballs: Mapping[bpy.types.Object, Sequence[Ints]]
) -> list[str]:
    """The bones under the skull's that carry the left eyeball and the right, or none.

    Flat eyes are no eyeballs, so only VRM's table tells their bones.
    """
    below = {bone.name for bone in armature_of(skeleton).bones[skull].children_recursive}
    if not eyeballs:
        listed = [humanoid_bones(skeleton).get(part, "") for part in ("leftEye", "rightEye")]
        return listed if below.issuperset(listed) else []
    found = []
    for side in range(2):
        loads: Counter[str] = Counter()
        for obj, sides in eyeballs.items():
            loads.update(sum_weights(obj, sides[side][:: len(sides[side]) // _SAMPLES + 1]))
        # A white or a cornea may be fixed to the skull while the iris turns.
        least = 0.2 * sum(loads.values())
        found += [name for name, load in loads.most_common() if name in below and load > least][:1]
    return found if len(set(found)) == 2 else []


def free_vertices(obj: bpy.types.Object, skeleton: bpy.types.Object, vertices: Ints) -> None:
    """Take some vertices off all of a skeleton's bones."""
    for group in obj.vertex_groups:
        if group.name in armature_of(skeleton).bones:
            group.remove(vertices.tolist())


def read_bone_motion(skeleton: bpy.types.Object, name: str) -> Matrix:
    """How a bone's pose moves the skin that it carries, in the world."""
    bone, to_world = skeleton.pose.bones[name], skeleton.matrix_world
    motion = to_world @ bone.matrix @ (to_world @ bone.bone.matrix_local).inverted_safe()
    return motion if motion.determinant() else Matrix()


def read_weights(obj: bpy.types.Object, bones: Collection[str]) -> Floats:
    """(N,) the share of each vertex that these bones move."""
    vertices = mesh_of(obj).vertices
    if carrier := find_parent_bone(obj):
        return np.full(len(vertices), float(carrier in bones))
    names = [group.name for group in obj.vertex_groups if group.name in bones]
    return np.minimum(sum(read_vertex_groups(obj, names), np.zeros(len(vertices))), 1.0)


def sum_weights(obj: bpy.types.Object, vertices: Iterable[int]) -> Counter[str]:
    """Of a few vertices, by the name of the group."""
    names, points = obj.vertex_groups.keys(), mesh_of(obj).vertices
    totals: Counter[str] = Counter()
    for vertex in vertices if names else ():
        totals.update(
            {names[m.group]: m.weight for m in points[vertex].groups if m.group < len(names)}
        )
    return totals


def _estimate_loads(objects: Sequence[bpy.types.Object]) -> Counter[str]:
    """About how many vertices each bone moves."""
    loads: Counter[str] = Counter()
    for obj in objects:
        count = len(mesh_of(obj).vertices)
        if carrier := find_parent_bone(obj):
            loads[carrier] += count
        else:
            stride = count // _SAMPLES + 1
            sampled = sum_weights(obj, range(0, count, stride))
            loads.update({name: stride * total for name, total in sampled.items()})
    return loads
