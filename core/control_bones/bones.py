"""The control bones on one head, calibrated so that the skin keeps up with a dragged bone."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..face.eye_range import gaze_limits
from ..face.neck import LEAN_MM_PER_DEG, MOST_LEAN_DEG, neck_pivot
from ..face.solver import FaceModel
from ..face.template import template
from .channels import Channel
from .table import DRAGS, HEAD, HEAD_AXES, LOOK, BoneSpec, Levels, bone_table

_PROBE_LEVEL = 0.5
"""Muscles are not quite linear, so each is measured in the middle of its range."""
_NEAREST_LOOK = 0.5
_LEAST_TRAVEL_MM = 1.0
"""A muscle that a user has weakened must not make its bone twitchy, or turn it round."""


@dataclass(frozen=True, eq=False)
class ControlBone:
    spec: BoneSpec
    """Its name, and how it is drawn."""
    position: Floats
    """(3,) in head space."""
    axes: Floats
    """(3, 3) whose columns are its own x (the subject's left), y (up) and z (forward)."""
    channels: tuple[Channel, ...]
    """All else is locked."""


def place_bones(model: FaceModel) -> tuple[ControlBone, ...]:
    """Every control bone. Muscles that the model lacks are left out of the channels."""
    head, muscles = model.head, {muscle.name for muscle in model.muscles}
    pull = functools.cache(lambda name: model.displacement({name: _PROBE_LEVEL}) / _PROBE_LEVEL)
    bones = []
    for spec in bone_table().bones:
        axes = _rest_axes(spec.turn_deg)
        if spec.name == HEAD:
            position, channels = neck_pivot(head), list(_head_channels())
        elif spec.name == LOOK:
            distance_mm = bone_table().look_distance_mm * head.scale
            position = head.eye_centres.mean(axis=0) + distance_mm * axes[:, 2]
            channels = list(_look_channels(distance_mm))
        else:
            position = head.points[spec.vertex]
            channels = list(_drag_channels(spec, axes, model, pull))
        channels += [
            Channel(spec.name, slider, None, 0.0, 1.0, present, {})
            for slider, levels in spec.sliders.items()
            if (present := {name: levels[name] for name in levels if name in muscles})
        ]
        bones.append(ControlBone(spec, position, axes, tuple(channels)))
    return tuple(bones)


def list_channels(bones: tuple[ControlBone, ...]) -> list[Channel]:
    return [channel for bone in bones for channel in bone.channels]


def _rest_axes(turn_deg: float) -> Floats:
    """An upright bone's. Opposite turns give the axes that Blender's X-mirror expects."""
    cos, sin = math.cos(math.radians(turn_deg)), math.sin(math.radians(turn_deg))
    return np.array([[cos, sin, 0.0], [0.0, 0.0, 1.0], [sin, -cos, 0.0]]).T


def _head_channels() -> Iterator[Channel]:
    for axis, (angle, sign) in enumerate(HEAD_AXES.items()):
        limit, gain = math.radians(bone_table().head_limits_deg[angle]), math.degrees(sign)
        yield Channel(HEAD, "rotation_euler", axis, -limit, limit, {angle: gain}, {angle: -gain})
    reach_mm, gain = MOST_LEAN_DEG * LEAN_MM_PER_DEG, 1 / LEAN_MM_PER_DEG
    yield Channel(
        HEAD, "location", 2, -reach_mm, reach_mm, {"head_lean": gain}, {"head_lean": -gain}
    )


def _look_channels(distance_mm: float) -> Iterator[Channel]:
    limits = gaze_limits()
    ranges_deg = {"eye_yaw": (limits.yaw_deg,) * 2, "eye_pitch": (limits.down_deg, limits.up_deg)}
    for axis, (angle, (below, above)) in enumerate(ranges_deg.items()):
        # A straight line stands for the arctangent. They meet at three quarters of the range.
        meet_deg = 0.75 * max(below, above)
        gain = meet_deg / (distance_mm * math.tan(math.radians(meet_deg)))
        low, high = -below / gain, above / gain
        yield Channel(LOOK, "location", axis, low, high, {angle: gain}, {angle: -gain})
    # Drawn toward the face, it makes the eyes converge.
    reach_mm = _NEAREST_LOOK * distance_mm
    gain = limits.vergence_deg / reach_mm
    yield Channel(LOOK, "location", 2, -reach_mm, 0.0, {}, {"eye_vergence": gain})


def _drag_channels(
    spec: BoneSpec, axes: Floats, model: FaceModel, pull: Callable[[str], Floats]
) -> Iterator[Channel]:
    muscles = {muscle.name for muscle in model.muscles}
    corners = [template().landmarks[f"mouth_corner_{side}"] for side in "lr"]

    def calibrate(attribute: str, direction: Floats, levels: Levels) -> tuple[float, Levels]:
        """How far the channel goes this way, and its gains."""
        levels = {name: level for name, level in levels.items() if name in muscles}
        if not levels:
            return 0.0, {}
        moved = np.sum([level * pull(name) for name, level in levels.items()], axis=0)
        if attribute == "scale":  # Of the mouth's width.
            travel_mm = np.subtract(*moved[corners]) @ direction
            unit_mm = math.dist(*model.head.points[corners])
        else:
            travel_mm, unit_mm = moved[spec.vertex] @ direction, 1.0
        travel = float(max(travel_mm, _LEAST_TRAVEL_MM) / unit_mm)
        return travel, {name: level / travel for name, level in levels.items()}

    for (attribute, axis), (rise, fall) in DRAGS.items():
        above, rising = calibrate(attribute, axes[:, axis], spec.drags.get(rise, {}))
        below, falling = calibrate(attribute, -axes[:, axis], spec.drags.get(fall, {}))
        if rising or falling:
            rest = float(attribute == "scale")
            yield Channel(spec.name, attribute, axis, rest - below, rest + above, rising, falling)
