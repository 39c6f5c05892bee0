"""Keeping each control on its spot of skin while the face talks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.control_bones.bones import ControlBone
from ...core.face.solver import FaceModel
from ..access import key_blocks
from ..rig.rig import Rig, bones_by_role
from .bones import SEAT
from .drivers import Variables
from .twins import read_level

_LEAST_MM = 2.0
"""Each muscle that a seat follows costs time in playback, so one that moves it less is left out."""
_MOST_MUSCLES = 8


def drive_seats(rig: Rig, model: FaceModel, controls: Sequence[ControlBone]) -> None:
    """Move each control's parent as the muscles move the skin under it."""
    skin, bones = rig.skin, bones_by_role(rig)
    names = [muscle.name for muscle in model.muscles if muscle.name in key_blocks(skin)]
    seated = [control for control in controls if SEAT.format(control.spec.name) in bones]
    vertices = [control.spec.vertex for control in seated]
    pulls = np.array([model.displacement({name: 1.0})[vertices] for name in names])
    pulls = pulls.reshape(len(names), len(seated), 3).swapaxes(0, 1)
    for control, pull in zip(seated, pulls, strict=True):
        seat = bones[SEAT.format(control.spec.name)]
        for axis, travels_mm in enumerate((pull @ control.axes).T):
            # The hand's share of these is in the control's own travel along this axis.
            dragged = {
                name
                for channel in control.channels
                if (channel.attribute, channel.axis) == ("location", axis)
                for name in (*channel.rising, *channel.falling)
            }
            variables, expression = Variables(), ""
            for index in np.argsort(-np.abs(travels_mm))[:_MOST_MUSCLES]:
                name, travel_mm = names[index], travels_mm[index]
                if abs(travel_mm) < _LEAST_MM:
                    break
                if name in dragged:
                    level = variables.read_key(key_blocks(skin)[name])
                else:
                    level = read_level(skin, variables, name)
                expression += f"{travel_mm:+.1f}*{level}"
            if expression:
                variables.drive(seat, "location", expression.lstrip("+"), axis)
            else:
                seat.driver_remove("location", axis)
                seat.location[axis] = 0.0
