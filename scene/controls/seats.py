"""Keeping each control on its spot of skin while the face talks."""

from __future__ import annotations

import numpy as np

from ...core.solved_face import SolvedFace
from ..access import key_blocks
from ..rig.rig import Rig, bones_by_role
from .bones import SEAT
from .drivers import Variables
from .twins import read_level

_LEAST_MM = 2.0
"""Each muscle that a seat follows costs time in playback, so one that moves it less is left out."""
_MOST_MUSCLES = 8


def drive_seats(rig: Rig, solved: SolvedFace) -> None:
    """Move each control's parent as the muscles move the skin under it."""
    skin, bones = rig.skin, bones_by_role(rig)
    names = [muscle.name for muscle in solved.muscles]
    has_key = np.isin(names, key_blocks(skin).keys())
    for control in (c for c in solved.controls if SEAT.format(c.spec.name) in bones):
        seat = bones[SEAT.format(control.spec.name)]
        pull = solved.pulls_mm[control.spec.name] * has_key[:, None]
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
