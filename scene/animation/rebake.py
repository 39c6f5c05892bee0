"""Changing part of a baked shot while the animator's own edits stay."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.base.errors import MyofaceError
from ...core.performance.grid import RATE_HZ, Curves
from ...core.performance.performance import Performance
from ...core.timeline.combine import combine
from ..access import mesh_of
from ..clock import frame_rate
from ..rig.muscle_empties import muscle_names
from ..rig.rig import Rig
from ..rig.stored import pack_channels, unpack_channels
from .bake import BakeOptions, lay_out
from .keyframes import keyframe_range, write_tracks
from .puppet import Track, make_rig_tracks, read_controls
from .takes import find_take, store_take

_UNCHANGED = 1e-3


def rebake_channel(
    scene: bpy.types.Scene,
    rig: Rig,
    performance: Performance,
    channel: str,
    options: BakeOptions,
    smile_above_speech: bool = False,
) -> None:
    """Take one channel from a new performance of a take that is already baked.

    The curves change by the difference that the channel makes, so edits by hand stay, even on
    curves that several channels share.
    """
    shot = lay_out(performance, frame_rate(scene), options)
    take = find_take(rig.armature, shot.frames.start)
    if take is None:
        raise MyofaceError(f"nothing is baked at frame {shot.frames.start}. Bake it whole first.")
    old = unpack_channels(take.channels)
    if not old or not performance.channels:
        raise MyofaceError("captured motion has no channels. Bake it whole.")
    same_words = len(take.words_s) == len(shot.words_s) and np.allclose(
        take.words_s, shot.words_s, rtol=0, atol=1 / take.fps
    )
    if not (same_words and math.isclose(take.fps, shot.fps)):
        raise MyofaceError("the speech or the frame rate has changed. Bake the shot whole.")
    # The new performance may take more or less time to come to rest. The take keeps its length.
    count = max(len(values) for curves in old.values() for values in curves.values())
    times_s = np.arange(count) / RATE_HZ
    fresh = performance.channels.get(channel, {})
    new = {**old, channel: {name: _pad_or_trim(values, count) for name, values in fresh.items()}}

    def on_frames(channels: Mapping[str, Curves]) -> Mapping[str, Floats]:
        curves = combine(channels, times_s, smile_above_speech)
        combined = dataclasses.replace(performance, times_s=times_s, curves=curves)
        return lay_out(combined, shot.fps, options).controls

    before, after = on_frames(old), on_frames(new)
    edited = read_controls(rig, take.frames)
    wanted = {n: v + after.get(n, 0.0) - before.get(n, 0.0) for n, v in edited.items()}
    pairs = zip(make_rig_tracks(rig, edited), make_rig_tracks(rig, wanted), strict=True)
    changed = [
        track for was, track in pairs if np.abs(track.values - was.values).max() > _UNCHANGED
    ]
    _write(scene, rig, changed, take.frames, options.tolerance)
    swapped = dataclasses.replace(performance, channels=new)
    store_take(rig.armature, dataclasses.replace(take, channels=pack_channels(swapped)))


def follow_edits(scene: bpy.types.Scene, rig: Rig, tolerance: float) -> None:
    """Key the correctives, and the other meshes, again from the skin's muscle curves."""
    keys = mesh_of(rig.skin).shape_keys
    frames = keyframe_range([keys, rig.armature])
    if not frames:
        raise MyofaceError("this face has no keyframes. Bake or key it first.")
    sources = {keys.key_blocks[name].path_from_id("value") for name in muscle_names(rig)}
    derived = [
        track
        for track in make_rig_tracks(rig, read_controls(rig, frames))
        if track.block != rig.armature and not (track.block == keys and track.path in sources)
    ]
    _write(scene, rig, derived, frames, tolerance)


def _pad_or_trim(values: Floats, count: int) -> Floats:
    return np.pad(values[:count], (0, max(count - len(values), 0)), mode="edge")


def _write(
    scene: bpy.types.Scene, rig: Rig, tracks: list[Track], frames: range, tolerance: float
) -> None:
    write_tracks(tracks, frames.start, f"{rig.skin.name} performance", tolerance)
    scene.frame_set(scene.frame_current)
