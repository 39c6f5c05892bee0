"""Where objects and other faces lie from a face, as the angles that the gaze takes."""

from __future__ import annotations

import functools
from collections.abc import Callable

import bpy
import numpy as np

from ...core.base.arrays import Floats, Ints, transform_points
from ...core.face.eye_range import vergence_on
from ...core.lines.attention import Sight
from ..access import animation_of
from ..animation.puppet import Puppet
from ..compat import played_fcurves
from ..own_keys.puppet import locate_face
from ..own_keys.surveying import ensure_survey
from ..rig.rig import rig_of
from ..rig.skeleton import character_armature, locate_head

_EARSHOT_MM = (150.0, 10_000.0)
"""Nearer than the first, a head is a copy on top of the other. Past the second it is not heard."""
_MOVING = ("location", "rotation_", "scale", "delta_")

_seen: dict[tuple[int, bool, int], Floats] = {}
"""Where moving things were, by `session_uid`, whether it is a head, and frame: asking is slow."""


def forget_places(frames: range | None = None) -> None:
    """Have moving things looked up again, on these frames or on all."""
    for key in [key for key in _seen if frames is None or key[2] in frames]:
        del _seen[key]


class Locator:
    """Finds things in a scene over time. To find one that moves, it leaves the current frame."""

    def __init__(self, scene: bpy.types.Scene) -> None:
        self._scene = scene
        self._to_head: dict[bpy.types.Object, Callable[[], Floats]] = {}

    def target_sight(self, face: Puppet, target: bpy.types.Object) -> Sight:
        is_face = rig_of(target) is not None and rig_of(target) != rig_of(face.owner)
        obj = rig_of(target).armature if is_face else target
        return functools.partial(self._angles, face, functools.partial(self._locate, obj, None))

    def face_sight(self, face: Puppet, other: Puppet) -> Sight | None:
        """None if the other is out of earshot."""
        if face.to_world is None or other.to_world is None:
            return None
        between = transform_points(np.linalg.inv(face.to_world), other.to_world[:3, 3])
        may_meet = _is_moving(face.owner) or _is_moving(other.owner)
        if not (may_meet or _EARSHOT_MM[0] < np.linalg.norm(between) < _EARSHOT_MM[1]):
            return None
        locate = functools.partial(self._locate, other.owner, other)
        return functools.partial(self._angles, face, locate)

    def _angles(self, face: Puppet, locate: Callable[[Ints], Floats], frames: Ints) -> Floats:
        between = np.linalg.solve(self._locate(face.owner, face, frames), locate(frames)[..., 3:])
        left, back, up = between[:, :3, 0].T
        yaw, pitch = np.degrees([np.arctan2(left, -back), np.arctan2(up, np.hypot(left, back))])
        distance_mm = np.linalg.norm(between[:, :3, 0], axis=1)
        angles = np.array([yaw, pitch, vergence_on(distance_mm)]) * (distance_mm > 1.0)
        return np.broadcast_to(angles.T, (len(frames), 3))

    def _locate(self, obj: bpy.types.Object, face: Puppet | None, frames: Ints) -> Floats:
        """(N, 4, 4), or (1, 4, 4) if it stands still: from its or its face's space to the world."""
        if face is not None and obj not in self._to_head:
            self._to_head[obj] = _head_finder(face)
        place = self._to_head[obj] if face else functools.partial(_find_place, obj)
        if not _is_moving(obj):
            return place()[None]
        keys = [(obj.session_uid, face is not None, frame) for frame in frames.tolist()]
        for key in (key for key in keys if key not in _seen):
            if self._scene.frame_current != key[2]:
                self._scene.frame_set(key[2])
            _seen[key] = place()
        return np.array([_seen[key] for key in keys])


def _find_place(obj: bpy.types.Object) -> Floats:
    """A character's rig stays at its rest pose, so it stands for the head that is seen."""
    rig = rig_of(obj)
    is_carried = rig is not None and obj == rig.armature and character_armature(rig)
    return locate_head(rig) if rig and is_carried else np.array(obj.matrix_world)


def _head_finder(face: Puppet) -> Callable[[], Floats]:
    rig = rig_of(face.owner)
    if rig is not None and character_armature(rig):
        return lambda: locate_head(rig)
    if rig is None:
        return functools.partial(locate_face, face.owner, ensure_survey(face.owner))
    to_owner = np.linalg.inv(np.array(face.owner.matrix_world)) @ face.to_world
    return lambda: np.array(face.owner.matrix_world) @ to_owner


def _is_moving(obj: bpy.types.Object) -> bool:
    parent = obj.parent
    if parent and (_is_moving(parent) or (parent.type == "ARMATURE" and played_fcurves(parent))):
        return True
    curves = [*played_fcurves(obj), *(animation_of(obj).drivers if animation_of(obj) else ())]
    return bool(obj.constraints) or any(curve.data_path.startswith(_MOVING) for curve in curves)
