"""What each control bone may do: its locks, limits and sliders, and the turns of head and eyes."""

from __future__ import annotations

import math
from typing import Any, cast

import bpy

from ...core.control_bones.bones import ControlBone
from ...core.control_bones.channels import Channel
from ...core.control_bones.table import HEAD, LOOK
from ..rig.rig import EYE_BONES, HEAD_BONE, Rig, find_bone
from .handles import SLIDERS

_LIMITS = {
    "location": ("lock_location", "LIMIT_LOCATION", 0.0),
    "rotation_euler": ("lock_rotation", "LIMIT_ROTATION", 0.0),
    "scale": ("lock_scale", "LIMIT_SCALE", 1.0),
}
"""By a pose bone's attribute: its lock, the constraint that limits it, and its value at rest."""
_AIMING = {"eye_yaw": ("y", 1.0), "eye_pitch": ("x", -1.0)}


def set_channels(rig: Rig, bone: bpy.types.PoseBone, control: ControlBone) -> None:
    """Free a control's channels within their limits, and lock all else. No value changes."""
    for attribute in _LIMITS:
        free = {c.axis: c for c in control.channels if c.attribute == attribute}
        _limit(bone, attribute, free)
    sliders = [channel for channel in control.channels if channel.axis is None]
    for slider in sliders:
        _ensure_slider(bone, slider)
    bone.bone[SLIDERS] = "\n".join(slider.attribute for slider in sliders)
    if control.spec.name == HEAD:
        _turn_head(find_bone(rig, HEAD_BONE), bone)
    elif control.spec.name == LOOK:
        for eye, inward in zip(EYE_BONES, (-0.5, 0.5), strict=True):
            _turn_eye(find_bone(rig, eye), "Myoface hand", bone, control, _AIMING)
            converging = {"eye_vergence": ("y", inward)}
            _turn_eye(find_bone(rig, eye), "Myoface hand vergence", bone, control, converging)


def channel_path(bone: bpy.types.PoseBone, channel: Channel) -> str:
    """From the armature to a channel's value."""
    if channel.axis is None:
        return f'{bone.path_from_id()}["{channel.attribute}"]'
    return f"{bone.path_from_id(channel.attribute)}[{channel.axis}]"


def _limit(bone: bpy.types.PoseBone, attribute: str, free: dict[int | None, Channel]) -> None:
    lock, kind, rest = _LIMITS[attribute]
    setattr(bone, lock, [axis not in free for axis in range(3)])
    if not free:
        return
    limit = _ensure_constraint(bone, kind, f"Myoface {kind.replace('_', ' ').lower()}")
    limit.use_transform_limit = True
    switches = ("use_limit",) if kind == "LIMIT_ROTATION" else ("use_min", "use_max")
    for axis, letter in enumerate("xyz"):
        for switch in switches:
            setattr(limit, f"{switch}_{letter}", True)
        setattr(limit, f"min_{letter}", free[axis].low if axis in free else rest)
        setattr(limit, f"max_{letter}", free[axis].high if axis in free else rest)


def _ensure_slider(bone: bpy.types.PoseBone, slider: Channel) -> None:
    name = slider.attribute
    if bone.get(name) is None:
        bone[name] = 0.0
    description = f"Adds to {', '.join(slider.rising)}"
    cast(Any, bone).id_properties_ui(name).update(
        min=slider.low, max=slider.high, default=0.0, subtype="FACTOR", description=description
    )
    bone.property_overridable_library_set(f'["{name}"]', True)


def _turn_head(skull: bpy.types.PoseBone, control: bpy.types.PoseBone) -> None:
    copy = _ensure_constraint(skull, "COPY_ROTATION", "Myoface hand")
    copy.target, copy.subtarget, copy.target_space = control.id_data, control.name, "LOCAL"
    copy.euler_order, copy.mix_mode = "ZXY", "ADD"
    lean = _ensure_constraint(skull, "COPY_LOCATION", "Myoface hand lean")
    lean.target, lean.subtarget, lean.target_space = control.id_data, control.name, "LOCAL"
    lean.use_offset = True


def _turn_eye(
    eye: bpy.types.PoseBone,
    name: str,
    look: bpy.types.PoseBone,
    control: ControlBone,
    angles: dict[str, tuple[str, float]],
) -> None:
    """`angles` gives for each control the eye's axis, and the factor on its turn about that."""
    turn = _ensure_constraint(eye, "TRANSFORM", name)
    turn.target, turn.subtarget, turn.target_space = look.id_data, look.name, "LOCAL"
    turn.map_from, turn.map_to = "LOCATION", "ROTATION"
    turn.to_euler_order, turn.mix_mode_rot = "ZXY", "ADD"
    for channel in control.channels:
        for angle, (about, factor) in angles.items():
            if channel.axis is not None and angle in channel.falling:
                along, gain = "xyz"[channel.axis], -factor * math.radians(channel.falling[angle])
                setattr(turn, f"map_to_{about}_from", along.upper())
                for end, reach_mm in (("min", channel.low), ("max", channel.high)):
                    setattr(turn, f"from_{end}_{along}", reach_mm)
                    setattr(turn, f"to_{end}_{about}_rot", gain * reach_mm)


def _ensure_constraint(bone: bpy.types.PoseBone, kind: Any, name: str) -> Any:
    """One that works in the bone's own axes."""
    constraint: Any = bone.constraints.get(name)
    if constraint is None:
        constraint = bone.constraints.new(kind)
        constraint.name, constraint.owner_space = name, "LOCAL"
    return constraint
