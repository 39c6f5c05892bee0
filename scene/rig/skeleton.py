"""The armature that turns the head and eyes, and how it joins a character's own."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Literal, cast

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ...core.base.arrays import Floats, Ints, normalise, transform_points
from ...core.base.errors import MyofaceError
from ...core.base.names import nearest
from ...core.face.head import Head
from ...core.face.neck import head_weights, neck_pivot
from ...core.own_keys.weights import tuning
from ..access import add_copy_rotation, armature_of, mesh_of
from ..guards import hold_properties, keep_selection, select_only, unhide
from ..meshes import read_mixed_positions, set_vertex_group
from ..skin.piece import Piece
from ..skin.skinning import find_eye_bones, find_neck, free_vertices, is_head, sum_weights
from .rig import EYE_BONES, HEAD_BONE, ROLE, ROOT_BONE, Rig, bones_by_role, find_bone, find_override
from .stored import read_eyes, read_head

NECK_BONE, FACE_BONE = "myoface_neck", "myoface_face"
"""On a character, these carry the controls: the head's, and all the others."""

_NAME = "Myoface"
_RELAY_BONE, _NECK_RELAY = "myoface_relay", "myoface_relay_neck"
_EYE_RELAYS = ("myoface_relay_eye.L", "myoface_relay_eye.R")
"""Each lies as a bone of the character does, and turns as one of ours does, for that to copy."""
_FLAT_SHARE = 0.35  # Of the gaze. VRM characters' irises swing about 10°, where people's go 30°.
_DEEP_PIVOT = (
    1.6  # Eyeball radii behind the pupil. More: irises fly off. Less: eyes turn too little.
)
_SKULL = "skull_bone"
"""In the rig's record: the character's bone that deforms the top of the head."""
_ROOT_LENGTH_MM, _HEAD_LENGTH_MM, _EYE_LENGTH_MM = 80.0, 120.0, 10.0
_CROWN_FROM_PIVOT_MM = np.array([0.0, 0.0, 150.0])
_SKULL_SAMPLES = 200


def new_armature(
    head: Head, name: str, to_world: Floats, collection: bpy.types.Collection
) -> bpy.types.Object:
    """Four upright bones in head space: a root, the head and the eyes."""
    armature = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    armature.matrix_world = Matrix(to_world.tolist())
    armature_of(armature).display_type = "STICK"
    collection.objects.link(armature)
    pivot = neck_pivot(head)
    with edit_bones(armature):
        base = pivot - [0.0, 0.0, _ROOT_LENGTH_MM]
        root = _add_upright_bone(armature, ROOT_BONE, base, _ROOT_LENGTH_MM, None)
        skull = _add_upright_bone(armature, HEAD_BONE, pivot, _HEAD_LENGTH_MM, root)
        for bone, centre in zip(EYE_BONES, head.eye_centres, strict=True):
            _add_upright_bone(armature, bone, centre, _EYE_LENGTH_MM, skull)
    for posed in armature.pose.bones:
        posed.rotation_mode = "ZXY"  # Roll, then pitch, then yaw.
    return armature


def mark_roles(armature: bpy.types.Object) -> None:
    """Let the bones of a format 1 rig be found by role."""
    for bone in armature_of(armature).bones:
        if bone.name in (ROOT_BONE, HEAD_BONE, *EYE_BONES, _RELAY_BONE):
            bone[ROLE] = bone.name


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
    own = find_eye_bones(body, rig.record[_SKULL], _list_eyeballs(rig))
    for piece in (piece for piece in pieces if piece.eyes):
        if own:
            free_vertices(piece.obj, body, np.concatenate(piece.eyes or ()))
            for name, weights in _weigh_eyes(piece, own).items():
                set_vertex_group(piece.obj, name, weights)
        else:
            _deform(piece.obj, rig.armature, _weigh_eyes(piece, EYE_BONES))
    if own:
        _add_relays(rig, dict(zip(_EYE_RELAYS, EYE_BONES, strict=True)))
    set_head_bone(rig, head_bone or rig.record[_SKULL])


def has_own_eye_bones(rig: Rig) -> bool:
    """Whether the character's bones turn the eyeballs, in place of ours."""
    return _EYE_RELAYS[0] in bones_by_role(rig)


def character_armature(rig: Rig) -> bpy.types.Object | None:
    """The user's own armature, if one deforms the skin."""
    return next(
        (
            modifier.object
            for modifier in find_override(rig.record["skin"], rig.armature).modifiers
            if modifier.type == "ARMATURE" and modifier.object not in (None, rig.armature)
        ),
        None,
    )


def skull_bone(rig: Rig) -> str:
    """The bone of the character's armature that carries the skull."""
    frame = rig.record.get("muscle_frame")
    # Blender keeps the name of a parent bone up to date, and the record's it does not.
    hangs = frame and frame.parent_bone and frame.parent == character_armature(rig)
    return str(frame.parent_bone if hangs else rig.record[_SKULL])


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
    shared = name == skull_bone(rig) and _NECK_RELAY in bones_by_role(rig)
    neck = find_neck(body, bone) if shared else None
    neck_share = tuning().neck_share if neck else 0.0
    _relay(rig, _RELAY_BONE, body, name, 1.0 - neck_share)
    if neck:
        _relay(rig, _NECK_RELAY, body, neck, neck_share)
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
    body = rig.armature.parent
    for bone in body.pose.bones if body and body.type == "ARMATURE" else ():
        for constraint in _our_constraints(rig, bone):
            bone.constraints.remove(constraint)


def follow_head(rig: Rig, obj: bpy.types.Object) -> None:
    """Parent an object so that its own space is head space, wherever the head turns."""
    carrier, name = _find_carrier(rig)
    bone = armature_of(carrier).bones[name]
    # A bone's children hang from its tail.
    tail = carrier.matrix_world @ bone.matrix_local @ Matrix.Translation((0.0, bone.length, 0.0))
    obj.parent, obj.parent_type, obj.parent_bone = carrier, "BONE", name
    obj.matrix_parent_inverse = tail.inverted() @ rig.armature.matrix_world


def locate_head(rig: Rig) -> Floats:
    """(4, 4) from head space to where the body's pose holds the head, without its own acting."""
    carrier, name = _find_carrier(rig)
    skull, own = carrier.pose.bones[name], find_bone(rig, HEAD_BONE)
    posed, rest = (carrier.matrix_world @ m for m in (skull.matrix, skull.bone.matrix_local))
    acting = own.bone.matrix_local @ own.matrix_basis @ own.bone.matrix_local.inverted()
    return np.array(posed @ rest.inverted() @ rig.armature.matrix_world @ acting.inverted())


def to_own_space(rig: Rig, obj: bpy.types.Object) -> Floats:
    """(4, 4) from head space to an object's."""
    return np.linalg.inv(np.array(obj.matrix_world)) @ rig.to_world


def _find_carrier(rig: Rig) -> tuple[bpy.types.Object, str]:
    """The armature and the bone that carry the skull."""
    body = character_armature(rig)
    return (body, skull_bone(rig)) if body else (rig.armature, find_bone(rig, HEAD_BONE).name)


def _add_upright_bone(
    armature: bpy.types.Object,
    name: str,
    at: Floats,
    length_mm: float,
    parent: bpy.types.EditBone | None,
) -> bpy.types.EditBone:
    bone = armature_of(armature).edit_bones.new(name)
    bone.head, bone.tail = at.tolist(), Vector(at.tolist()) + Vector((0.0, 0.0, length_mm))
    bone.parent, bone[ROLE] = parent, name
    return bone


@contextmanager
def edit_bones(armature: bpy.types.Object) -> Iterator[None]:
    """Run the block with an armature in Edit mode."""
    bpy.context.view_layer.update()
    if armature.name not in bpy.context.view_layer.objects:
        raise MyofaceError(f"{armature.name!r} is not in the view layer. Enable its collection.")
    with hold_properties(armature, {"hide_viewport": False}), unhide(armature), keep_selection():
        select_only([armature])
        bpy.ops.object.mode_set(mode="EDIT")
        yield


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
    _add_relays(rig, {_RELAY_BONE: HEAD_BONE, _NECK_RELAY: HEAD_BONE})
    rig.record[_SKULL] = _find_skull_bone(rig, body, head)
    for obj in rig.meshes:
        if all(getattr(modifier, "object", None) != body for modifier in obj.modifiers):
            _carry(obj, body, rig.record[_SKULL])


def _add_relays(rig: Rig, sources: Mapping[str, str]) -> None:
    with edit_bones(rig.armature):
        for relay, source in sources.items():
            at = np.array(armature_of(rig.armature).edit_bones[source].head)
            _add_upright_bone(rig.armature, relay, at, _EYE_LENGTH_MM, None).use_deform = False
    for relay, source in sources.items():
        _copy_rotation(rig.armature.pose.bones[relay], rig.armature, source, "LOCAL_OWNER_ORIENT")


def _relay(rig: Rig, role: str, body: bpy.types.Object, name: str, share: float) -> None:
    """Have a bone of the character take a share of a relay's turn."""
    relay_name, lying = find_bone(rig, role).name, _place_in_head_space(rig, body, name)
    # Constraints compare bones within one armature's space, so ours gets a twin of theirs.
    axes = normalise(lying[:3, :3].T).T * np.sign(np.linalg.det(lying))
    with edit_bones(rig.armature):
        relay = armature_of(rig.armature).edit_bones[relay_name]
        relay.tail = relay.head + Vector(_EYE_LENGTH_MM * axes[:, 1])
        relay.align_roll(Vector(axes[:, 2]))
    _copy_rotation(body.pose.bones[name], rig.armature, relay_name, "LOCAL").influence = share


def _relay_eyes(rig: Rig, body: bpy.types.Object) -> None:
    head, eyeballs = read_head(rig), _list_eyeballs(rig)
    for side, name in enumerate(find_eye_bones(body, skull_bone(rig), eyeballs)):
        # A flat iris swings from deep in the head, so less of a turn takes it as far.
        radius_mm, pivot = head.eye_radii_mm[side], _place_in_head_space(rig, body, name)[:3, 3]
        lever_mm = np.linalg.norm(head.eye_centres[side] - [0.0, radius_mm, 0.0] - pivot)
        share = 1.0 if lever_mm < _DEEP_PIVOT * radius_mm else radius_mm / lever_mm
        _relay(
            rig,
            _EYE_RELAYS[side],
            body,
            name,
            float(share if eyeballs else min(share, _FLAT_SHARE)),
        )


def _place_in_head_space(rig: Rig, body: bpy.types.Object, bone: str) -> Floats:
    in_world = body.matrix_world @ armature_of(body).bones[bone].matrix_local
    return np.linalg.inv(rig.to_world) @ np.array(in_world)


def _list_eyeballs(rig: Rig) -> dict[bpy.types.Object, tuple[Ints, ...]]:
    return {obj: eyes for obj in rig.meshes if (eyes := read_eyes(obj))}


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


def _copy_rotation(
    bone: bpy.types.PoseBone,
    armature: bpy.types.Object,
    source: str,
    space: Literal["LOCAL", "LOCAL_OWNER_ORIENT"],
) -> bpy.types.Constraint:
    constraint = add_copy_rotation(bone)
    constraint.name = _NAME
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
    found = bone.constraints.get(_NAME) or bone.constraints.new("ARMATURE")
    constraint = cast(bpy.types.ArmatureConstraint, found)
    constraint.name, constraint.enabled = _NAME, carrier is not None
    target = constraint.targets[0] if constraint.targets else constraint.targets.new()
    target.target, target.subtarget = (body, carrier.name) if carrier else (None, "")


def _ancestors(obj: bpy.types.Object) -> list[bpy.types.Object]:
    return [obj.parent, *_ancestors(obj.parent)] if obj.parent else []


def _in_head_space(rig: Rig, obj: bpy.types.Object) -> Floats:
    return transform_points(np.linalg.inv(to_own_space(rig, obj)), read_mixed_positions(obj))


def _deform(obj: bpy.types.Object, armature: bpy.types.Object, groups: dict[str, Floats]) -> None:
    for name, weights in groups.items():
        set_vertex_group(obj, name, weights)
    _add_modifier(obj, _NAME, armature)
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
    _add_modifier(obj, f"{_NAME} carrier", body)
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
