"""Working out how to play a character: what its keys show, where its head is, what its bones do."""

from __future__ import annotations

from contextlib import ExitStack

import bpy
import numpy as np

from ...core.base.arrays import Bools, normalise
from ...core.own_keys.figure import Figure
from ...core.own_keys.head_space import frame_portrait, orient_face
from ...core.own_keys.mapping import map_keys
from ...core.own_keys.names import recognise_keys
from ..io.vrm_tables import expressions
from ..skin.rest_pose import hold_rest_pose
from .bone_plays import plan_bones, rest_matrix
from .characters import armature_of_character, character_meshes, key_names
from .figure import read_figure
from .skeleton import HeadBones, find_eye_bones, find_head_bones, find_up
from .stand_in import stand_in
from .survey import Survey, keyed_meshes, read_edits, read_survey, sign_character, store_survey


def ensure_survey(face: bpy.types.Object) -> Survey:
    """The stored one, or a new one if the character has changed."""
    survey = read_survey(face)
    if survey is None:
        survey = _survey(face)
        bpy.context.view_layer.update()
        if face.is_editable:
            store_survey(face, survey)
    return survey


def _survey(face: bpy.types.Object) -> Survey:
    keyed, armature = keyed_meshes(face), armature_of_character(face)
    others = [
        o for o in character_meshes(face) if not (o in keyed or (o.hide_render and o != face))
    ]
    named, makers = recognise_keys(list(map(key_names, keyed)), list(map(expressions, keyed)))
    with hold_rest_pose(keyed + others):
        figure, to_world = read_figure(keyed + others, armature), np.array(face.matrix_world)
    with ExitStack() as undo:
        rig = undo.enter_context(stand_in(armature)) if armature else None
        bones = find_head_bones(armature, figure, rig) if armature and rig else None
        head = bones.head if bones else None
        eyes = find_eye_bones(armature, figure) if armature else []
        up = find_up(armature, head) if armature else np.array([0.0, 0.0, 1.0])
        axes = normalise(np.array((armature or face).matrix_world)[:3, :3].T)
        frame = orient_face(figure, axes, up, head)
        is_skull = _find_skull(figure, bones)
        mapped = map_keys(
            figure.transform(np.linalg.inv(frame)),
            named,
            list(map(read_edits, keyed)),
            eyes,
            is_skull,
        )
        head_space = frame @ mapped.head_space
        figure = figure.transform(np.linalg.inv(head_space))
        plays = {}
        if armature and rig:
            plays = plan_bones(armature, rig, figure, head_space, mapped.key_maps, bones, eyes)
    carrier = rest_matrix(armature, head) if armature and head else to_world
    return Survey(
        sign_character(face),
        mapped.key_maps,
        makers,
        mapped.guessed,
        head,
        bones.neck if bones else None,
        plays,
        (np.linalg.inv(carrier) @ head_space).tolist(),
        frame_portrait(figure.points[is_skull]).tolist(),
    )


def _find_skull(figure: Figure, bones: HeadBones | None) -> Bools:
    """(N,) whether each point is of the head: what its bone carries, or else what keys move."""
    is_skull = figure.weights(bones.followers if bones else ()) > 0.5
    for rows, _ in figure.keys.values() if not is_skull.any() else ():
        is_skull[rows] = True
    return is_skull if is_skull.any() else ~is_skull
