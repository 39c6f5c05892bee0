"""Bake: a performance becomes keyframes, a sound strip and markers."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import cast

import bpy

from ...core.base.arrays import Floats
from ...core.performance.performance import Performance, sample_frames
from ...core.shot import snap_sound_to_frame
from ..clock import frame_rate
from ..guards import discard_on_failure
from ..rig.stored import pack_channels
from .gestures import clear_gestures, play_gestures
from .keyframes import clear_frames, write_tracks
from .puppet import Puppet
from .sound import add_strip
from .takes import Take, find_take, forget_take, read_takes, store_take

MARKER_KINDS = ("word", "emotion", "gesture")


@dataclass(frozen=True)
class BakeOptions:
    frame_start: int = 1
    """The frame of time 0."""
    recording: Path | None = None
    """The user's own sound file, which is packed as it is."""
    sound_frame: int | None = None
    """Where the sound starts, if a strip plays it already. It then decides `frame_start`."""
    markers: Collection[str] = MARKER_KINDS
    tolerance: float = 0.004
    """How far thinned keys may stray, as a share of a full contraction."""
    body: bpy.types.Object | None = None
    gestures: Mapping[str, bpy.types.Action] = field(default_factory=dict)
    """What `body` plays for each gesture class."""
    from_scenario: bool = False


@dataclass(frozen=True)
class Shot:
    """What was baked."""

    performance: Performance
    fps: float
    frames: range
    controls: Mapping[str, Floats]
    """A value for each frame."""

    @property
    def words_s(self) -> tuple[float, ...]:
        return tuple(float(word.start_s) for word in self.performance.words)


def bake(
    scene: bpy.types.Scene,
    puppet: Puppet,
    performance: Performance,
    options: BakeOptions | None = None,
) -> Shot:
    """Bake at the scene's frame rate, in place of any take that starts on the same frame."""
    options, fps = options or BakeOptions(), frame_rate(scene)
    warnings = performance.warnings + puppet.warnings
    shot = lay_out(replace(performance, warnings=warnings), fps, options)
    performance, start = shot.performance, shot.frames.start
    tracks = puppet.tracks(shot.controls)
    earlier = find_take(puppet.owner, start)
    strip = ""
    if performance.audio is not None and options.sound_frame is None:
        frame = start + round(performance.audio_start_s * fps)
        with discard_on_failure():
            strip = add_strip(scene, performance.audio, options.recording, puppet.skin.name, frame)
    if earlier:
        forget_take(puppet.owner, earlier, scene)
        clear_frames({track.block for track in tracks}, _frames_owned_by(earlier, puppet))
        clear_gestures(options.body, earlier.frames)
    write_tracks(tracks, start, f"{puppet.skin.name} performance", options.tolerance)
    markers = _add_markers(scene, shot, options.markers)
    play_gestures(options.body, options.gestures, performance.markers, start, fps)
    channels, words_s = pack_channels(performance), shot.words_s
    store_take(
        puppet.owner,
        Take(shot.frames, fps, strip, markers, channels, words_s, options.from_scenario),
    )
    _fit_frame_range(scene, shot.frames, earlier)
    scene.frame_set(scene.frame_current)
    return shot


def lay_out(performance: Performance, fps: float, options: BakeOptions) -> Shot:
    """Sample a performance on the frames that it will take."""
    performance = snap_sound_to_frame(performance, fps)
    controls = sample_frames(performance, fps)
    start = options.frame_start
    if options.sound_frame is not None:
        start = options.sound_frame - round(performance.audio_start_s * fps)
    length = max(map(len, controls.values()), default=1)
    return Shot(performance, fps, range(start, start + length), controls)


def _frames_owned_by(take: Take, puppet: Puppet) -> range:
    """The frames of a take before the next one took over."""
    later = [t.frames.start for t in read_takes(puppet.owner) if t.frames.start in take.frames]
    return range(take.frames.start, min(later, default=take.frames.stop))


def _add_markers(
    scene: bpy.types.Scene, shot: Shot, kinds: Collection[str]
) -> tuple[tuple[int, str], ...]:
    markers = [
        scene.timeline_markers.new(
            " ".join(marker.text.split()),
            frame=shot.frames.start + round(marker.start_s * shot.fps),
        )
        for marker in shot.performance.markers
        if marker.kind in kinds
    ]
    for marker in markers:
        marker.select = False
    return tuple((marker.frame, marker.name) for marker in markers)


def _fit_frame_range(scene: bpy.types.Scene, frames: range, replaced: Take | None) -> None:
    """Fit the scene's range to the shot, without cutting off a range that the user chose."""
    default_end = cast(bpy.types.IntProperty, scene.bl_rna.properties["frame_end"]).default
    ours = (default_end, replaced.frames[-1] if replaced else None)
    ends = [take.frames[-1] for obj in scene.objects for take in read_takes(obj)]
    scene.frame_end = max(ends if scene.frame_end in ours else [*ends, scene.frame_end])
    scene.frame_start = min(scene.frame_start, max(frames.start, 0))
