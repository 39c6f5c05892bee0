"""The empties that carry a bone's acting. A constraint adds each to the bone's own animation.

Keys on the bone itself would be replaced by the body's action, or would have to change it.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

import bpy
from mathutils import Matrix

from ..access import object_of
from ..guards import new_collection

CONSTRAINT = "Myoface motion"
_MOVES = "myoface_moves"


def find_motion_empty(bone: bpy.types.PoseBone) -> bpy.types.Object | None:
    """None for a duplicate's bone, whose constraint still names the original's empty."""
    constraint = cast(bpy.types.CopyTransformsConstraint, bone.constraints.get(CONSTRAINT))
    empty, armature = constraint and constraint.target, object_of(bone)
    return empty if empty and (empty.get(_MOVES) or armature) == armature else None


def acting_of(bone: bpy.types.PoseBone) -> Matrix:
    """What the acting now adds to a bone, in its own space."""
    empty = find_motion_empty(bone)
    return empty.matrix_world if empty else Matrix()


def ensure_motion_empty(bone: bpy.types.PoseBone) -> bpy.types.Object:
    if empty := find_motion_empty(bone):
        return empty
    armature = object_of(bone)
    empty = bpy.data.objects.new(f"{bone.name} motion", None)
    empty.empty_display_size, empty[_MOVES] = 0.0, armature
    _ensure_collection(armature).objects.link(empty)
    release_bone(bone)
    constraint = cast(bpy.types.CopyTransformsConstraint, bone.constraints.new("COPY_TRANSFORMS"))
    constraint.name, constraint.target = CONSTRAINT, empty
    constraint.target_space, constraint.owner_space = "WORLD", "LOCAL"
    constraint.mix_mode = "AFTER"
    return empty


def release_bone(bone: bpy.types.PoseBone) -> None:
    if CONSTRAINT in bone.constraints:
        bone.constraints.remove(bone.constraints[CONSTRAINT])


@contextmanager
def release_on_failure(scene: bpy.types.Scene) -> Iterator[None]:
    """If the block raises, take back the empties that it gave to bones."""
    before = set(_map_moved_bones(scene))
    try:
        yield
    except BaseException:
        for empty, bone in _map_moved_bones(scene).items():
            if empty not in before:
                ours = [c for c in empty.users_collection if c.get(_MOVES)]
                release_bone(bone)
                bpy.data.objects.remove(empty)
                bpy.data.batch_remove([c for c in ours if not c.objects and not c.children])
        raise


def _map_moved_bones(scene: bpy.types.Scene) -> dict[bpy.types.Object, bpy.types.PoseBone]:
    bones = (bone for obj in scene.objects if obj.pose for bone in obj.pose.bones)
    return {empty: bone for bone in bones if (empty := find_motion_empty(bone))}


def _ensure_collection(armature: bpy.types.Object) -> bpy.types.Collection:
    parent = next(
        (c for c in armature.users_collection if c.is_editable), bpy.context.scene.collection
    )
    found = next((c for c in parent.children if c.get(_MOVES) == armature), None)
    collection = found or new_collection(f"{armature.name} motion", parent)
    collection[_MOVES] = armature
    return collection
