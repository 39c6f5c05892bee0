"""What each of a character's bones does in a performance. Bones fill in where keys are lacking."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np
from scipy.spatial.transform import Rotation

from ...core.base.arrays import Floats, transform_points
from ...core.mesh.geometry import uniform_scale
from ...core.own_keys.bone_motion import (
    LID_ROLES,
    MOUTH_ROLES,
    Motions,
    move_brows,
    move_lids,
    move_mouth,
)
from ...core.own_keys.figure import Figure
from ...core.own_keys.shapes import BLINKS, BROWS, OPENING, KeyMap, shapes_in
from ...core.own_keys.weights import tuning
from ..access import armature_of
from .skeleton import HeadBones, find_face_bones
from .stand_in import StandIn
from .survey import BonePlay

_EYEBALL_TRAVEL_MM = 3.5
"""A key that looks sideways and moves nothing this far moves only the lids."""
_EYEBALL_RADIUS_MM = 18.0
"""The most that a real eye has. A cartoon's iris swings on a longer arm, so it turns less."""
_LEAST_GAPE_MM = 6.0
"""Keys that open the mouth less than this count on a jaw bone, as Character Creator's do."""
_FAINTEST_MM, _FAINTEST_RAD = 0.1, 0.005


def rest_matrix(armature: bpy.types.Object, bone: str) -> Floats:
    return np.array(armature.matrix_world @ armature_of(armature).bones[bone].matrix_local)


def plan_bones(
    armature: bpy.types.Object,
    rig: StandIn,
    figure: Figure,
    head_space: Floats,
    key_maps: Sequence[KeyMap],
    bones: HeadBones | None,
    eyes: Sequence[str],
) -> dict[str, BonePlay]:
    """`figure` is in head space, which `head_space` (4, 4) takes to the world at rest."""

    def play(bone: str) -> BonePlay:
        return plays.get(bone) or BonePlay(
            (np.linalg.inv(rest_matrix(armature, bone)) @ head_space).tolist()
        )

    plays: dict[str, BonePlay] = {}
    if bones:
        neck_share = tuning().neck_share if bones.neck else 0.0
        plays[bones.head] = replace(play(bones.head), head_share=1 - neck_share)
        if bones.neck:
            plays[bones.neck] = replace(play(bones.neck), head_share=neck_share)
        for bone in bones.strays:
            pivot = transform_points(np.array(play(bone).from_head), figure.joints[bones.head])
            plays[bone] = replace(play(bone), head_share=1.0, pivot=pivot.tolist())
    if np.abs(figure.shape(key_maps, "eyeLookOutLeft")).max() < _EYEBALL_TRAVEL_MM:
        for bone in eyes:
            arm_mm = figure.joints[bone][1] - figure.points[figure.skinning[bone][0], 1].min()
            share = _EYEBALL_RADIUS_MM / max(arm_mm, _EYEBALL_RADIUS_MM)
            plays[bone] = replace(play(bone), eye_share=float(share))

    to_armature: Floats = np.linalg.inv(np.array(armature.matrix_world)) @ head_space
    for shape, motions in _plan_face(armature, figure, key_maps, eyes).items():
        wanted = {bone: to_armature @ m @ np.linalg.inv(to_armature) for bone, m in motions.items()}
        for bone, local in rig.solve(wanted).items():
            shift, turn = local[:3, 3], Rotation.from_matrix(local[:3, :3]).as_rotvec()
            shift = shift * (np.linalg.norm(shift) > _FAINTEST_MM * uniform_scale(to_armature))
            turn = turn * (np.linalg.norm(turn) > _FAINTEST_RAD)
            if shift.any() or turn.any():
                plays[bone] = play(bone)
                plays[bone].shapes[shape] = [float(f"{x:.4g}") for x in (*shift, *turn)]
    return plays


def _plan_face(
    armature: bpy.types.Object, figure: Figure, key_maps: Sequence[KeyMap], eyes: Sequence[str]
) -> Motions:
    present, motions = shapes_in(key_maps), Motions()
    gape_mm = max(np.linalg.norm(figure.shape(key_maps, x), axis=1).max() for x in OPENING)
    if gape_mm < _LEAST_GAPE_MM:
        roles = ("jaw",) if present & OPENING else MOUTH_ROLES
        if bones := find_face_bones(armature, figure, roles):
            mouth = move_mouth(figure, bones)
            motions |= {x: mouth[x] for x in mouth if x == "jawOpen" or x not in present}
    if not present & BLINKS and (bones := find_face_bones(armature, figure, LID_ROLES)):
        motions |= move_lids(figure, bones, eyes)
    if not present & BROWS and (bones := find_face_bones(armature, figure, ["brow"])):
        motions |= move_brows(figure, bones)
    return motions
