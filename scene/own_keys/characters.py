"""Which meshes make up a character, and which of them is its face. Light to import."""

from __future__ import annotations

from collections.abc import Iterable

import bpy
from mathutils import Vector

from ...core.own_keys.names import bone_role, find_makers
from ..access import has_property, key_blocks, mesh_of
from ..lines.names import has_lines
from ..rig.rig import rig_of

SURVEY = "myoface_survey"
"""The face's custom property that holds what was worked out about the character."""
_SPEAKING_ROLES = ("jaw", "lip_lower")


def key_names(obj: bpy.types.Object) -> list[str]:
    """Those of an object's shape keys, without the basis."""
    has_keys = obj.type == "MESH" and mesh_of(obj).shape_keys
    return list(key_blocks(obj).keys())[1:] if has_keys else []


def holder_of(obj: bpy.types.Object) -> bpy.types.Object | None:
    """The armature that an object hangs from, or else its topmost parent."""
    if obj.type == "ARMATURE":
        return obj
    if obj.find_armature() or obj.parent:
        return obj.find_armature() or holder_of(obj.parent) or obj.parent
    return obj if obj.children else None


def armature_of_character(obj: bpy.types.Object) -> bpy.types.Object | None:
    holder = holder_of(obj)
    return holder if holder and holder.type == "ARMATURE" else None


def character_meshes(part: bpy.types.Object) -> list[bpy.types.Object]:
    """The meshes that share a part's holder. With no holder, the loose ones that it overlaps."""
    holder = holder_of(part)
    meshes = [o for o in bpy.context.scene.objects if o.type == "MESH" and holder_of(o) == holder]
    if holder is None:
        meshes = [o for o in meshes if o == part or (key_names(o) and _lies_within(o, part))]
    return sorted(meshes, key=lambda obj: obj.name)


def _lies_within(obj: bpy.types.Object, other: bpy.types.Object) -> bool:
    middle = sum(map(Vector, obj.bound_box), Vector()) / 8
    at = other.matrix_world.inverted_safe() @ obj.matrix_world @ middle
    low, high = other.bound_box[0], other.bound_box[6]
    return all(low[axis] <= at[axis] <= high[axis] for axis in range(3))


def pick_face(objects: Iterable[bpy.types.Object], needs_names: bool) -> bpy.types.Object | None:
    """The mesh that is likeliest to be a face. With `needs_names`, unknown keys do not count."""
    ranks = {obj: _rank(obj) for obj in objects if obj.type == "MESH" and not rig_of(obj)}
    signs = 4 if needs_names else 5
    return max(
        (obj for obj in ranks if any(ranks[obj][:signs])), key=ranks.__getitem__, default=None
    )


def _rank(obj: bpy.types.Object) -> tuple[float, ...]:
    names = key_names(obj)
    has_jaw = obj.find_armature() is not None and any(
        bone_role(group.name) in _SPEAKING_ROLES for group in obj.vertex_groups
    )
    known = sum(bool(find_makers(name)) for name in names)
    # Teeth and eyes often repeat the face's keys, and are smaller.
    size = len(mesh_of(obj).vertices) if has_jaw and not names else obj.dimensions.length
    return has_lines(obj), has_property(obj, SURVEY), known, has_jaw, len(names), size
