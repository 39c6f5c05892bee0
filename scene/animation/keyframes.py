"""Writing F-curves in bulk, into one action, without disturbing what else is animated."""

from __future__ import annotations

import math
from collections.abc import Iterable

import bpy
import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.performance.thinning import thin
from ..access import animation_of, has_property
from ..compat import HAS_ACTION_SLOTS, assign_action, ensure_fcurve, fcurves, push_down_action
from ..meshes import read_array
from .puppet import Track

_OURS = "myoface_action"
"""Marks an action that a bake made, so that the next bake adds to it."""
_LINEAR = 1
_KEY_POINTS = ("co", "handle_left", "handle_right")
_KEY_MODES = ("interpolation", "easing", "type", "handle_left_type", "handle_right_type")


def write_tracks(
    tracks: Iterable[Track], frame_start: int, action_name: str, tolerance: float
) -> None:
    """Key the tracks from `frame_start` on. Keys on earlier and later frames stay as they are."""
    tracks = list(tracks)
    _ensure_actions(list(dict.fromkeys(track.block for track in tracks)), action_name)
    for track in tracks:
        curves = fcurves(track.block)
        if not track.values.any() and curves.find(track.path, index=track.index) is None:
            track.set(0.0)  # It needs no curve, but a slider may have left it posed.
            continue
        kept = thin(track.values, tolerance * track.full, keep=_plateau_ends(track.values))
        keys = np.stack([kept + frame_start, track.values[kept]], axis=1)
        curve = ensure_fcurve(track.block, track.path, track.index, track.group)
        _splice(curve, keys, range(frame_start, frame_start + len(track.values)))


def clear_frames(blocks: Iterable[bpy.types.ID], frames: range) -> None:
    """Remove our keys on these frames."""
    for block in blocks:
        if _our_action(block):
            curves = fcurves(block)
            for curve in list(curves):
                _splice(curve, np.empty((0, 2)), frames)
                if not curve.keyframe_points:
                    curves.remove(curve)


def keyframe_range(blocks: Iterable[bpy.types.ID]) -> range:
    """From the first key on any of these to the last."""
    ends = [frame for block in blocks for curve in fcurves(block) for frame in curve.range()]
    return range(math.floor(min(ends)), math.ceil(max(ends)) + 1) if ends else range(0)


def _our_action(block: bpy.types.ID) -> bpy.types.Action | None:
    action = animation_of(block).action if animation_of(block) else None
    return action if action and has_property(action, _OURS) else None


def _ensure_actions(blocks: list[bpy.types.ID], name: str) -> None:
    shared = next(filter(None, map(_our_action, blocks)), None)
    for block in blocks:
        if _our_action(block):
            continue
        if animation_of(block) and animation_of(block).action:
            push_down_action(block)
        if shared is None or not HAS_ACTION_SLOTS:
            shared = bpy.data.actions.new(name)
            shared[_OURS] = True
        assign_action(block, shared)


def _plateau_ends(values: Floats) -> Ints:
    """Frames that thinning must not move: the ends of every stretch at rest or at full."""
    level = np.select([values == 0.0, values == 1.0], [1, 2])
    changes = np.flatnonzero(np.diff(level))
    edges = np.concatenate([changes, changes + 1])
    return edges[level[edges] > 0]


def _splice(curve: bpy.types.FCurve, keys: Floats, frames: range) -> None:
    """Replace the curve's keys on `frames` by linear ones, (frame, value) in each row."""
    points = curve.keyframe_points
    old = {name: read_array(points, name, np.float32, 2) for name in _KEY_POINTS}
    old |= {name: read_array(points, name, np.int32, 1) for name in _KEY_MODES}
    before, after = old["co"][:, 0] < frames.start, old["co"][:, 0] > frames.stop - 1
    points.clear()
    points.add(int(before.sum() + len(keys) + after.sum()))
    new = slice(before.sum(), before.sum() + len(keys))
    for name, values in old.items():
        merged = read_array(points, name, values.dtype.type, values.shape[1])
        merged[: new.start], merged[new.stop :] = values[before], values[after]
        if name in _KEY_POINTS:
            merged[new] = keys
        elif name == "interpolation":
            merged[new] = _LINEAR
        points.foreach_set(name, merged.ravel())
    curve.update()
