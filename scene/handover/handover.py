"""Retargeting again: the character stays the same in all but its fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import bpy
import numpy as np
from mathutils import Matrix

from ...core.base.progress import InBackground, Steps
from ...core.lines.passages import Passage
from ..access import armature_of, has_property
from ..animation.puppet import Puppet, make_rig_puppet
from ..controls.followers import drive_followers
from ..lines.characters import home_scene
from ..lines.format_1.migration import convert_takes
from ..lines.names import has_lines
from ..lines.rehearsing import key_ahead, planning
from ..lines.updating import Lists, ReadyKeys, plan_all, update_shot
from ..rig.assembly import dismantle, reclaim_names
from ..rig.fit_review import read_fit_pose
from ..rig.muscle_empties import origin_empties
from ..rig.ownership import disown_strays, parts_of
from ..rig.relays import release_head_bone, set_head_bone
from ..rig.rig import OWNER, RECORD, Rig, bones_by_role, needs_upgrade
from ..rig.skeleton import character_armature, edit_bones
from ..rig.stored import unpack_arrays
from ..skin.own_mesh import point_at_copies
from ..sliders.following import pause_sliders
from .animation import copy_animation, copy_custom_properties
from .meshes import copy_shapes, hand_over_mesh, pair_meshes

Passages = Sequence[tuple[Puppet, Sequence[Passage]]]

_POSE = ("rotation_mode", "location", "rotation_quaternion", "rotation_euler", "scale")
_LOOKS = ("custom_shape", "custom_shape_scale_xyz", "lock_location", "lock_rotation", "lock_scale")
_BONE_SETTINGS = ("use_deform", "use_connect", "use_inherit_rotation", "inherit_scale")
_PLACE = (
    *("parent", "parent_type", "parent_bone", "matrix_parent_inverse", "rotation_mode"),
    *("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale"),
)


def list_passages(scene: bpy.types.Scene, earlier_rigs: Sequence[Rig]) -> Passages:
    """What the scene's characters will play anew once these rigs are replaced."""
    if not any(has_lines(rig.armature) and not needs_upgrade(rig) for rig in earlier_rigs):
        return []
    with planning(scene):
        return plan_all(Lists(scene))[0]


def prepare_hand_over(
    earlier_rigs: Sequence[Rig], rig: Rig, passages: Passages, in_background: InBackground
) -> Steps[ReadyKeys]:
    """The slow part of a hand-over. It only adds to `rig`, so it can be given up."""
    for earlier in earlier_rigs:
        yield 0.0, "Carrying your work over"
        _take_bones(earlier, rig)
        for old, new in pair_meshes(earlier, rig).items():
            yield from copy_shapes(earlier, rig, old, new)
    successors = {earlier.armature: make_rig_puppet(rig) for earlier in earlier_rigs}
    unkeyed = [
        (face.owner.name, successors.get(face.owner, face), passage)
        for face, own in passages
        for passage in own
    ]
    return (yield from key_ahead(unkeyed, in_background)) if unkeyed else {}


@pause_sliders()
def hand_over(earlier: Rig, rig: Rig, ready: ReadyKeys) -> list[str]:
    """Put a prepared `rig` in the earlier one's place, remove that, and warn of what is lost."""
    disown_strays(earlier)
    meshes, warnings = pair_meshes(earlier, rig), []
    for old, new in meshes.items():
        warnings += hand_over_mesh(earlier, old, new)
    copy_custom_properties(earlier.armature, rig.armature, skip=lambda name: name == RECORD)
    warnings += copy_animation(earlier.armature, rig.armature)
    origins = origin_empties(rig)
    for name, old in origin_empties(earlier).items():
        if name in origins:
            copy_custom_properties(old, origins[name], skip=lambda key: key != "myoface_muscle")
            warnings += copy_animation(old, origins[name])
    drive_followers(rig)  # They also read properties that have only now arrived.
    _take_place(earlier, rig)
    _succeed(earlier, rig, {earlier.armature: rig.armature, **meshes})
    if has_lines(rig.armature):  # Its shape keys may be other ones now.
        scene = home_scene(rig.armature)
        convert_takes(scene, make_rig_puppet(rig))
        warnings += update_shot(scene, anew=True, ready=ready)
    return warnings


def _take_bones(earlier: Rig, rig: Rig) -> None:
    """Their names, which curves go by, their pose, and the user's own bones and constraints."""
    ours = {role: bone.name for role, bone in bones_by_role(earlier).items()}
    for role, bone in bones_by_role(rig).items():
        bone.name = ours.get(role, bone.name)
    bones = armature_of(earlier.armature).bones
    if added := [bone for bone in bones if bone.name not in ours.values()]:
        _copy_bones(added, rig.armature)
    for old in earlier.armature.pose.bones:
        if old.name in rig.armature.pose.bones:
            new = rig.armature.pose.bones[old.name]
            for name in _POSE if old.name in ours.values() else (*_POSE, *_LOOKS):
                setattr(new, name, getattr(old, name))
            for name, value in old.items():
                if not has_property(new, name) or isinstance(value, float):
                    new[name] = value
            for constraint in old.constraints:
                if constraint.name not in new.constraints:
                    new.constraints.copy(constraint)
    for constraint in earlier.armature.constraints:
        rig.armature.constraints.copy(constraint)


def _copy_bones(bones: Sequence[bpy.types.Bone], armature: bpy.types.Object) -> None:
    """Parents come before their children, as Blender lists them."""
    with edit_bones(armature):
        edited = armature_of(armature).edit_bones
        for bone in bones:
            copy = edited.new(bone.name)
            copy.tail = (0.0, bone.length, 0.0)
            copy.matrix = bone.matrix_local
            copy.parent = edited.get(bone.parent.name) if bone.parent else None
            for name in _BONE_SETTINGS:
                setattr(copy, name, getattr(bone, name))


def _take_place(earlier: Rig, rig: Rig) -> None:
    """A rig that the user moved, or a duplicate, is not where its source is."""
    old, new = earlier.armature, rig.armature
    body = character_armature(rig)
    own_body = character_armature(earlier) if earlier.record.get("skin") else None
    if body and own_body and body != own_body:
        release_head_bone(rig)
        for obj in (new, *parts_of(rig)):
            point_at_copies(obj, {body: own_body})
        bpy.context.view_layer.update()
        set_head_bone(rig, rig.record["head_bone"])
    elif body is None and own_body is None and _has_moved(earlier, rig):
        refit = Matrix((np.linalg.inv(read_fit_pose(earlier)) @ read_fit_pose(rig)).tolist())
        for name in _PLACE:
            setattr(new, name, getattr(old, name))
        new.matrix_basis = old.matrix_basis @ refit
    else:
        basis, new.rotation_mode = new.matrix_basis.copy(), old.rotation_mode
        new.matrix_basis = basis


def _has_moved(earlier: Rig, rig: Rig) -> bool:
    built_at = unpack_arrays(earlier.record["fit"]["arrays"]).get("to_world")
    if built_at is None or earlier.armature.parent != rig.armature.parent:
        return True
    basis = np.array(earlier.armature.matrix_basis)
    return not np.allclose(basis, built_at, rtol=1e-4, atol=1e-4 * np.abs(basis[:3, :3]).max())


def _succeed(
    earlier: Rig, rig: Rig, successors: Mapping[bpy.types.Object, bpy.types.Object]
) -> None:
    """Whatever pointed at an old object points at its successor, which also takes its name."""
    parts, home = parts_of(earlier), earlier.record.get("collection")
    names = {new: old.name for old, new in successors.items()}
    earlier.record["collection"] = None  # It is kept, so it must not be dismantled.
    release_head_bone(earlier)
    for old, new in successors.items():
        old.user_remap(new)  # This also puts the new one in the old one's collections.
    for part in parts:
        part[OWNER] = earlier.armature
    dismantle(earlier)
    reclaim_names(rig)
    for obj, name in names.items():
        obj.name = name
    if home:
        _move_in(rig, home)


def _move_in(rig: Rig, home: bpy.types.Collection) -> None:
    """Keep the earlier collection, which the user may have moved, or linked into other files."""
    built_in = rig.record["collection"]
    for obj in built_in.objects:
        if len(obj.users_collection) == 1:
            home.objects.link(obj)
    for child in built_in.children:
        home.children.link(child)
    rig.record["collection"] = home
    bpy.data.collections.remove(built_in)
