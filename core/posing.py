"""A pose from what a user names: emotions, muscles and action units."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from .base.errors import MyofaceError
from .exchange.facs import action_unit_controls, is_action_unit
from .expression.affects import affect_pose
from .expression.display import emotion_pose
from .face.controls import EMOTIONS, ROTATIONS, find_controls

_MAX_TURN_DEG = 90.0


def named_pose(
    emotions: Mapping[str, float], controls: Mapping[str, float], muscles: Iterable[str]
) -> dict[str, float]:
    """The six emotions blend by their rules, other affects add to that, and controls override."""
    felt = {name.casefold(): _within(name, value, 0.0, 1.0) for name, value in emotions.items()}
    pose = dict(emotion_pose({name: felt[name] for name in felt if name in EMOTIONS}))
    for name in (name for name in felt if name not in EMOTIONS):
        for control, value in affect_pose(name, felt[name]).items():
            pose[control] = max(pose.get(control, 0.0), value)
    known = (*muscles, *ROTATIONS)
    for name, value in controls.items():
        if is_action_unit(name):
            share = _within(name, value, 0.0, 1.0)
            pose |= {control: share * full for control, full in action_unit_controls(name).items()}
        else:
            for control in find_controls(name, known):
                limits = (-_MAX_TURN_DEG, _MAX_TURN_DEG) if control in ROTATIONS else (0.0, 1.0)
                pose[control] = _within(name, value, *limits)
    return pose


def _within(name: str, value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        raise MyofaceError(f"{name} runs from {low:g} to {high:g}, so it cannot be {value:g}.")
    return value
