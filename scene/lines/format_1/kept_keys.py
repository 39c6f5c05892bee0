"""The keys of lines from format 1. They stay as they are, edits and all, in their own action."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import bpy
import numpy as np

from ....core.face.shape_keys import key_weights
from ....core.lines.line import Line
from ....core.performance.thinning import thin
from ...access import key_blocks, mesh_of
from ...animation.keyframes import set_keys
from ...animation.layers import KEPT, Layer, find_layer, sink_layer
from ...animation.puppet import Puppet
from ...compat import add_fcurve
from ...controls.followers import KEPT as KEPT_PROPERTY
from ...meshes import read_array
from ...rig.rig import Rig, rig_of
from ...rig.shape_keys import follower_key_names

_POINTS = ("co", "handle_left", "handle_right")
_MODES = ("interpolation", "easing", "type", "handle_left_type", "handle_right_type")
_NEGLIGIBLE = 1e-5


def keep_corrective_edits(face: Puppet) -> None:
    """Correctives were keyed, and are about to be driven. Key what the two would differ by."""
    rig, keys = rig_of(face.owner), mesh_of(face.skin).shape_keys
    layer = find_layer(keys, KEPT)
    if rig is None or layer is None or not layer.curves:
        return
    ends = [round(frame) for curve in layer.curves for frame in curve.range()]
    frames = np.arange(min(ends), max(ends) + 1)

    def sample(block: bpy.types.ID, path: str, index: int) -> np.ndarray:
        found = find_layer(block, KEPT)
        curve = found.curves.find(path, index=index) if found else None
        return np.array([curve.evaluate(frame) if curve else 0.0 for frame in frames.tolist()])

    controls = {t.name: sample(t.block, t.path, t.index) for t in face.tracks({})}
    controls["eye_pitch"] = -np.degrees(controls.pop("eye_pitch.L"))
    followers = [name for name in follower_key_names(rig) if name in keys.key_blocks]
    for name, weights in key_weights(controls, followers).items():
        keyed = sample(keys, keys.key_blocks[name].path_from_id("value"), 0).clip(0.0, 1.0)
        difference = (keyed - weights) * (np.abs(keyed - weights) > _NEGLIGIBLE)
        if difference.any():
            keys[KEPT_PROPERTY.format(name)] = 0.0
            picks = thin(difference, _NEGLIGIBLE)
            curve = add_fcurve(layer.player, _kept_path(name), 0, "Correctives")
            set_keys(curve, np.column_stack([frames[picks], difference[picks]]))


def drop_corrective_edits(face: Puppet) -> None:
    """Let the correctives of kept lines follow the muscles alone."""
    paths = set(map(_kept_path, _followers(rig_of(face.owner))))
    for layer, curve in list(_generated_curves(face)):
        if curve.data_path in paths:
            layer.curves.remove(curve)
    _rest_differences(face)


def sink_kept_keys(face: Puppet) -> None:
    for block in {track.block for track in face.tracks({})}:
        sink_layer(block, KEPT)


def move_kept_keys(
    face: Puppet, old: Sequence[Line], new: Sequence[Line], old_fps: float, fps: float
) -> None:
    """Let the keys follow their lines. Those of a line that was changed or deleted go."""
    before = sorted((line for line in old if line.kind == "kept"), key=lambda x: x.sound_frame)
    now = {line.uid: line for line in new if line.kind == "kept"}
    places = [now[line.uid].sound_frame if line.uid in now else np.nan for line in before]
    if places == [line.sound_frame for line in before] and (old_fps == fps or not before):
        return
    starts, stops = np.array([(f.start, f.stop) for f in (x.frames(old_fps) for x in before)]).T
    origins = np.array([line.sound_frame for line in before])
    for layer, curve in _generated_curves(face):
        points = curve.keyframe_points
        keys = {name: read_array(points, name, np.float32, 2) for name in _POINTS}
        keys |= {name: read_array(points, name, np.int32, 1) for name in _MODES}
        frames = keys["co"][:, 0].copy()
        own = np.searchsorted(starts, frames, "right") - 1
        inside = (own >= 0) & (frames < stops[own])
        for name in _POINTS:
            moved = np.take(places, own) + (keys[name][:, 0] - origins[own]) * fps / old_fps
            keys[name][inside, 0] = moved[inside]
        order = np.argsort(keys["co"][:, 0])[: np.isfinite(keys["co"][:, 0]).sum()]
        points.clear()
        points.add(len(order))
        for name, values in keys.items():
            points.foreach_set(name, values[order].ravel())
        curve.update()
        if not len(order):
            layer.curves.remove(curve)
    for track in face.tracks({}):  # A property that loses its curve would stay as it stands.
        track.set(0.0)
    for block in {track.block for track in face.tracks({})}:
        if layer := find_layer(block, KEPT):
            layer.fit_strip()
    _rest_differences(face)


def _generated_curves(face: Puppet) -> Iterator[tuple[Layer, bpy.types.FCurve]]:
    """Not those of anything else that the user keyed in the same action."""
    paths = [(track.block, track.path, track.index) for track in face.tracks({})]
    keys, blocks = mesh_of(face.skin).shape_keys, key_blocks(face.skin)
    for name in _followers(rig_of(face.owner)):
        paths += [(keys, _kept_path(name), 0), (keys, blocks[name].path_from_id("value"), 0)]
    for block, path, index in paths:
        layer = find_layer(block, KEPT)
        if curve := layer and layer.curves and layer.curves.find(path, index=index):
            yield layer, curve


def _rest_differences(face: Puppet) -> None:
    keys = mesh_of(face.skin).shape_keys
    for name in map(KEPT_PROPERTY.format, _followers(rig_of(face.owner))):
        if keys.get(name):
            keys[name] = 0.0


def _followers(rig: Rig | None) -> list[str]:
    return [name for name in follower_key_names(rig) if name in key_blocks(rig.skin)] if rig else []


def _kept_path(name: str) -> str:
    return f'["{bpy.utils.escape_identifier(KEPT_PROPERTY.format(name))}"]'
