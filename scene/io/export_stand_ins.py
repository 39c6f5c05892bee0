"""Changes to a rig that last only as long as an export. They are made on copies of its data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import cast

import bpy

from ..access import add_copy_rotation, armature_of, key_blocks, mesh_of
from ..animation.arkit_puppet import make_arkit_tracks
from ..animation.keyframes import write_tracks
from ..animation.puppet import read_controls
from ..guards import hold_properties
from ..rig.arkit_keys import write_exchange_keys
from ..rig.rig import EYE_BONES, Rig
from ..rig.shape_keys import muscle_key_names
from ..rig.skeleton import edit_bones, skull_bone
from ..rig.stored import is_bound, read_eyes


@contextmanager
def use_arkit_keys(rig: Rig, frames: range) -> Iterator[None]:
    """The rig has ARKit's keys and the visemes in place of the muscles', and plays on those."""
    controls, muscle_keys = read_controls(rig, frames or None), set(muscle_key_names(rig))
    meshes = [obj for obj in rig.meshes if is_bound(obj) or read_eyes(obj)]
    with ExitStack() as undo:
        undo.enter_context(_use_copied_data(meshes))
        write_exchange_keys(rig)
        for obj in meshes:
            mesh_of(obj).shape_keys.animation_data_clear()
            for block in [b for b in key_blocks(obj) if b.name in muscle_keys]:
                obj.shape_key_remove(block)
        # The eyeLook keys turn the eyeballs, so the bones must not turn them again.
        for name in EYE_BONES:
            constraints = rig.armature.pose.bones[name].constraints
            lock = cast(bpy.types.LimitRotationConstraint, constraints.new("LIMIT_ROTATION"))
            undo.callback(constraints.remove, lock)
            lock.use_limit_x = lock.use_limit_y = lock.use_limit_z = True
            lock.owner_space = "LOCAL"
        tracks = make_arkit_tracks(meshes, controls)
        if frames:
            write_tracks(tracks, frames.start, "ARKit", 0.0)
        for track in tracks:
            track.set(track.values[0])
        yield


@contextmanager
def use_one_skeleton(rig: Rig, body: bpy.types.Object) -> Iterator[None]:
    """The character's armature has our eye bones. A mesh in glTF or FBX follows one skeleton."""
    meshes = [obj for obj in rig.meshes if read_eyes(obj)]
    with ExitStack() as undo:
        undo.enter_context(_use_copied_data([body, *meshes]))
        _add_eye_bones(rig, body)
        for obj in meshes:
            for group in obj.vertex_groups:
                if group.name not in EYE_BONES:
                    group.remove([v for eyeball in read_eyes(obj) for v in eyeball.tolist()])
            for modifier in obj.modifiers:
                if (
                    isinstance(modifier, bpy.types.ArmatureModifier)
                    and modifier.object == rig.armature
                ):
                    undo.enter_context(hold_properties(modifier, {"object": None}))
        yield


def _add_eye_bones(rig: Rig, body: bpy.types.Object) -> None:
    to_body = body.matrix_world.inverted() @ rig.armature.matrix_world
    with edit_bones(body):
        for name in EYE_BONES:
            ours, bone = (
                armature_of(rig.armature).bones[name],
                armature_of(body).edit_bones.new(name),
            )
            bone.head, bone.tail = to_body @ ours.head_local, to_body @ ours.tail_local
            bone.align_roll((to_body @ ours.matrix_local).col[2].xyz)
            bone.parent = armature_of(body).edit_bones[skull_bone(rig)]
    for name in EYE_BONES:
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
                undo.enter_context(hold_properties(obj, {"data": data}))
            yield
    finally:
        bpy.data.batch_remove([*copies, *(set(bpy.data.actions) - actions)])
        bpy.context.view_layer.update()
