"""Weighting and parenting a new rig's meshes, so that they turn with the head and eyes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import bpy
import numpy as np

from ...core.base.arrays import Floats, transform_points
from ...core.base.errors import MyofaceError
from ...core.face.head import Head
from ...core.face.neck import head_weights, neck_pivot
from ..access import armature_of, mesh_of
from ..meshes import read_mixed_positions, set_vertex_group
from ..skin.piece import Piece
from ..skin.skinning import find_eye_bones, free_vertices, is_head, sum_weights
from .relays import add_relays, list_eyeballs, set_head_bone
from .rig import EYE_BONES, HEAD_BONE, ROOT_BONE, Rig
from .skeleton import (
    EYE_RELAYS,
    NECK_RELAY,
    OUR_NAME,
    RELAY_BONE,
    SKULL,
    character_armature,
    edit_bones,
    to_own_space,
)

_CROWN_FROM_PIVOT_MM = np.array([0.0, 0.0, 150.0])
_SKULL_SAMPLES = 200


def attach(rig: Rig, head: Head, pieces: list[Piece], head_bone: str | None) -> None:
    """Make the pieces turn with the head and eyes.

    On a character with an armature, its own bones do the turning, and ours only where it has none.
    """
    for piece in pieces:
        _weight_instead_of_parenting(piece.obj)
    body = character_armature(rig)
    if body is None:
        for piece in pieces:
            eyes = _weigh_eyes(piece, EYE_BONES)
            skull, others = (
                head_weights(head, _in_head_space(rig, piece.obj)),
                1.0 - sum(eyes.values()),
            )
            neck = {HEAD_BONE: skull * others, ROOT_BONE: (1.0 - skull) * others}
            _deform(piece.obj, rig.armature, eyes | neck)
        _take_over_parent(rig)
        return
    _join_character(rig, body, head)
    own = find_eye_bones(body, rig.record[SKULL], list_eyeballs(rig))
    for piece in (piece for piece in pieces if piece.eyes):
        if own:
            free_vertices(piece.obj, body, np.concatenate(piece.eyes or ()))
            for name, weights in _weigh_eyes(piece, own).items():
                set_vertex_group(piece.obj, name, weights)
        else:
            _deform(piece.obj, rig.armature, _weigh_eyes(piece, EYE_BONES))
    if own:
        add_relays(rig, dict(zip(EYE_RELAYS, EYE_BONES, strict=True)))
    set_head_bone(rig, head_bone or rig.record[SKULL])


def _join_character(rig: Rig, body: bpy.types.Object, head: Head) -> None:
    """Hang our armature from the character's, and have its skull carry what it does not move."""
    if not body.is_editable:
        raise MyofaceError(
            f"the armature {body.name!r} is linked from another file, so its head bone cannot "
            "be turned. Make it local, or give it a library override."
        )
    _parent(rig.armature, body)
    with edit_bones(rig.armature):
        bones = armature_of(rig.armature).edit_bones
        bones[HEAD_BONE].use_deform = False
        # The character's bone carries the eyes, so ours must not turn them a second time.
        for name in EYE_BONES:
            bones[name].parent = bones[ROOT_BONE]
    add_relays(rig, {RELAY_BONE: HEAD_BONE, NECK_RELAY: HEAD_BONE})
    rig.record[SKULL] = _find_skull_bone(rig, body, head)
    for obj in rig.meshes:
        if all(getattr(modifier, "object", None) != body for modifier in obj.modifiers):
            _carry(obj, body, rig.record[SKULL])


def _weigh_eyes(piece: Piece, bones: Sequence[str]) -> dict[str, Floats]:
    numbers = np.arange(len(mesh_of(piece.obj).vertices))
    sides = zip(bones, piece.eyes or (), strict=False)
    return {bone: np.isin(numbers, vertices).astype(float) for bone, vertices in sides}


def _take_over_parent(rig: Rig) -> None:
    """Put our armature where the skin was in the hierarchy, and the meshes under it."""
    skin, meshes = rig.record["skin"], rig.meshes
    if skin.parent and skin.parent not in meshes:
        armature = rig.armature
        armature.parent, armature.parent_type = skin.parent, skin.parent_type
        armature.parent_bone = skin.parent_bone
        armature.matrix_parent_inverse = (
            skin.matrix_parent_inverse @ skin.matrix_basis @ skin.matrix_world.inverted()
        )
    for obj in meshes:
        if obj.parent not in meshes:
            _parent(obj, rig.armature)


def _ancestors(obj: bpy.types.Object) -> list[bpy.types.Object]:
    return [obj.parent, *_ancestors(obj.parent)] if obj.parent else []


def _in_head_space(rig: Rig, obj: bpy.types.Object) -> Floats:
    return transform_points(np.linalg.inv(to_own_space(rig, obj)), read_mixed_positions(obj))


def _deform(obj: bpy.types.Object, armature: bpy.types.Object, groups: dict[str, Floats]) -> None:
    for name, weights in groups.items():
        set_vertex_group(obj, name, weights)
    _add_modifier(obj, OUR_NAME, armature)
    # The eyes must turn about their resting centres, before another armature moves them.
    others = [i for i, earlier in enumerate(obj.modifiers[:-1]) if earlier.type == "ARMATURE"]
    if others:
        obj.modifiers.move(len(obj.modifiers) - 1, others[0])


def _add_modifier(obj: bpy.types.Object, name: str, armature: bpy.types.Object) -> None:
    cast(bpy.types.ArmatureModifier, obj.modifiers.new(name, "ARMATURE")).object = armature


def _weight_instead_of_parenting(obj: bpy.types.Object) -> None:
    """An object that a bone carries off would leave the pivots of our bones behind."""
    for child in (obj, *_ancestors(obj)):
        if child.parent and child.parent_type == "BONE":
            bone: bpy.types.Bone | None = armature_of(child.parent).bones.get(child.parent_bone)
            if bone and bone.use_deform:
                _carry(obj, child.parent, bone.name)
            return


def _carry(obj: bpy.types.Object, body: bpy.types.Object, bone: str) -> None:
    """Bind a whole mesh to one bone of the character."""
    set_vertex_group(obj, bone, np.ones(len(mesh_of(obj).vertices)))
    _add_modifier(obj, f"{OUR_NAME} carrier", body)
    _parent(obj, body)


def _parent(child: bpy.types.Object, parent: bpy.types.Object) -> None:
    """Change the parent, and neither the child's place nor its own transform."""
    above = child.matrix_world @ child.matrix_basis.inverted()
    child.parent, child.parent_type = parent, "OBJECT"
    child.matrix_parent_inverse = parent.matrix_world.inverted() @ above


def _find_skull_bone(rig: Rig, body: bpy.types.Object, head: Head) -> str:
    """The character's bone with the most weight above the eyes, or else the nearest.

    If that is a lock of hair or a brow, it is the head that it hangs from.
    """
    skin, crown = rig.record["skin"], neck_pivot(head) + _CROWN_FROM_PIVOT_MM
    distances = np.linalg.norm(_in_head_space(rig, skin) - crown, axis=1)
    totals = sum_weights(skin, np.argsort(distances)[:_SKULL_SAMPLES].tolist())
    to_head = np.linalg.inv(rig.to_world) @ np.array(body.matrix_world)

    def claim(bone: bpy.types.Bone) -> tuple[bool, float, float]:
        gap_mm = np.linalg.norm(transform_points(to_head, np.array(bone.tail_local)) - crown)
        return bone.use_deform, totals[bone.name], -float(gap_mm)

    bone = max(armature_of(body).bones, key=claim)
    heads = (each for each in (bone, *bone.parent_recursive) if is_head(body, each))
    return str(next((each for each in heads if each.use_deform), bone).name)
