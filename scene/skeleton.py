"""The armature that turns the head and eyes, and how it joins a character's own."""

from __future__ import annotations

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ..core.arrays import Floats, transformed
from ..core.errors import MyofaceError
from ..core.face.head import Head
from ..core.face.neck import head_weights, neck_pivot
from ..core.names import nearest
from .guards import keeping_selection, select_only
from .meshes import rest_positions, set_vertex_group
from .piece import Piece
from .rig import EYE_BONES, HEAD_BONE, ROOT_BONE, Rig

_NAME = "Myoface"
_ROOT_LENGTH_MM, _HEAD_LENGTH_MM, _EYE_LENGTH_MM = 80.0, 120.0, 10.0
_SKULL_SAMPLES = 200


def new_armature(
    head: Head, name: str, to_world: Floats, collection: bpy.types.Collection
) -> bpy.types.Object:
    """Four upright bones in head space: a root, the head and the eyes."""
    armature = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    armature.matrix_world = Matrix(to_world.tolist())
    armature.data.display_type = "STICK"
    collection.objects.link(armature)
    pivot = neck_pivot(head)
    with keeping_selection():
        select_only([armature])
        bpy.ops.object.mode_set(mode="EDIT")
        base = pivot - [0.0, 0.0, _ROOT_LENGTH_MM]
        root = _upright_bone(armature, ROOT_BONE, base, _ROOT_LENGTH_MM, None)
        skull = _upright_bone(armature, HEAD_BONE, pivot, _HEAD_LENGTH_MM, root)
        for bone, centre in zip(EYE_BONES, head.eye_centres, strict=True):
            _upright_bone(armature, bone, centre, _EYE_LENGTH_MM, skull)
    for posed in armature.pose.bones:
        posed.rotation_mode = "ZXY"  # Roll, then pitch, then yaw.
    return armature


def attach(rig: Rig, head: Head, pieces: list[Piece], head_bone: str | None) -> None:
    """Make the pieces turn with the head and eyes.

    On a character with an armature, its own head bone turns the head, and ours only the eyes.
    """
    body = character_armature(rig)
    for piece in pieces:
        eyes = np.zeros((2, len(piece.obj.data.vertices)))
        for weights, vertices in zip(eyes, piece.eyes or (), strict=False):
            weights[vertices] = 1.0
        groups = dict(zip(EYE_BONES, eyes, strict=True)) if piece.eyes else {}
        if body is None:
            skull = head_weights(head, _in_head_space(rig, piece.obj))
            others = 1.0 - eyes.sum(axis=0)
            groups |= {HEAD_BONE: skull * others, ROOT_BONE: (1.0 - skull) * others}
        if groups:
            _deform(piece.obj, rig.armature, groups)
        if piece.obj.parent is None:
            _parent(piece.obj, body or rig.armature)
    if body is not None:
        _parent(rig.armature, body)
        rig.armature.data.bones[HEAD_BONE].use_deform = False
        # The character's bone carries the eyes, so ours must not turn them a second time.
        _hang_eyes_from_root(rig.armature)
        set_head_bone(rig, head_bone or _skull_bone(rig, body, head))


def character_armature(rig: Rig) -> bpy.types.Object | None:
    """The user's own armature, if one deforms the skin."""
    return next(
        (
            modifier.object
            for modifier in rig.record["skin"].modifiers
            if modifier.type == "ARMATURE" and modifier.object not in (None, rig.armature)
        ),
        None,
    )


def set_head_bone(rig: Rig, name: str) -> None:
    """Send head motion to a bone of the character, on top of whatever animates that bone."""
    body = character_armature(rig)
    if body is None:
        raise MyofaceError("this rig has no character armature, so there is no bone to pick.")
    if name not in body.pose.bones:
        raise MyofaceError(
            f"the armature {body.name!r} has no bone {name!r}. "
            f"Did you mean {nearest(name, body.pose.bones.keys())!r}?"
        )
    release_head_bone(rig)
    constraint = body.pose.bones[name].constraints.new("COPY_ROTATION")
    constraint.name = _NAME
    constraint.target, constraint.subtarget = rig.armature, HEAD_BONE
    constraint.target_space, constraint.owner_space = "LOCAL_OWNER_ORIENT", "LOCAL"
    constraint.mix_mode = "AFTER"
    for obj in rig.meshes:
        _carry(obj, body, name, rig.record.get("head_bone"))
    rig.record["head_bone"] = name


def release_head_bone(rig: Rig) -> None:
    """Take our constraint off the character's armature."""
    body = rig.armature.parent
    for bone in body.pose.bones if body and body.type == "ARMATURE" else ():
        for constraint in list(bone.constraints):
            if getattr(constraint, "target", None) == rig.armature:
                bone.constraints.remove(constraint)


def follow_head(rig: Rig, obj: bpy.types.Object) -> None:
    """Parent an object so that its own space is head space, wherever the head turns."""
    body = character_armature(rig)
    carrier, name = (body, rig.record["head_bone"]) if body else (rig.armature, HEAD_BONE)
    bone = carrier.data.bones[name]
    # A bone's children hang from its tail.
    tail = carrier.matrix_world @ bone.matrix_local @ Matrix.Translation((0.0, bone.length, 0.0))
    obj.parent, obj.parent_type, obj.parent_bone = carrier, "BONE", name
    obj.matrix_parent_inverse = tail.inverted() @ rig.armature.matrix_world


def to_own_space(rig: Rig, obj: bpy.types.Object) -> Floats:
    """(4, 4) from head space to an object's."""
    return np.linalg.inv(obj.matrix_world) @ rig.to_world


def _upright_bone(
    armature: bpy.types.Object,
    name: str,
    at: Floats,
    length_mm: float,
    parent: bpy.types.EditBone | None,
) -> bpy.types.EditBone:
    bone = armature.data.edit_bones.new(name)
    bone.head, bone.tail = Vector(at), Vector(at) + Vector((0.0, 0.0, length_mm))
    bone.parent = parent
    return bone


def _hang_eyes_from_root(armature: bpy.types.Object) -> None:
    with keeping_selection():
        select_only([armature])
        bpy.ops.object.mode_set(mode="EDIT")
        for name in EYE_BONES:
            armature.data.edit_bones[name].parent = armature.data.edit_bones[ROOT_BONE]


def _in_head_space(rig: Rig, obj: bpy.types.Object) -> Floats:
    return transformed(np.linalg.inv(to_own_space(rig, obj)), rest_positions(obj))


def _deform(obj: bpy.types.Object, armature: bpy.types.Object, groups: dict[str, Floats]) -> None:
    for name, weights in groups.items():
        set_vertex_group(obj, name, weights)
    modifier = obj.modifiers.new(_NAME, "ARMATURE")
    modifier.object = armature
    # The eyes must turn about their resting centres, before another armature moves them.
    others = [i for i, earlier in enumerate(obj.modifiers[:-1]) if earlier.type == "ARMATURE"]
    if others:
        obj.modifiers.move(len(obj.modifiers) - 1, others[0])


def _carry(obj: bpy.types.Object, body: bpy.types.Object, bone: str, former: str | None) -> None:
    """Bind a mesh that the character's armature does not move yet to its head bone."""
    name = f"{_NAME} carrier"
    if name in obj.modifiers and former in obj.vertex_groups:
        obj.vertex_groups[former].name = bone
    elif not obj.parent_bone and all(getattr(m, "object", None) != body for m in obj.modifiers):
        set_vertex_group(obj, bone, np.ones(len(obj.data.vertices)))
        obj.modifiers.new(name, "ARMATURE").object = body


def _parent(child: bpy.types.Object, parent: bpy.types.Object) -> None:
    world = child.matrix_world.copy()
    child.parent = parent
    child.matrix_basis = parent.matrix_world.inverted() @ world


def _skull_bone(rig: Rig, body: bpy.types.Object, head: Head) -> str:
    """The character's bone with the most weight above the eyes."""
    skin = rig.record["skin"]
    distances = np.linalg.norm(_in_head_space(rig, skin) - neck_pivot(head) - [0, 0, 150], axis=1)
    totals = dict.fromkeys(body.pose.bones.keys(), 0.0)
    for vertex in np.argsort(distances)[:_SKULL_SAMPLES].tolist():
        for member in skin.data.vertices[vertex].groups:
            name = skin.vertex_groups[member.group].name
            if name in totals:
                totals[name] += member.weight
    return max(totals, key=totals.__getitem__)
