"""Copying a data-block's animation and custom properties, for which Blender has no function."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import bpy

from ..access import animation_of, copy_properties
from ..compat import HAS_ACTION_SLOTS, property_stores, push_down_action

_BLENDING = ("action_blend_type", "action_extrapolation", "action_influence", "use_nla")
_STRIP_TIMING = ("action_frame_start", "action_frame_end", "repeat", "scale")
_STRIP_SETTINGS = (
    *("blend_type", "extrapolation", "use_auto_blend", "blend_in", "blend_out", "use_reverse"),
    *("use_sync_length", "mute", "select", "influence", "use_animated_influence"),
    *("use_animated_time", "use_animated_time_cyclic"),
)


def copy_animation(source: bpy.types.ID, target: bpy.types.ID) -> list[str]:
    """Play the source's actions and strips on the target, over any of its own. Gives warnings."""
    given = animation_of(source)
    if given is None:
        return []
    given.use_tweak_mode = False
    animation = target.animation_data_create()
    if animation.action and (given.action or given.nla_tracks):
        push_down_action(target)
    warnings = [warning for track in given.nla_tracks for warning in _copy_track(track, animation)]
    if given.action:
        animation.action = given.action
        if HAS_ACTION_SLOTS:
            animation.action_slot = given.action_slot
    _copy(given, animation, _BLENDING)
    for driver in given.drivers:
        is_new = animation.drivers.find(driver.data_path, index=driver.array_index) is None
        if is_new and _has_path(target, driver.data_path):
            animation.drivers.from_existing(src_driver=driver)
    return warnings


def clear_actions(block: bpy.types.ID) -> None:
    """Take off its action and its strips, and leave its drivers."""
    if animation := animation_of(block):
        animation.use_tweak_mode, animation.action = False, None
        for track in list(animation.nla_tracks):
            animation.nla_tracks.remove(track)


def copy_custom_properties(source: Any, target: Any, skip: Callable[[str], bool]) -> None:
    """Add-ons' settings too. They are copied as they are stored, so no update callback runs."""
    for given, taken in zip(property_stores(source), property_stores(target), strict=True):
        for name, value in given.items():
            if not skip(name):
                if name in taken:
                    del taken[name]  # Blender will not assign one group over another.
                taken[name] = value
                if given is source and isinstance(value, int | float | str):
                    target.id_properties_ui(name).update_from(source.id_properties_ui(name))


def redirect_drivers(old: bpy.types.Key, new: bpy.types.Key) -> None:
    """Have drivers that read one mesh's shape keys read another's."""
    for user in bpy.data.user_map(subset=[old])[old]:
        for holder in (user, getattr(user, "node_tree", None)):
            animation = getattr(holder, "animation_data", None)
            variables = [v for d in getattr(animation, "drivers", ()) for v in d.driver.variables]
            for target in (target for variable in variables for target in variable.targets):
                if target.id == old:
                    target.id = new


def _copy_track(track: bpy.types.NlaTrack, animation: bpy.types.AnimData) -> list[str]:
    copy, warnings = animation.nla_tracks.new(), []
    waiting = list(track.strips)
    while waiting:
        strip = waiting.pop(0)
        waiting[:0] = strip.strips  # Python can make neither a meta strip nor a transition.
        if strip.action:
            _copy_strip(strip, copy)
        elif strip.type == "TRANSITION":
            warnings.append(f"a transition in the NLA track {track.name!r} is lost. Add it again.")
    _copy(track, copy, ("name", "mute", "lock", "select"))
    if track.is_solo:
        copy.is_solo = True
    return warnings


def _copy_strip(strip: bpy.types.NlaStrip, track: bpy.types.NlaTrack) -> None:
    copy = track.strips.new(strip.name, int(strip.frame_end) + 1, strip.action)
    if HAS_ACTION_SLOTS:
        copy.action_slot = strip.action_slot
    # Blender holds each start before its end, so both are set twice.
    _copy(strip, copy, (*_STRIP_TIMING, *_STRIP_TIMING, "frame_start_ui", "frame_end", "name"))
    _copy(strip, copy, _STRIP_SETTINGS)
    for curve in strip.fcurves:
        if twin := copy.fcurves.find(curve.data_path):
            twin.keyframe_points.clear()
            twin.keyframe_points.add(len(curve.keyframe_points))
            for point, new in zip(curve.keyframe_points, twin.keyframe_points, strict=True):
                copy_properties(point, new, skip=("co_ui",))
            twin.update()


def _copy(source: object, target: object, names: Iterable[str]) -> None:
    for name in names:
        setattr(target, name, getattr(source, name))


def _has_path(block: bpy.types.ID, path: str) -> bool:
    try:
        block.path_resolve(path)
    except ValueError:
        return False
    return True
