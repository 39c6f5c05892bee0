"""When the sliders' strip is brought up to date. Keying a property calls no update callback."""

from __future__ import annotations

import inspect
import threading
from collections.abc import Callable

import bpy

from ..core.base.errors import MyofaceError
from ..scene.access import is_rendering
from ..scene.rig.rig import Rig, rig_of, rigs_in

problem = ""
"""Why the sliders do not move the face, for the panel to show."""


def on_slider_moved(owner: bpy.types.Object, name: str) -> None:
    """For the update callback of an emotion's slider, or a muscle's."""
    from ..scene.sliders.following import follow_slider

    global problem
    if rig := rig_of(owner):
        try:
            follow_slider(bpy.context.scene, rig, name)
            problem = ""
        except MyofaceError as error:
            problem = str(error)


def _follow(scene: bpy.types.Scene, is_new_frame: bool = False) -> None:
    rigs = rigs_in(scene) if _may_write() else []
    if not rigs:
        return
    from ..scene.sliders import following

    if is_new_frame:
        following.forget_tried()
    # An edit during playback is followed by its own update.
    is_playing = is_new_frame and bpy.context.screen and bpy.context.screen.is_animation_playing
    for rig in rigs:
        if not is_playing:
            _attempt(following.follow_curves, scene, rig)
        if is_new_frame and not bpy.app.background:
            _attempt(following.move_hidden_sliders, scene, rig)


def _attempt(
    step: Callable[[bpy.types.Scene, Rig], None], scene: bpy.types.Scene, rig: Rig
) -> None:
    global problem
    try:
        step(scene, rig)
    except MyofaceError as error:
        problem = str(error)


def _may_write() -> bool:
    """A render job reads the actions on another thread, and an exporter takes them off a while."""
    if threading.current_thread() != threading.main_thread() or is_rendering():
        return False
    frame = inspect.currentframe()
    while frame and not frame.f_globals.get("__name__", "").startswith("io_scene_"):
        frame = frame.f_back
    return frame is None


@bpy.app.handlers.persistent
def _on_update(scene: bpy.types.Scene, *_: object) -> None:
    _follow(scene)


@bpy.app.handlers.persistent
def _on_frame(scene: bpy.types.Scene, *_: object) -> None:
    _follow(scene, is_new_frame=True)


@bpy.app.handlers.persistent
def _on_file(*_: object) -> None:
    for scene in bpy.data.scenes:
        _follow(scene)


_HANDLERS = {
    "depsgraph_update_post": _on_update,
    "frame_change_pre": _on_frame,
    "undo_post": _on_frame,
    "redo_post": _on_frame,
    "save_pre": _on_file,
}


def start() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)


def stop() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
