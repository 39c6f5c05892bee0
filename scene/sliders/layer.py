"""The keys that the sliders give the skin's muscles: one NLA strip, which adds to all else."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.base.errors import MyofaceError
from ..access import animation_of, has_property, mesh_of
from ..animation.keyframes import choose_keys, set_keys
from ..animation.layers import Role, find_layer, open_layer, unmask_layer
from ..animation.puppet import make_key_track
from ..compat import fcurves, push_down_action
from ..rig.rig import Rig
from .nla import find_curves, sample
from .reading import Slider, find_span, mix_sliders, read_sliders, sign_sliders

SLIDERS = Role("myoface_sliders", "Myoface sliders")
_SIGNATURE = "myoface_slider_signature"
"""On the skin's keys, once a slider has moved or been keyed: what the strip was made from."""
_HELD = "myoface_held"
"""On the strip's action: the unkeyed values that its muscles had, which animation would hide."""
_TOLERANCE = 0.001


def is_awake(rig: Rig) -> bool:
    """Until then, a slider's value may be left over from format 1, and must not count."""
    return has_property(mesh_of(rig.skin).shape_keys, _SIGNATURE)


def update_layer(
    scene: bpy.types.Scene, rig: Rig, sliders: Mapping[str, Slider], also: Collection[str] = ()
) -> None:
    """Make the strip again if the sliders have changed. The muscles in `also` get a curve too."""
    keys, span = mesh_of(rig.skin).shape_keys, find_span(scene, sliders.values())
    if not also and keys.get(_SIGNATURE) == _sign(keys, sliders, span):
        return
    if animation_of(keys) and animation_of(keys).use_tweak_mode:
        raise MyofaceError(
            "the face is in NLA tweak mode. Leave it for the sliders to take effect."
        )
    frames = np.array(span, float)
    muscles = mix_sliders({name: slider.over(frames) for name, slider in sliders.items()})
    moved = {name: values for name, values in muscles.items() if values.any()}
    wanted = {name: np.zeros(len(span)) for name in also} | moved
    released = _remove_layer(keys)
    _write_layer(rig, {n: v for n, v in wanted.items() if n in keys.key_blocks}, span.start)
    keys[_SIGNATURE] = _sign(keys, sliders, span)
    _show(scene, keys, dict.fromkeys([*released, *wanted], 0.0))


def show_tried(scene: bpy.types.Scene, rig: Rig, tried: Collection[str]) -> None:
    """Show keyed sliders where they were dragged. As with any property, a new frame ends that."""
    sliders, now = read_sliders(rig), np.array([scene.frame_current_final])
    keyed = {name: slider.over(now) for name, slider in sliders.items()}
    dragged = {name: np.array([sliders[name].value]) for name in tried if name in sliders}
    before, after = mix_sliders(keyed), mix_sliders(keyed | dragged)
    keys = mesh_of(rig.skin).shape_keys
    moved = {name for pose in (before, after) for name in pose if pose[name].any()}
    names = sorted(moved & set(keys.key_blocks.keys()))
    # Only an animated value is put back on a new frame.
    if not all(find_curves(keys, _path(keys, name)) for name in names):
        update_layer(scene, rig, sliders, also=names)
    layer = find_layer(keys, SLIDERS)
    changes = dict.fromkeys(layer.action[_HELD].keys() if layer else (), 0.0)
    changes |= {name: float(np.sum(after.get(name, 0) - before.get(name, 0))) for name in names}
    _show(scene, keys, changes)


def _sign(keys: bpy.types.Key, sliders: Mapping[str, Slider], span: range) -> str:
    """What else plays on the keys counts too, since it may have come to hide the strip."""
    animation = animation_of(keys)
    if not (sliders and animation):
        return sign_sliders(sliders, span)
    stack = [strip.blend_type for track in animation.nla_tracks for strip in track.strips]
    active = len(fcurves(keys)), animation.action_blend_type
    return sign_sliders(sliders, span, stack, active)


def _remove_layer(keys: bpy.types.Key) -> list[str]:
    """Remove the strip, give its muscles the values that they had before it, and name them."""
    layer, animation = find_layer(keys, SLIDERS), animation_of(keys)
    if layer is None:
        return []
    action, held = layer.action, layer.action[_HELD].to_dict()
    for track in list(animation.nla_tracks):
        if layer.player in track.strips[:]:
            track.strips.remove(layer.player)
            if not track.strips:
                animation.nla_tracks.remove(track)
            break
    else:
        animation.action = None
    if not action.users:
        bpy.data.actions.remove(action)
    for name in held.keys() & set(keys.key_blocks.keys()):
        keys.key_blocks[name].value = held[name]
    return list(held)


def _write_layer(rig: Rig, muscles: Mapping[str, Floats], frame_start: int) -> None:
    if not muscles:
        return
    keys = mesh_of(rig.skin).shape_keys
    held = {
        name: 0.0 if find_curves(keys, _path(keys, name)) else keys.key_blocks[name].value
        for name in muscles
    }
    layer = open_layer([keys], SLIDERS, f"{rig.skin.name} sliders")[keys]
    layer.action[_HELD] = held
    for name, values in muscles.items():
        track = make_key_track(keys.key_blocks[name], values + held[name], "Muscles")
        frames = choose_keys(track, _TOLERANCE)
        rows = np.column_stack([frames + frame_start, track.values[frames]])
        set_keys(layer.add_curve(track), rows)
    layer.fit_strip()
    if not unmask_layer(keys, SLIDERS):
        _remove_layer(keys)
        push_down_action(keys)
        _write_layer(rig, muscles, frame_start)


def _show(scene: bpy.types.Scene, keys: bpy.types.Key, changes: Mapping[str, float]) -> None:
    """Give animated muscles this frame's value, plus a change, without waiting for Blender."""
    now = np.array([scene.frame_current_final])
    for name, change in changes.items():
        if name in keys.key_blocks and find_curves(keys, _path(keys, name)):
            block = keys.key_blocks[name]
            value = sample(keys, _path(keys, name), now)[0] + change
            if abs(np.clip(value, block.slider_min, block.slider_max) - block.value) > 1e-6:
                block.value = value


def _path(keys: bpy.types.Key, name: str) -> str:
    return str(keys.key_blocks[name].path_from_id("value"))
