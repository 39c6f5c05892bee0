"""Changes to a character that last only as long as an export, made on copies of its data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import cast

import bpy
import numpy as np

from ...core.base.arrays import Floats, normalise
from ..access import add_copy_rotation, armature_of, key_blocks, mesh_of
from ..controls.twins import twin_keys
from ..guards import hold_properties
from ..meshes import flatten, read_positions, read_rest_positions
from ..own_keys.characters import key_names
from ..rig.arkit_keys import write_exchange_keys
from ..rig.rig import EYE_BONES, Rig, find_bone
from ..rig.shape_keys import muscle_key_names, shape_key_meshes
from ..rig.skeleton import edit_bones, skull_bone
from ..rig.stored import read_eyes

Weights = Mapping[str, Mapping[str, Floats]]
"""By object and shape key, a weight for each frame."""

_STUB = [(0.0, 0.0, 0.0), (0.001, 0.0, 0.0), (0.0, 0.0, 0.001)]


@contextmanager
def use_copied_meshes(meshes: Sequence[bpy.types.Object]) -> Iterator[None]:
    """Nothing animates the copies' keys. The functions here that change a mesh need this."""
    with _use_copied_data(meshes):
        for obj in filter(key_names, meshes):
            mesh_of(obj).shape_keys.animation_data_clear()
            # A mesh's own vertices may lag behind its basis.
            mesh_of(obj).vertices.foreach_set("co", flatten(read_rest_positions(obj)))
        yield


def use_plain_keys(rig: Rig) -> None:
    """Each muscle has one key, for all its layers."""
    for obj in shape_key_meshes(rig):
        for twin in twin_keys(obj).values():
            obj.shape_key_remove(twin)


def use_arkit_keys(rig: Rig) -> None:
    """The rig has ARKit's keys and the visemes in place of the muscles'."""
    muscle_keys = {*muscle_key_names(rig), *(twin.name for twin in twin_keys(rig.skin).values())}
    write_exchange_keys(rig)
    for obj in shape_key_meshes(rig):
        for block in [b for b in key_blocks(obj) if b.name in muscle_keys]:
            obj.shape_key_remove(block)


def fit_within_one(rig: Rig, weights: Weights) -> dict[str, Mapping[str, Floats]]:
    """Many importers, Blender's too, cut weights off at 1. A larger shape needs less weight."""
    fitted, ours = dict(weights), set(muscle_key_names(rig))
    for obj in shape_key_meshes(rig):
        fitted[obj.name] = own = dict(weights.get(obj.name, {}))
        for key in (key_blocks(obj)[name] for name in own.keys() & ours):
            if (peak := own[key.name].max()) > 1.0:
                rest = read_positions(key.relative_key.points)
                larger = rest + peak * (read_positions(key.points) - rest)
                key.points.foreach_set("co", flatten(larger))
                own[key.name] = own[key.name] / peak
    return fitted


def set_weights(meshes: Sequence[bpy.types.Object], weights: Weights) -> None:
    """Give the keys their first frame's weights."""
    for obj in meshes:
        for name in weights.get(obj.name, {}).keys() & key_names(obj):
            key_blocks(obj)[name].value = weights[obj.name][name][0]


def use_stubs(meshes: Sequence[bpy.types.Object]) -> None:
    """Each mesh is one bare triangle, with keys of the same names for a clip to refer to."""
    for obj in (obj for obj in meshes if mesh_of(obj).polygons):
        mesh, names = mesh_of(obj), key_names(obj)
        obj.shape_key_clear()
        obj.vertex_groups.clear()
        mesh.materials.clear()
        mesh.clear_geometry()
        mesh.from_pydata(_STUB, [], [(0, 1, 2)])
        for name in ["Basis", *names] if names else ():
            obj.shape_key_add(name=name, from_mix=False).value = 0.0
        skinning = (m for m in obj.modifiers if isinstance(m, bpy.types.ArmatureModifier))
        skeletons = [modifier.object for modifier in skinning if modifier.object]
        bones = (b for each in skeletons for b in armature_of(each).bones if b.use_deform)
        if bone := next(bones, None):
            obj.vertex_groups.new(name=bone.name).add(range(len(_STUB)), 1.0, "REPLACE")


@contextmanager
def lock_eyes(rig: Rig) -> Iterator[None]:
    """ARKit's eyeLook keys turn the eyeballs, so the bones must not turn them again."""
    with ExitStack() as undo:
        for role in EYE_BONES:
            constraints = find_bone(rig, role).constraints
            lock = cast(bpy.types.LimitRotationConstraint, constraints.new("LIMIT_ROTATION"))
            undo.callback(constraints.remove, lock)
            lock.use_limit_x = lock.use_limit_y = lock.use_limit_z = True
            lock.owner_space = "LOCAL"
        yield


@contextmanager
def use_one_skeleton(rig: Rig, body: bpy.types.Object) -> Iterator[None]:
    """The character's armature has our eye bones. A mesh in glTF or FBX follows one skeleton."""
    eyes = [find_bone(rig, role).name for role in EYE_BONES]
    with ExitStack() as undo:
        undo.enter_context(_use_copied_data([body]))
        _add_eye_bones(rig, body, eyes)
        for obj in filter(read_eyes, rig.meshes):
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


def place_eye_bone(rig: Rig, body: bpy.types.Object, name: str) -> Floats:
    """(4, 4) the rest matrix of one of our bones in the character's armature."""
    to_body = body.matrix_world.inverted() @ rig.armature.matrix_world
    rest = np.array(to_body @ armature_of(rig.armature).bones[name].matrix_local)
    x, y = normalise(np.array([np.cross(rest[:3, 1], rest[:3, 2]), rest[:3, 1]]))
    rest[:3, :3] = np.column_stack([x, y, np.cross(x, y)])
    return rest


def _add_eye_bones(rig: Rig, body: bpy.types.Object, eyes: list[str]) -> None:
    to_body = body.matrix_world.inverted() @ rig.armature.matrix_world
    with edit_bones(body):
        bones = armature_of(body).edit_bones
        for name in eyes:
            rest, bone = place_eye_bone(rig, body, name), bones.new(name)
            bone.head = rest[:3, 3].tolist()
            bone.tail = to_body @ armature_of(rig.armature).bones[name].tail_local
            bone.align_roll(rest[:3, 2].tolist())
            bone.parent = bones[skull_bone(rig)]
    for name in eyes:
        follow = add_copy_rotation(body.pose.bones[name])
        follow.target, follow.subtarget = rig.armature, name
        follow.target_space = follow.owner_space = "LOCAL"


@contextmanager
def _use_copied_data(objects: Sequence[bpy.types.Object]) -> Iterator[None]:
    """Afterwards the copies go."""
    copies = [obj.data.copy() for obj in objects]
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
        bpy.data.batch_remove(copies)
        bpy.context.view_layer.update()
