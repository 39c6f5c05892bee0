"""The constraints that Myoface puts on bones, on many frames at once.

Each is known only with the settings that we give it. All work in the bone's own space.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from scipy.spatial.transform import Rotation

from ...core.base.arrays import Floats
from ...core.exchange.models.transforms import Transforms, from_euler, to_euler
from .expressions import NotInCurvesError

ReadTarget = Callable[[Any], Transforms]
"""Gives a constraint's target: a bone in its own space, or an object in the world."""


def constrain(bone: bpy.types.PoseBone, own: Transforms, read_target: ReadTarget) -> Transforms:
    """A bone's own transforms after its constraints."""
    for rule in (each for each in bone.constraints if each.enabled and each.influence):
        _require(rule, rule.type in _RULES and rule.is_valid)
        _require(rule, rule.owner_space == "LOCAL" or rule.type == "TRANSFORM")
        ruled = _RULES[rule.type](rule, bone, own, read_target)
        if rule.influence < 1:
            _require(rule, rule.type == "COPY_ROTATION")
            turn = (own.rotation.inv() * ruled.rotation).as_rotvec() * rule.influence
            ruled = replace(own, rotation=own.rotation * Rotation.from_rotvec(turn))
        own = ruled
    return own


def _limit(rule: Any, bone: Any, own: Transforms, read_target: ReadTarget) -> Transforms:
    def clip(values: Floats, low_switch: str, high_switch: str) -> Floats:
        low = np.where(_axes(rule, low_switch), _axes(rule, "min_{}"), -np.inf)
        return values.clip(low, np.where(_axes(rule, high_switch), _axes(rule, "max_{}"), np.inf))

    if rule.type == "LIMIT_LOCATION":
        return replace(own, location=clip(own.location, "use_min_{}", "use_max_{}"))
    if rule.type == "LIMIT_SCALE":
        return replace(own, scale=clip(own.scale, "use_min_{}", "use_max_{}"))
    order = _euler_order(rule.euler_order, bone)
    angles = clip(to_euler(own.rotation, order), "use_limit_{}", "use_limit_{}")
    return replace(own, rotation=from_euler(angles, order))


def _copy_location(rule: Any, bone: Any, own: Transforms, read_target: ReadTarget) -> Transforms:
    _require(rule, _copies_bone(rule) and rule.target_space == "LOCAL" and rule.use_offset)
    return replace(own, location=own.location + read_target(rule).location)


def _copy_rotation(rule: Any, bone: Any, own: Transforms, read_target: ReadTarget) -> Transforms:
    _require(rule, _copies_bone(rule) and rule.target_space in ("LOCAL", "LOCAL_OWNER_ORIENT"))
    turn = read_target(rule).rotation
    if rule.target_space == "LOCAL_OWNER_ORIENT":
        to_owner = _rest_turn(bone).inv() * _rest_turn(rule.target.pose.bones[rule.subtarget])
        turn = to_owner * turn * to_owner.inv()
    if rule.mix_mode == "ADD":
        order = _euler_order(rule.euler_order, bone)
        return _add_angles(own, to_euler(turn, order), order)
    _require(rule, rule.mix_mode in ("REPLACE", "AFTER"))
    return replace(own, rotation=own.rotation * turn if rule.mix_mode == "AFTER" else turn)


def _copy_transforms(rule: Any, bone: Any, own: Transforms, read_target: ReadTarget) -> Transforms:
    _require(rule, not rule.subtarget and (rule.target_space, rule.mix_mode) == ("WORLD", "AFTER"))
    added = read_target(rule)
    location = own.location + own.rotation.apply(own.scale * added.location)
    return Transforms(location, own.rotation * added.rotation, own.scale * added.scale)


def _transform(rule: Any, bone: Any, own: Transforms, read_target: ReadTarget) -> Transforms:
    mapping = rule.target_space, rule.map_from, rule.map_to, rule.use_motion_extrapolate
    _require(rule, rule.subtarget and mapping == ("LOCAL", "LOCATION", "ROTATION", False))
    low, high = _axes(rule, "from_min_{}"), _axes(rule, "from_max_{}")
    reached = read_target(rule).location.clip(low, high) - low
    shares = reached / np.where(high == low, 1.0, high - low)
    least, most = _axes(rule, "to_min_{}_rot"), _axes(rule, "to_max_{}_rot")
    sources = ["XYZ".index(axis) for axis in _axes(rule, "map_to_{}_from")]
    angles, order = least + shares[:, sources] * (most - least), rule.to_euler_order
    if (rule.owner_space, rule.mix_mode_rot) == ("LOCAL", "ADD"):
        return _add_angles(own, angles, _euler_order(order, bone))
    _require(rule, (rule.owner_space, rule.mix_mode_rot) == ("POSE", "BEFORE") and not bone.parent)
    rest, turn = _rest_turn(bone), from_euler(angles, _euler_order(order, bone))
    return replace(own, rotation=rest.inv() * turn * rest * own.rotation)


_RULES = {
    **dict.fromkeys(("LIMIT_LOCATION", "LIMIT_ROTATION", "LIMIT_SCALE"), _limit),
    "COPY_LOCATION": _copy_location,
    "COPY_ROTATION": _copy_rotation,
    "COPY_TRANSFORMS": _copy_transforms,
    "TRANSFORM": _transform,
}


def _require(rule: bpy.types.Constraint, is_known: object) -> None:
    if not is_known:
        raise NotInCurvesError(f"the constraint {rule.name}")


def _axes(rule: bpy.types.Constraint, pattern: str) -> Any:
    return np.array([getattr(rule, pattern.format(axis)) for axis in "xyz"])


def _copies_bone(rule: Any) -> bool:
    """On all three axes, as they are."""
    is_whole = _axes(rule, "use_{}").all() and not _axes(rule, "invert_{}").any()
    return bool(is_whole and rule.subtarget and not getattr(rule, "head_tail", 0))


def _euler_order(order: str, bone: bpy.types.PoseBone) -> str:
    return next(each for each in (order, bone.rotation_mode, "XYZ") if len(each) == len("XYZ"))


def _add_angles(own: Transforms, angles: Floats, order: str) -> Transforms:
    return replace(own, rotation=from_euler(to_euler(own.rotation, order) + angles, order))


def _rest_turn(bone: bpy.types.PoseBone) -> Rotation:
    return Rotation.from_matrix(np.array(bone.bone.matrix_local)[:3, :3])
