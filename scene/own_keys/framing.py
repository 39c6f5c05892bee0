"""Where the studio stands round a character that is played as it is."""

from __future__ import annotations

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ..compat import played_fcurves
from .characters import armature_of_character
from .puppet import locate_face
from .survey import Survey
from .surveying import ensure_survey

_SAMPLES = 12
_MOST_DRIFT_MM = 60.0
"""A head that the body takes further than this would leave a still camera's picture."""


def frame_character(
    scene: bpy.types.Scene, face: bpy.types.Object
) -> tuple[Floats, bpy.types.PoseBone | None]:
    """(4, 4) from the studio's space to the world, and the bone that it must ride on, if any."""
    survey, armature = ensure_survey(face), armature_of_character(face)
    mount = None
    if armature and survey.head and _wanders(scene, face, survey):
        mount = armature.pose.bones[survey.neck or survey.head]
        # The chest, so that the head is still seen to turn.
        mount = mount.parent or mount
    return locate_face(face, survey) @ survey.portrait, mount


def _wanders(scene: bpy.types.Scene, face: bpy.types.Object, survey: Survey) -> bool:
    carriers = [armature_of_character(face)]
    while carriers[-1].parent:
        carriers.append(carriers[-1].parent)
    spans = [curve.range()[:] for obj in carriers for curve in played_fcurves(obj)]
    if not spans:
        return False
    # A short clip would fall between samples that were spread over the whole scene.
    keyed = np.linspace(np.min(spans), np.max(spans), _SAMPLES)
    frames = np.r_[keyed, np.linspace(scene.frame_start, scene.frame_end, _SAMPLES)]
    shown, to_head = (
        (scene.frame_current, scene.frame_subframe),
        np.linalg.inv(locate_face(face, survey)),
    )
    try:
        for frame in np.unique(
            frames.clip(scene.frame_start, scene.frame_end).astype(int)
        ).tolist():
            scene.frame_set(frame)
            if np.linalg.norm((to_head @ locate_face(face, survey))[:3, 3]) > _MOST_DRIFT_MM:
                return True
        return False
    finally:
        scene.frame_set(shown[0], subframe=shown[1])
