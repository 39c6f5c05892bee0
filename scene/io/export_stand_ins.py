"""Changes to a rig that last only as long as an export. They are made on copies of its data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import cast

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.exchange.arkit import arkit_from_controls
from ...core.exchange.arkit_names import arkit_shape
from ..access import add_copy_rotation, armature_of, key_blocks, mesh_of
from ..animation.keyframes import write_tracks
from ..animation.puppet import Controls, Track, make_key_track, read_controls
from ..controls.sampling import evaluate_frames, read_weights
from ..controls.twins import twin_keys
from ..guards import hold_properties
from ..meshes import flatten, read_positions
from ..rig.arkit_keys import write_exchange_keys
from ..rig.rig import EYE_BONES, Rig, find_bone
from ..rig.shape_keys import muscle_key_names, shape_key_meshes
from ..rig.skeleton import edit_bones, skull_bone
from ..rig.stored import is_bound, read_eyes


@contextmanager
def use_plain_keys(rig: Rig, frames: range) -> Iterator[None]:
    """Each shape key has one curve with all its layers: no driver, NLA strip or twin is left."""
    meshes, ours = shape_key_meshes(rig), set(muscle_key_names(rig))
    keys = [mesh_of(obj).shape_keys for obj in meshes]
    samples = [
        [read_weights(each, graph) for each in keys]
        for graph in evaluate_frames(rig, keys, frames or None)
    ]
    with _use_copied_data(meshes):
        tracks = []
        for obj, rows in zip(meshes, zip(*samples, strict=True), strict=True):
            weights = dict(zip(key_blocks(obj).keys(), np.transpose(rows), strict=True))
            mesh_of(obj).shape_keys.animation_data_clear()
            for muscle, twin in twin_keys(obj).items():
                weights[muscle] = weights[muscle] + weights.pop(twin.name)
                obj.shape_key_remove(twin)
            for name in weights.keys() & ours:
                weights[name] = _fit_within_one(key_blocks(obj)[name], weights[name])
            tracks += [make_key_track(b, weights[b.name], "Keys") for b in key_blocks(obj)[1:]]
        _play(tracks, frames)
        yield


@contextmanager
def use_arkit_keys(rig: Rig, frames: range) -> Iterator[None]:
    """The rig has ARKit's keys and the visemes in place of the muscles', and plays on those."""
    controls, muscle_keys = read_controls(rig, frames or None), set(muscle_key_names(rig))
    muscle_keys |= {twin.name for twin in twin_keys(rig.skin).values()}
    meshes = [obj for obj in rig.meshes if is_bound(obj) or read_eyes(obj)]
    with ExitStack() as undo:
        undo.enter_context(_use_copied_data(meshes))
        write_exchange_keys(rig)
        for obj in meshes:
            mesh_of(obj).shape_keys.animation_data_clear()
            for block in [b for b in key_blocks(obj) if b.name in muscle_keys]:
                obj.shape_key_remove(block)
        # The eyeLook keys turn the eyeballs, so the bones must not turn them again.
        for role in EYE_BONES:
            constraints = find_bone(rig, role).constraints
            lock = cast(bpy.types.LimitRotationConstraint, constraints.new("LIMIT_ROTATION"))
            undo.callback(constraints.remove, lock)
            lock.use_limit_x = lock.use_limit_y = lock.use_limit_z = True
            lock.owner_space = "LOCAL"
        _play(_make_arkit_tracks(meshes, controls), frames)
        yield


@contextmanager
def use_one_skeleton(rig: Rig, body: bpy.types.Object) -> Iterator[None]:
    """The character's armature has our eye bones. A mesh in glTF or FBX follows one skeleton."""
    meshes = [obj for obj in rig.meshes if read_eyes(obj)]
    eyes = [find_bone(rig, role).name for role in EYE_BONES]
    with ExitStack() as undo:
        undo.enter_context(_use_copied_data([body, *meshes]))
        _add_eye_bones(rig, body, eyes)
        for obj in meshes:
            for group in obj.vertex_groups:
                if group.name not in eyes:
                    group.remove([v for eyeball in read_eyes(obj) for v in eyeball.tolist()])
            for modifier in obj.modifiers:
                if (
                    isinstance(modifier, bpy.types.ArmatureModifier)
                    and modifier.object == rig.armature
                ):
                    undo.enter_context(hold_properties(modifier, {"object": None}))
        yield


def _make_arkit_tracks(meshes: list[bpy.types.Object], controls: Controls) -> list[Track]:
    weights, rest = arkit_from_controls(controls), 0 * next(iter(controls.values()))
    return [
        make_key_track(block, weights.get(shape, rest), "ARKit")
        for obj in meshes
        for block in key_blocks(obj)[1:]
        if (shape := arkit_shape(block.name))
    ]


def _fit_within_one(key: bpy.types.ShapeKey, weights: Floats) -> Floats:
    """Many importers, Blender's too, cut weights off at 1. A larger shape needs less weight."""
    peak = max(float(weights.max()), 1.0)
    if peak > 1.0:
        rest = read_positions(key.relative_key.points)
        key.points.foreach_set("co", flatten(rest + peak * (read_positions(key.points) - rest)))
    return weights / peak


def _play(tracks: list[Track], frames: range) -> None:
    if frames:
        write_tracks(tracks, frames.start, "Myoface export", 0.0)
    for track in tracks:
        track.set(track.values[0])


def _add_eye_bones(rig: Rig, body: bpy.types.Object, eyes: list[str]) -> None:
    to_body = body.matrix_world.inverted() @ rig.armature.matrix_world
    with edit_bones(body):
        for name in eyes:
            ours, bone = (
                armature_of(rig.armature).bones[name],
                armature_of(body).edit_bones.new(name),
            )
            bone.head, bone.tail = to_body @ ours.head_local, to_body @ ours.tail_local
            bone.align_roll((to_body @ ours.matrix_local).col[2].xyz)
            bone.parent = armature_of(body).edit_bones[skull_bone(rig)]
    for name in eyes:
        follow = add_copy_rotation(body.pose.bones[name])
        follow.target, follow.subtarget = rig.armature, name
        follow.target_space = follow.owner_space = "LOCAL"


@contextmanager
def _use_copied_data(objects: Sequence[bpy.types.Object]) -> Iterator[None]:
    """Afterwards the copies go, with any action that the block has made."""
    copies, actions = [obj.data.copy() for obj in objects], set(bpy.data.actions)
    try:
        with ExitStack() as undo:
            for obj, data in zip(objects, copies, strict=True):
                if not obj.data.library:  # The exporters name what they write after the data.
                    name = obj.data.name
                    undo.enter_context(hold_properties(obj.data, {"name": f"~{name}"}))
                    undo.enter_context(hold_properties(data, {"name": name}))
                undo.enter_context(hold_properties(obj, {"data": data}))
            yield
    finally:
        bpy.data.batch_remove([*copies, *(set(bpy.data.actions) - actions)])
        bpy.context.view_layer.update()
