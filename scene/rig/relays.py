"""Passing our bones' turns on to a character's own head, neck and eye bones."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, cast

import bpy
import numpy as np
from mathutils import Vector

from ...core.base.arrays import Floats, Ints, normalise
from ...core.base.errors import MyofaceError
from ...core.base.names import nearest
from ...core.face.neck import LEAN_MM_PER_DEG, MOST_LEAN_DEG
from ...core.own_keys.weights import tuning
from ..access import add_copy_rotation, armature_of
from ..skin.skinning import find_eye_bones, find_neck
from .rig import HEAD_BONE, Rig, bones_by_role, find_bone
from .skeleton import (
    EYE_LENGTH_MM,
    EYE_RELAYS,
    FACE_BONE,
    NECK_BONE,
    NECK_RELAY,
    OUR_NAME,
    RELAY_BONE,
    add_upright_bone,
    character_armature,
    edit_bones,
    skull_bone,
)
from .stored import read_eyes, read_head

_LEAN = "Myoface lean"
_FLAT_SHARE = 0.35  # Of the gaze. VRM characters' irises swing about 10°, where people's go 30°.
_DEEP_PIVOT = 1.6
"""Eyeball radii behind the pupil. More: irises fly off. Less: eyes turn too little."""


def has_own_eye_bones(rig: Rig) -> bool:
    """Whether the character's bones turn the eyeballs, in place of ours."""
    return EYE_RELAYS[0] in bones_by_role(rig)


def set_head_bone(rig: Rig, name: str) -> None:
    """Send head motion to a bone of the character, on top of whatever animates that bone.

    The skull's bone shares it with the neck's. The eyes' bones are joined up again too.
    """
    body = character_armature(rig)
    if body is None:
        raise MyofaceError("this rig has no character armature, so there is no bone to pick.")
    if name not in body.pose.bones:
        raise MyofaceError(
            f"the armature {body.name!r} has no bone {name!r}. "
            f"Did you mean {nearest(name, body.pose.bones.keys())!r}?"
        )
    release_head_bone(rig)
    bone = armature_of(body).bones[name]
    # A rig from before necks took a share has no relay for it.
    shared = name == skull_bone(rig) and NECK_RELAY in bones_by_role(rig)
    neck = find_neck(body, bone) if shared else None
    neck_share = tuning().neck_share if neck else 0.0
    _relay(rig, RELAY_BONE, body, name, 1.0 - neck_share)
    if neck:
        _relay(rig, NECK_RELAY, body, neck, neck_share)
    # The neck tips forward, and the head tips back on it to stay level.
    is_leaning = 0 < neck_share < 1
    _relay_lean(rig, RELAY_BONE, -1 / (1 - neck_share) if is_leaning else 0.0)
    if neck:
        _relay_lean(rig, NECK_RELAY, 1 / neck_share if is_leaning else 0.0)
    if has_own_eye_bones(rig):
        _relay_eyes(rig, body)
    rig.record["head_bone"] = name
    follow_character(rig)


def follow_character(rig: Rig) -> None:
    """Have the character's bones carry the controls."""
    body, bones = character_armature(rig), bones_by_role(rig)
    if body is None or FACE_BONE not in bones:
        return
    _ride(bones[FACE_BONE], body, body.pose.bones.get(skull_bone(rig)))
    # The head's control cannot ride on the bone that it turns.
    turned = next((bone for bone in body.pose.bones if _our_constraints(rig, bone)), None)
    _ride(bones[NECK_BONE], body, turned.parent if turned else None)


def release_head_bone(rig: Rig) -> None:
    """Take our constraint off the character's armature."""
    for bone in _list_body_bones(rig):
        for constraint in _our_constraints(rig, bone):
            bone.constraints.remove(constraint)


def list_our_constraints(rig: Rig) -> list[bpy.types.Constraint]:
    """Those that `release_head_bone` would remove."""
    return [each for bone in _list_body_bones(rig) for each in _our_constraints(rig, bone)]


def _list_body_bones(rig: Rig) -> list[bpy.types.PoseBone]:
    body = rig.armature.parent
    return list(body.pose.bones) if body and body.type == "ARMATURE" else []


def add_relays(rig: Rig, sources: Mapping[str, str]) -> None:
    with edit_bones(rig.armature):
        for relay, source in sources.items():
            at = np.array(armature_of(rig.armature).edit_bones[source].head)
            add_upright_bone(rig.armature, relay, at, EYE_LENGTH_MM, None).use_deform = False
    for relay, source in sources.items():
        _copy_rotation(rig.armature.pose.bones[relay], rig.armature, source, "LOCAL_OWNER_ORIENT")


def _relay(rig: Rig, role: str, body: bpy.types.Object, name: str, share: float) -> None:
    """Have a bone of the character take a share of a relay's turn."""
    relay_name, lying = find_bone(rig, role).name, _place_in_head_space(rig, body, name)
    # Constraints compare bones within one armature's space, so ours gets a twin of theirs.
    axes = normalise(lying[:3, :3].T).T * np.sign(np.linalg.det(lying))
    with edit_bones(rig.armature):
        relay = armature_of(rig.armature).edit_bones[relay_name]
        relay.tail = relay.head + Vector(EYE_LENGTH_MM * axes[:, 1])
        relay.align_roll(Vector(axes[:, 2]))
    _copy_rotation(body.pose.bones[name], rig.armature, relay_name, "LOCAL").influence = share


def _relay_lean(rig: Rig, role: str, factor: float) -> None:
    """Turn a relay about the head's left as our head bone moves forward.

    The factor makes up for the share of the relay's turn that the character's bone takes.
    """
    relay = find_bone(rig, role)
    lean: Any = relay.constraints.get(_LEAN) or relay.constraints.new("TRANSFORM")
    lean.name, lean.target, lean.subtarget = _LEAN, rig.armature, find_bone(rig, HEAD_BONE).name
    lean.target_space, lean.owner_space = "LOCAL", "POSE"
    lean.map_from, lean.map_to, lean.mix_mode_rot = "LOCATION", "ROTATION", "BEFORE"
    lean.from_min_z, lean.from_max_z = np.array([-1, 1]) * MOST_LEAN_DEG * LEAN_MM_PER_DEG
    lean.map_to_x_from = "Z"
    lean.to_min_x_rot, lean.to_max_x_rot = np.radians([-1, 1]) * MOST_LEAN_DEG * factor


def _relay_eyes(rig: Rig, body: bpy.types.Object) -> None:
    head, eyeballs = read_head(rig), list_eyeballs(rig)
    for side, name in enumerate(find_eye_bones(body, skull_bone(rig), eyeballs)):
        # A flat iris swings from deep in the head, so less of a turn takes it as far.
        radius_mm, pivot = head.eye_radii_mm[side], _place_in_head_space(rig, body, name)[:3, 3]
        lever_mm = np.linalg.norm(head.eye_centres[side] - [0.0, radius_mm, 0.0] - pivot)
        share = 1.0 if lever_mm < _DEEP_PIVOT * radius_mm else radius_mm / lever_mm
        _relay(
            rig,
            EYE_RELAYS[side],
            body,
            name,
            float(share if eyeballs else min(share, _FLAT_SHARE)),
        )


def _place_in_head_space(rig: Rig, body: bpy.types.Object, bone: str) -> Floats:
    in_world = body.matrix_world @ armature_of(body).bones[bone].matrix_local
    return np.linalg.inv(rig.to_world) @ np.array(in_world)


def list_eyeballs(rig: Rig) -> dict[bpy.types.Object, tuple[Ints, ...]]:
    return {obj: eyes for obj in rig.meshes if (eyes := read_eyes(obj))}


def _copy_rotation(
    bone: bpy.types.PoseBone,
    armature: bpy.types.Object,
    source: str,
    space: Literal["LOCAL", "LOCAL_OWNER_ORIENT"],
) -> bpy.types.Constraint:
    constraint = add_copy_rotation(bone)
    constraint.name = OUR_NAME
    constraint.target, constraint.subtarget = armature, source
    constraint.target_space, constraint.owner_space = space, "LOCAL"
    constraint.mix_mode = "AFTER"
    return constraint


def _our_constraints(rig: Rig, bone: bpy.types.PoseBone) -> list[bpy.types.Constraint]:
    return [each for each in bone.constraints if getattr(each, "target", None) == rig.armature]


def _ride(
    bone: bpy.types.PoseBone, body: bpy.types.Object, carrier: bpy.types.PoseBone | None
) -> None:
    """Move one of our bones as a bone of the character moves the skin that it carries."""
    found = bone.constraints.get(OUR_NAME) or bone.constraints.new("ARMATURE")
    constraint = cast(bpy.types.ArmatureConstraint, found)
    constraint.name, constraint.enabled = OUR_NAME, carrier is not None
    target = constraint.targets[0] if constraint.targets else constraint.targets.new()
    target.target, target.subtarget = (body, carrier.name) if carrier else (None, "")
