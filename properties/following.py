"""Handlers that let the lips follow, by themselves, when a strip or the frame rate is changed."""

from __future__ import annotations

from typing import Any, cast

import bpy

from ..core.base.errors import MyofaceError
from ..scene.lines.watching import forget_followed, may_be_stale
from .lines import drop_pending
from .settings import settings_of

_EVERY_S = 0.4


def follow(scene: bpy.types.Scene) -> None:
    if not may_be_stale(scene) or cast(Any, bpy.app).is_job_running("RENDER"):
        return
    from ..scene.lines.updating import follow_changes

    try:
        warnings = follow_changes(scene)
    except MyofaceError as error:
        warnings = [str(error)]
    if warnings:
        settings_of(scene).warnings = "\n".join(warnings)


def _poll() -> float:
    """Not while something is being dragged. No handler tells of a change to a strip."""
    for window in bpy.context.window_manager.windows:
        if not getattr(window, "modal_operators", None) and may_be_stale(window.scene):
            with bpy.context.temp_override(window=window):
                follow(window.scene)
            for area in window.screen.areas:
                area.tag_redraw()
    return _EVERY_S


@bpy.app.handlers.persistent
def _before_frame(scene: bpy.types.Scene, *_: object) -> None:
    """With no window there are no timers, so a script is followed when it looks at a frame."""
    if bpy.app.background and scene == bpy.context.scene:
        follow(scene)


@bpy.app.handlers.persistent
def _before_saving(*_: object) -> None:
    follow(bpy.context.scene)


@bpy.app.handlers.persistent
def _after_undo(*_: object) -> None:
    forget_followed()
    drop_pending()


_HANDLERS = (
    ("frame_change_pre", _before_frame),
    ("save_pre", _before_saving),
    ("undo_post", _after_undo),
    ("redo_post", _after_undo),
    ("load_post", _after_undo),
)


def start() -> None:
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).append(handler)
    bpy.app.timers.register(_poll, first_interval=_EVERY_S, persistent=True)


def stop() -> None:
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).remove(handler)
    if bpy.app.timers.is_registered(_poll):
        bpy.app.timers.unregister(_poll)
    drop_pending()
