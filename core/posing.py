"""A pose from what a user names: emotions, muscles and action units."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from .base.errors import require_range
from .exchange.facs import action_unit_controls, is_action_unit
from .expression.affects import affect_pose
from .expression.display import emotion_pose
from .expression.poses import strongest
from .face.controls import EMOTIONS, ROTATIONS, find_controls
from .face.muscles.coupling import squeeze_winks

_MAX_TURN_DEG = 90.0


def named_pose(
    emotions: Mapping[str, float], controls: Mapping[str, float], muscles: Iterable[str]
) -> dict[str, float]:
    """The six emotions blend by their rules, other affects add to that, and controls override."""
    felt = {
        name.casefold(): require_range(name, value, 0.0, 1.0) for name, value in emotions.items()
    }
    basic = emotion_pose({name: felt[name] for name in felt if name in EMOTIONS})
    pose = strongest(basic, *(affect_pose(n, v) for n, v in felt.items() if n not in EMOTIONS))
    known = (*muscles, *ROTATIONS)
    for name, value in controls.items():
        if is_action_unit(name):
            share = require_range(name, value, 0.0, 1.0)
            pose |= {control: share * full for control, full in action_unit_controls(name).items()}
        else:
            for control in find_controls(name, known):
                limits = (-_MAX_TURN_DEG, _MAX_TURN_DEG) if control in ROTATIONS else (0.0, 1.0)
                pose[control] = require_range(name, value, *limits)
    # A squeeze that is asked for by name stays as it is.
    winking = squeeze_winks({name: np.array(value) for name, value in pose.items()})
    return {name: float(value) for name, value in winking.items()} | pose
