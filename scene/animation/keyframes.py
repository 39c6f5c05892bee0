"""Writing F-curves in bulk."""

from __future__ import annotations

import math
from collections.abc import Iterable

import bpy
import numpy as np

from ...core.base.arrays import Bools, Floats, Ints
from ...core.performance.thinning import thin
from ..compat import fcurves
from ..meshes import flatten
from .puppet import Track

_CONSTANT, _LINEAR = 0, 1


def choose_keys(track: Track, tolerance: float, is_stepped: bool = False) -> Ints:
    """The frames of a track that need a key. The first and the last always do."""
    if not is_stepped:
        return thin(track.values, tolerance * track.full, keep=_plateau_ends(track.values))
    changes = np.flatnonzero(np.diff(track.values)) + 1
    return np.unique([0, *changes, len(track.values) - 1])


def set_keys(curve: bpy.types.FCurve, keys: Floats, is_held: Bools | bool = False) -> None:
    """Replace all of a curve's keys by (frame, value) rows, each held or joined by a line."""
    points = curve.keyframe_points
    points.clear()
    points.add(len(keys))
    points.foreach_set("co", flatten(keys))
    modes = np.broadcast_to(np.where(is_held, _CONSTANT, _LINEAR), len(keys))
    points.foreach_set("interpolation", modes.astype(np.int32))
    # Selected keys would be dragged along with the animator's own in the Timeline.
    for name in ("select_control_point", "select_left_handle", "select_right_handle"):
        points.foreach_set(name, np.zeros(len(keys), bool))
    curve.update()


def keyframe_range(blocks: Iterable[bpy.types.ID]) -> range:
    """From the first key on any of these to the last."""
    ends = [frame for block in blocks for curve in fcurves(block) for frame in curve.range()]
    return range(math.floor(min(ends)), math.ceil(max(ends)) + 1) if ends else range(0)


def _plateau_ends(values: Floats) -> Ints:
    """Frames that thinning must not move: the ends of every stretch at rest or at full."""
    level = np.select([values == 0.0, values == 1.0], [1, 2])
    changes = np.flatnonzero(np.diff(level))
    edges = np.concatenate([changes, changes + 1])
    return edges[level[edges] > 0]
