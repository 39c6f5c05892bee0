"""Reading a character, in its rest pose, into arrays."""

from __future__ import annotations

from collections.abc import Sequence

import bpy
import numpy as np

from ...core.base.arrays import Floats, Ints, transform_points
from ...core.own_keys.figure import Figure, Key
from ..access import armature_of, key_blocks, mesh_of
from ..meshes import read_array, read_positions, read_rest_positions
from ..skin.skinning import find_parent_bone
from .characters import key_names

_STILL = 1e-5
"""The share of a mesh's size under which a vertex's motion is rounding."""
_SLIGHT_WEIGHT = 0.01


def read_figure(meshes: Sequence[bpy.types.Object], armature: bpy.types.Object | None) -> Figure:
    """In the world. The armature must be in its rest position."""
    points: list[Floats] = []
    triangles: list[Ints] = []
    keys: dict[Key, tuple[Ints, Floats]] = {}
    skinning: dict[str, list[Floats]] = {}
    for number, obj in enumerate(meshes):
        first, to_world = sum(map(len, points)), np.array(obj.matrix_world)
        rest = read_rest_positions(obj)
        points.append(transform_points(to_world, rest))
        triangles.append(first + read_array(mesh_of(obj).loop_triangles, "vertices", np.int32, 3))
        for name in key_names(obj) if len(rest) else ():
            block = key_blocks(obj)[name]
            move = read_positions(block.points) - read_positions(block.relative_key.points)
            rows = np.flatnonzero(np.abs(move).max(axis=1) > _STILL * np.ptp(rest))
            if len(rows):
                keys[number, name] = first + rows, move[rows] @ to_world[:3, :3].T
        for bone, members in _read_skinning(obj, armature).items() if armature else ():
            skinning.setdefault(bone, []).append(members + np.array([first, 0]))
    joined = {bone: np.concatenate(parts).T for bone, parts in skinning.items()}
    bones = armature_of(armature).bones if armature else ()
    return Figure(
        np.concatenate(points),
        np.concatenate(triangles),
        np.repeat(np.arange(len(points)), list(map(len, points))),
        keys,
        {
            bone: (rows.astype(int), weights)
            for bone, (rows, weights) in joined.items()
            if len(rows)
        },
        {bone.name: np.array(armature.matrix_world @ bone.head_local) for bone in bones},
    )


def _read_skinning(obj: bpy.types.Object, armature: bpy.types.Object) -> dict[str, Floats]:
    """Rows (vertex, weight) by bone. An object that is parented to a bone is all that bone's."""
    vertices, bones = mesh_of(obj).vertices, armature_of(armature).bones
    if (carrier := find_parent_bone(obj)) and carrier in bones:
        return {carrier: np.c_[np.arange(len(vertices)), np.ones(len(vertices))]}
    groups = [g for g in obj.vertex_groups if g.name in bones and bones[g.name].use_deform]
    members = [(v.index, each.weight, each.group) for v in vertices for each in v.groups]
    rows = np.array(members).reshape(-1, 3)
    rows = rows[np.isin(rows[:, 2], [group.index for group in groups])]
    vertex = rows[:, 0].astype(int)
    rows[:, 1] /= np.maximum(np.bincount(vertex, rows[:, 1])[vertex], 1e-9)
    rows = rows[rows[:, 1] > _SLIGHT_WEIGHT]
    return {group.name: rows[rows[:, 2] == group.index, :2] for group in groups}
