"""Keeping a face true to its sliders, as they are dragged, keyed and put back."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import numpy as np

from ...core.base.errors import MyofaceError
from ...core.face.controls import EMOTIONS
from ..access import key_blocks, mesh_of
from ..animation.puppet import make_rig_tracks
from ..compat import played_fcurves
from ..controls.upgrade import upgrade_rig
from ..rig.muscle_empties import muscle_names
from ..rig.rig import Rig, needs_upgrade
from .layer import is_awake, show_tried, update_layer
from .nla import find_curves
from .reading import Slider, read_sliders

_tried: dict[int, set[str]] = {}
"""By armature's `session_uid`, the keyed sliders that were dragged on this frame."""
_is_paused = False


@contextmanager
def pause_sliders() -> Iterator[None]:
    """Within the block, setting a slider or changing a rig's animation leaves its strip alone."""
    global _is_paused
    was_paused, _is_paused = _is_paused, True
    try:
        yield
    finally:
        _is_paused = was_paused


@contextmanager
def settle_sliders() -> Iterator[None]:
    """Bring the strips up to date, then leave them alone while the block swaps actions about."""
    bpy.context.view_layer.update()
    with pause_sliders():
        yield


def follow_slider(scene: bpy.types.Scene, rig: Rig, name: str) -> None:
    """The user has moved the slider of this emotion or muscle."""
    if _is_paused:
        return
    if _is_linked(rig):
        raise MyofaceError(
            f"{rig.armature.name!r} is linked, so its sliders cannot move it. Pose the controls "
            "of a library override, or use Object > Relations > Make Local."
        )
    with pause_sliders():
        if not is_awake(rig):
            _wake(rig, name)
        sliders = read_sliders(rig)
        update_layer(scene, rig, sliders)
        if name in sliders and sliders[name].curves:
            _tried.setdefault(rig.armature.session_uid, set()).add(name)
        if tried := _tried.get(rig.armature.session_uid):
            show_tried(scene, rig, tried)


def follow_curves(scene: bpy.types.Scene, rig: Rig) -> None:
    """The sliders' keys may have changed. It is cheap when they have not."""
    if _is_paused or needs_upgrade(rig) or _is_linked(rig):
        return
    sliders = read_sliders(rig)
    if not is_awake(rig) and not any(slider.curves for slider in sliders.values()):
        return
    with pause_sliders():
        if not is_awake(rig):
            _wake(rig, None)
            sliders = read_sliders(rig)
        update_layer(scene, rig, sliders)
        if tried := _tried.get(rig.armature.session_uid):
            show_tried(scene, rig, tried)


def forget_tried() -> None:
    """The frame or the file has changed, which puts keyed sliders back on their curves."""
    _tried.clear()


def move_hidden_sliders(scene: bpy.types.Scene, rig: Rig) -> None:
    """Blender does not animate hidden empties, so their sliders would stand still in the panel."""
    now = np.array([scene.frame_current_final])
    with pause_sliders():
        for name, slider in read_sliders(rig).items():
            if slider.curves and name not in EMOTIONS and not slider.group.id_data.visible_get():
                _set(slider, slider.over(now)[0])


def rest_sliders(scene: bpy.types.Scene, rig: Rig) -> None:
    """Put every slider at 0. A keyed one keeps its keys, and follows them on the next frame."""
    if not hasattr(rig.armature, "myoface"):  # A script that has not registered the add-on.
        return
    sliders = read_sliders(rig)
    with pause_sliders():
        for slider in sliders.values():
            _set(slider, 0.0)
    _tried[rig.armature.session_uid] = {name for name in sliders if sliders[name].curves}
    follow_curves(scene, rig)


def rest_face(scene: bpy.types.Scene, rig: Rig) -> None:
    """Rest the sliders, and whatever a script has posed that is not animated."""
    rest_sliders(scene, rig)
    _rest_unkeyed(rig)


def _rest_unkeyed(rig: Rig) -> None:
    for track in make_rig_tracks(rig, {}):
        if not find_curves(track.block, track.path, track.index):
            track.set(0.0)


def _wake(rig: Rig, moved: str | None) -> None:
    """In format 1 a slider only posed the keys, and its value outlived the bake that undid that."""
    is_animated = bool(played_fcurves(mesh_of(rig.skin).shape_keys))
    was_posed = needs_upgrade(rig) and not is_animated and moved in EMOTIONS
    upgrade_rig(rig)
    if was_posed:  # The pose that is shown is the sliders', and the strip takes it over.
        for name in set(muscle_names(rig)) & set(key_blocks(rig.skin).keys()):
            key_blocks(rig.skin)[name].value = 0.0
        return
    for name, slider in read_sliders(rig).items():
        if name != moved and name in EMOTIONS and not slider.curves:
            _set(slider, 0.0)


def _set(slider: Slider, value: float) -> None:
    if abs(slider.value - value) > 1e-6:
        setattr(slider.group, slider.attribute, value)


def _is_linked(rig: Rig) -> bool:
    return bool(rig.skin.data.library or rig.skin.data.override_library)
