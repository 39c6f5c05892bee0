"""A character at rest, where shape keys act, and the way from there to where it is seen."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import bpy
import numpy as np
from mathutils import Matrix

from ...core.base.arrays import Floats
from ..access import armature_of, mesh_of
from ..guards import hold_properties
from .skinning import find_head_bone, find_parent_bone, find_skeleton, read_bone_motion

_PLACE = ("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")


@contextmanager
def hold_rest_pose(objects: Sequence[bpy.types.Object]) -> Iterator[Floats]:
    """Run the block with the objects' armatures at rest. Gives the (4, 4) that poses the head.

    Whatever no bone moves, such as glasses put on by hand, goes back with the head.
    """
    objects = [obj for obj in objects if obj.type == "MESH"]
    loose = [obj for obj in objects if not _is_moved_by_bones(obj)]
    bpy.context.view_layer.update()
    posed = _read_head_motion(objects, loose)
    with ExitStack() as undo:
        for armature in {armature_of(each) for each in map(find_skeleton, objects) if each}:
            if armature.pose_position == "POSE":
                undo.enter_context(hold_properties(armature, {"pose_position": "REST"}))
        if not np.allclose(np.array(posed), np.eye(4), atol=1e-6):
            for obj in (obj for obj in loose if obj.parent not in loose):
                for name in _PLACE:
                    undo.callback(setattr, obj, name, getattr(obj, name)[:])
                obj.matrix_world = posed.inverted() @ obj.matrix_world
        bpy.context.view_layer.update()
        yield np.array(posed)


def _is_moved_by_bones(obj: bpy.types.Object) -> bool:
    deformed = any(modifier.type == "ARMATURE" for modifier in obj.modifiers)
    return deformed or obj.parent_type == "ARMATURE" or bool(find_parent_bone(obj))


def _read_head_motion(
    objects: Sequence[bpy.types.Object], loose: Sequence[bpy.types.Object]
) -> Matrix:
    """In the world. There is none if most of the mesh is loose: the head will be too."""
    sizes = {obj: len(mesh_of(obj).vertices) for obj in objects}
    found = find_head_bone(objects)
    if found is None or 2 * sum(sizes[obj] for obj in loose) > sum(sizes.values()):
        return Matrix()
    return read_bone_motion(found[0], found[1].name)
