"""What an action and its NLA stack make of one property, worked out without changing the frame.

Handlers need this, and cannot evaluate a scene. Blender also skips objects that are hidden.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ..access import animation_of
from ..compat import fcurves_of

_BLENDS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "REPLACE": lambda lower, value: value,
    "COMBINE": np.add,  # for a property whose default is 0
    "ADD": np.add,
    "SUBTRACT": np.subtract,
    "MULTIPLY": np.multiply,
}


def find_curves(
    block: bpy.types.ID, path: str, index: int = 0
) -> list[tuple[Any, bpy.types.FCurve]]:
    """Each curve that now animates the property, with the strip or animation data that plays it."""
    animation = animation_of(block)
    if animation is None:
        return []
    players: list[Any] = [strip for strips in _playing_tracks(animation) for strip in strips]
    players += [animation] if _plays_action(animation) else []
    return [(player, curve) for player in players if (curve := _curve_of(player, path, index))]


def blend_of(player: Any) -> str:
    """How a strip, or the active action, is laid over what is beneath it."""
    return str(getattr(player, "blend_type", None) or player.action_blend_type)


def sample(
    block: bpy.types.ID, path: str, frames: Floats, index: int = 0, is_factor: bool = False
) -> Floats:
    """An animated property's value on these frames. Its default is 0, or for a factor 1."""

    def blend(lower: Floats, upper: Floats, player: Any, weight: Floats) -> Floats:
        if is_factor and blend_of(player) == "COMBINE":
            return lower * upper**weight
        return lower + weight * (_BLENDS[blend_of(player)](lower, upper) - lower)

    animation, values = animation_of(block), np.full(len(frames), float(is_factor))
    tracks = list(_playing_tracks(animation))
    for strips in tracks:
        starts = [strip.frame_start for strip in strips]
        latest = (np.searchsorted(starts, frames, "right") - 1).clip(0)
        for number, strip in enumerate(strips):
            if curve := _curve_of(strip, path, index):
                ends = (strip.frame_start, strip.frame_end)
                within = frames.clip(*ends)
                weight = (latest == number) * _reach(frames, ends, strip.extrapolation)
                played = _evaluate(curve, _action_time(strip, within))
                values = blend(values, played, strip, weight * _influence(strip, within))
    if _plays_action(animation) and (curve := _curve_of(animation, path, index)):
        if not tracks:
            return _evaluate(curve, frames)
        reach = _reach(frames, animation.action.frame_range[:], animation.action_extrapolation)
        weight = reach * animation.action_influence
        values = blend(values, _evaluate(curve, frames), animation, weight)
    return values


def _playing_tracks(animation: bpy.types.AnimData) -> Iterator[list[bpy.types.NlaStrip]]:
    """The strips of each track that plays, lowest first."""
    solo = [track for track in animation.nla_tracks if track.is_solo]
    for track in (solo or animation.nla_tracks) if animation.use_nla else ():
        if track.strips and (track.is_solo or not track.mute):
            yield [inner for strip in track.strips for inner in (strip.strips or [strip])]


def _plays_action(animation: bpy.types.AnimData) -> bool:
    """In tweak mode the active action is a strip's, and plays as that."""
    return not (animation.use_tweak_mode or any(track.is_solo for track in animation.nla_tracks))


def _curve_of(player: Any, path: str, index: int = 0) -> bpy.types.FCurve | None:
    curves = () if getattr(player, "mute", False) else fcurves_of(player)
    curve = curves.find(path, index=index) if curves else None
    is_muted = curve is None or curve.mute or (curve.group and curve.group.mute)
    return None if is_muted or curve.is_empty else curve


def _reach(frames: Floats, ends: tuple[float, ...], extrapolation: str) -> Floats:
    before, after = frames < ends[0], frames > ends[1]
    return 1.0 - (before & (extrapolation != "HOLD")) - (after & (extrapolation == "NOTHING"))


def _action_time(strip: bpy.types.NlaStrip, frames: Floats) -> Floats:
    if strip.use_animated_time and (curve := strip.fcurves.find("strip_time")):
        return _evaluate(curve, frames)
    length = max(strip.action_frame_end - strip.action_frame_start, 1e-6)
    played = (frames - strip.frame_start) / strip.scale % length
    if strip.repeat.is_integer():
        played[frames >= strip.frame_end] = length
    return strip.action_frame_start + (length - played if strip.use_reverse else played)


def _influence(strip: bpy.types.NlaStrip, frames: Floats) -> Floats:
    if strip.use_animated_influence and (curve := strip.fcurves.find("influence")):
        return _evaluate(curve, frames).clip(0, 1)
    influence = np.ones(len(frames))
    if strip.blend_in:
        influence = np.minimum(influence, (frames - strip.frame_start) / strip.blend_in)
    if strip.blend_out:
        influence = np.minimum(influence, (strip.frame_end - frames) / strip.blend_out)
    return influence


def _evaluate(curve: bpy.types.FCurve, frames: Floats) -> Floats:
    return np.fromiter(map(curve.evaluate, frames.tolist()), float, len(frames))
