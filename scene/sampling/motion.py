"""The weights of objects' shape keys, and the places of objects and bones, on each frame."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.base.progress import Steps, portion_steps
from ...core.exchange.models.clip import Motion, Part
from ...core.face.shape_keys import FAINTEST_WEIGHT
from ..access import has_property
from ..meshes import read_array
from ..rig.rig import EYE_BONES, HEAD_BONE, RECORD, Rig, find_bone
from .evaluating import evaluate_frames, is_tied_to_scene, read_weights
from .expressions import NotInCurvesError
from .poses import Poses

_FRAMES_A_SLICE = 1500
_CHECKED_FRAMES = 8
_WEIGHT_TOLERANCE = 1.1 * FAINTEST_WEIGHT
"""A corrective drops to zero there, and rounding decides on which frame."""
_MATRIX_TOLERANCE = 2e-4


def read_motion(
    objects: Sequence[bpy.types.Object], frames: Sequence[int], is_checked: bool = True
) -> Steps[Motion]:
    """With all layers, drivers and constraints. With no frames, of the present pose.

    It comes from the curves, unless something else has a say. With `is_checked`, Blender evaluates
    a few frames even so, and then all of them if those differ: an add-on's handler can do anything.
    """
    if frames and not is_tied_to_scene(bpy.context.scene):
        with suppress(NotInCurvesError):
            motion = yield from read_curves(objects, frames)
            if not is_checked or (yield from _agrees_with_blender(objects, frames, motion)):
                return motion
    return (yield from evaluate_motion(objects, frames))


def read_curves(objects: Sequence[bpy.types.Object], frames: Sequence[int]) -> Steps[Motion]:
    """Raises `NotInCurvesError` at a constraint, a driver or a strip unlike those that we make."""
    motion, parts = _make_blank(objects, len(frames)), list(_list_parts(objects))
    for start in range(0, len(frames), _FRAMES_A_SLICE):
        span, reached = slice(start, start + _FRAMES_A_SLICE), start / len(frames)
        poses = Poses(np.array(frames[span], float))
        for part, holder in parts:
            yield reached, "Reading the curves"
            motion.matrices[part][span] = poses.read_world(holder)
        for name, keys in _list_keys(objects):
            if not keys.use_relative:
                raise NotInCurvesError(f"the absolute keys of {name}")
            for block in (block for block in keys.key_blocks[1:] if not block.mute):
                yield reached, "Reading the curves"
                weights = poses.properties.read(keys, block.path_from_id("value"))
                motion.weights[name][block.name][span] = weights
    return motion


def evaluate_motion(objects: Sequence[bpy.types.Object], frames: Sequence[int]) -> Steps[Motion]:
    """The same by Blender, frame by frame."""
    count, keyed = max(len(frames), 1), list(_list_keys(objects))
    placed = {obj: _list_bones(obj) for obj in objects if not _is_skinned(obj, objects)}
    weights = [np.zeros((len(keys.key_blocks), count)) for _, keys in keyed]
    parts = dict(_list_parts(objects))
    parents = {holder.parent for (_, bone), holder in parts.items() if bone}
    wanted = [*(each for each in parts.values() if each not in parents), *(k for _, k in keyed)]
    matrices = np.zeros((len(parts), count, 4, 4))
    with closing(evaluate_frames(wanted, frames or None)) as graphs:
        for row, graph in enumerate(graphs):
            for own, (_, keys) in zip(weights, keyed, strict=True):
                own[:, row] = read_weights(keys, graph)
            if placed:
                read = [_read_matrices(obj, graph, bones) for obj, bones in placed.items()]
                matrices[:, row] = np.concatenate(read)
            yield row / count, "Playing the frames"
    return Motion(
        {
            name: dict(zip(keys.key_blocks.keys()[1:], own[1:], strict=True))
            for (name, keys), own in zip(keyed, weights, strict=True)
        },
        dict(zip(parts, matrices, strict=True)),
    )


def _agrees_with_blender(
    objects: Sequence[bpy.types.Object], frames: Sequence[int], motion: Motion
) -> Steps[bool]:
    rows = np.unique(np.linspace(0, len(frames) - 1, _CHECKED_FRAMES).astype(int))
    right = yield from portion_steps(evaluate_motion(objects, [frames[r] for r in rows]), 1.0, 1.0)
    for name, curves in right.weights.items():
        gaps = (np.abs(motion.weights[name][key][rows] - curves[key]).max() for key in curves)
        if max(gaps) > _WEIGHT_TOLERANCE:
            return False
    size = max((np.abs(each[:, :3]).max() for each in right.matrices.values()), default=0.0)
    for part, matrices in right.matrices.items():
        allowed = _MATRIX_TOLERANCE * np.array([np.abs(matrices[:, :3, :3]).max()] * 3 + [size])
        if not (np.abs(motion.matrices[part][rows] - matrices) <= allowed).all():
            return False
    return True


def _make_blank(objects: Sequence[bpy.types.Object], count: int) -> Motion:
    weights = {
        name: {block.name: np.zeros(count) for block in keys.key_blocks[1:]}
        for name, keys in _list_keys(objects)
    }
    return Motion(weights, {part: np.zeros((count, 4, 4)) for part, _ in _list_parts(objects)})


def _list_keys(objects: Sequence[bpy.types.Object]) -> Iterator[tuple[str, bpy.types.Key]]:
    for obj in objects:
        if (keys := getattr(obj.data, "shape_keys", None)) and len(keys.key_blocks) > 1:
            yield obj.name, keys


def _list_parts(
    objects: Sequence[bpy.types.Object],
) -> Iterator[tuple[Part, bpy.types.Object | bpy.types.PoseBone]]:
    for obj in (obj for obj in objects if not _is_skinned(obj, objects)):
        yield (obj.name, ""), obj
        for bone in (obj.pose.bones[number] for number in _list_bones(obj)):
            yield (obj.name, bone.name), bone


def _list_bones(obj: bpy.types.Object) -> list[int]:
    """The numbers of those that a model can have. A rig's controls and relays stay behind."""
    bones = list(obj.pose.bones) if obj.pose else []
    if not has_property(obj, RECORD):
        return list(range(len(bones)))
    acting = [find_bone(Rig(obj), role) for role in (HEAD_BONE, *EYE_BONES)]
    ends = [*acting, *(bone for bone in bones if bone.bone.use_deform)]
    kept = {each for bone in ends for each in (bone, *bone.parent_recursive)}
    return [number for number, bone in enumerate(bones) if bone in kept]


def _is_skinned(obj: bpy.types.Object, objects: Sequence[bpy.types.Object]) -> bool:
    skinning = (each for each in obj.modifiers if isinstance(each, bpy.types.ArmatureModifier))
    return any(modifier.object in objects for modifier in skinning)


def _read_matrices(obj: bpy.types.Object, graph: bpy.types.Depsgraph, bones: list[int]) -> Floats:
    """The object's, then those of these bones."""
    posed = obj.evaluated_get(graph)
    world = np.array(posed.matrix_world)
    if not bones:
        return world[None]
    own = read_array(posed.pose.bones, "matrix", np.float32, 16)[bones].reshape(-1, 4, 4)
    return np.concatenate([world[None], world @ own.transpose(0, 2, 1)])
