"""Which of a character's bones are its head, neck and eyes, and which move its face."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import bpy
import numpy as np

from ...core.base.arrays import Floats, normalise
from ...core.own_keys.figure import Figure
from ...core.own_keys.names import bone_role
from ..access import armature_of
from ..io.vrm_tables import humanoid_bones
from ..skin.skinning import find_neck
from .motion_empties import CONSTRAINT
from .stand_in import StandIn

_NOT_OF_THE_FACE = ("other", "head", "neck")


@dataclass(frozen=True)
class HeadBones:
    head: str
    neck: str | None
    followers: frozenset[str]
    """The bones that turn with the head."""
    strays: tuple[str, ...]
    """Bones of the face that do not, as where an export has cut a rig's constraints."""


def find_head_bones(armature: bpy.types.Object, figure: Figure, rig: StandIn) -> HeadBones | None:
    """The head is the first bone that turns some skin: VRM's, one so named, or the skull's own."""
    bones, table = armature_of(armature).bones, humanoid_bones(armature)
    named = sorted((bone.name for bone in bones if bone_role(bone.name) == "head"), key=len)
    for head in filter(None, (table.get("head"), *named, _find_skull_bone(figure))):
        followers = rig.find_followers(head)
        if figure.weights(followers).any():
            break
    else:
        return None
    if head not in (table.get("head"), *named) and _carries_the_body(figure, followers):
        return None
    of_face = {b for b in figure.skinning if bone_role(b) not in _NOT_OF_THE_FACE} - followers
    of_face |= (
        _find_near(figure, of_face) - followers - {p.name for p in bones[head].parent_recursive}
    )
    strays = [b for b in of_face if of_face.isdisjoint(p.name for p in bones[b].parent_recursive)]
    neck = None if strays else find_neck(armature, bones[head])
    return HeadBones(head, neck, frozenset(followers | of_face), tuple(sorted(strays)))


def _find_skull_bone(figure: Figure) -> str | None:
    """The bone that holds most of the skin which the face's keys and bones move."""
    stirs = figure.weights(b for b in figure.skinning if bone_role(b) not in _NOT_OF_THE_FACE)
    for rows, _ in figure.keys.values():
        stirs[rows] += 1 / len(rows)  # A key that shapes the whole body counts for little.
    loads = {
        bone: weights @ stirs[rows]
        for bone, (rows, weights) in figure.skinning.items()
        if bone_role(bone) in _NOT_OF_THE_FACE
    }
    return max(filter(loads.get, loads), key=loads.__getitem__, default=None)


def _carries_the_body(figure: Figure, bones: Collection[str]) -> bool:
    carried = figure.points[figure.weights(bones) > 0.5]
    return (
        len(carried) > 0
        and np.ptp(carried, axis=0).max() > 0.9 * np.ptp(figure.points, axis=0).max()
    )


def _find_near(figure: Figure, bones: Collection[str]) -> set[str]:
    """The bones whose skin is centred among that of these: ears, forehead, nose."""
    if not bones:
        return set()
    anchors = np.array([figure.anchor(bone) for bone in bones])
    middle, reach = anchors.mean(axis=0), 0.75 * np.ptp(anchors, axis=0).max()
    near = (b for b in figure.skinning if np.linalg.norm(figure.anchor(b) - middle) < reach)
    return {bone for bone in near if bone_role(bone) != "neck"}


def find_up(armature: bpy.types.Object, head: str | None) -> Floats:
    """The armature's axis along which the character stands, in the world."""
    axes = normalise(np.array(armature.matrix_world)[:3, :3].T)
    bones, rise = armature_of(armature).bones, np.array([0.0, 0.0, 1.0])
    if head and bones[head].parent_recursive:
        spine = bones[head].head_local - bones[head].parent_recursive[-1].head_local
        rise = np.array(armature.matrix_world.to_3x3() @ spine) if spine.length else rise
    return max((*axes, *-axes), key=lambda axis: axis @ rise)


def find_eye_bones(armature: bpy.types.Object, figure: Figure) -> list[str]:
    """The two that carry the eyeballs, or none."""
    table, bones = humanoid_bones(armature), armature_of(armature).bones
    listed = [table[part] for part in ("leftEye", "rightEye") if part in table]
    named = [name for name in figure.skinning if bone_role(name) == "eye"]
    # Rigify hangs an eyeball from a bone of its mechanism.
    named = named or [b for b in figure.skinning if bone_role(b.partition("-")[2]) == "eye"]
    topmost = [b for b in named if not any(p.name in named for p in bones[b].parent_recursive)]
    eyes = listed if len(listed) == 2 and set(listed) <= figure.skinning.keys() else topmost
    return eyes if len(eyes) == 2 else []


def find_face_bones(
    armature: bpy.types.Object, figure: Figure, roles: Collection[str]
) -> list[str]:
    """Those to move: the bones that carry skin, or where constraints hold these, their controls."""
    named = [bone for bone in armature.pose.bones if bone_role(bone.name) in roles]
    carriers = [bone for bone in named if bone.name in figure.skinning]
    is_held = any(each.name != CONSTRAINT for bone in carriers for each in bone.constraints)
    controls = [bone for bone in named if is_held and not bone.bone.use_deform]
    # A hinge may carry no skin itself, and leave that to its children.
    hinges = [
        bone
        for bone in named
        if bone_role(bone.name) == "jaw"
        and any(child.name in figure.skinning for child in bone.children_recursive)
    ]
    return [bone.name for bone in dict.fromkeys(controls or hinges + carriers)]
