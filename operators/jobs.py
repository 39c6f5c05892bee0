"""Operators that take a while: the window stays alive, and Esc leaves everything as it was."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import bpy

from ..core.base.errors import MyofaceError
from ..core.base.progress import Progress, silent
from . import running
from .base import MyofaceOperator, Outcome

_TICK_S = 0.1
_NAVIGATION = ("MOUSEMOVE", "MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "NUMPAD", "TIMER")
"""Events that go on to Blender. Others could undo or delete what the job is working from."""


@dataclass(frozen=True)
class Job:
    compute: Callable[[Progress], Any]
    """Slow. It must not touch Blender data, because it may run on another thread."""
    apply: Callable[[Any], None]
    """Puts the result into the scene."""


class JobOperator(MyofaceOperator):
    """Subclasses give `job`. A click runs it in the background; a script waits for it."""

    # With no "REGISTER", a tweak in the redo panel cannot run the job again in the foreground.
    bl_options = {"UNDO"}

    def job(self, context: bpy.types.Context) -> Job:
        raise NotImplementedError

    def run(self, context: bpy.types.Context) -> None:
        job = self.job(context)
        job.apply(job.compute(silent))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        try:
            self._job = self.job(context)
        except MyofaceError as error:
            return self.refuse(error)
        self._worker = running.job = running.Worker(type(self).bl_idname, self._job.compute)
        self._timer = context.window_manager.event_timer_add(_TICK_S, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if event.type == "ESC":
            self._worker.cancel()
        if not self._worker.done:
            _show_status(context, f"Myoface: {self._worker.step}. Esc cancels")
            return {"PASS_THROUGH" if event.type.startswith(_NAVIGATION) else "RUNNING_MODAL"}
        self._end(context)
        if self._worker.cancelled:
            self.report({"INFO"}, "Cancelled; nothing was changed")
            return {"CANCELLED"}
        try:
            self._job.apply(self._worker.result())
        except MyofaceError as error:
            return self.refuse(error)
        return {"FINISHED"}

    def cancel(self, context: bpy.types.Context) -> None:
        """Blender is closing the file or the window."""
        self._worker.cancel()
        self._worker.result()
        self._end(context)

    def _end(self, context: bpy.types.Context) -> None:
        running.job = None
        context.window_manager.event_timer_remove(self._timer)
        _show_status(context, None)


def _show_status(context: bpy.types.Context, status: str | None) -> None:
    if context.workspace:
        context.workspace.status_text_set(status)
    for area in context.screen.areas if context.screen else ():
        for region in area.regions:
            if region.type == "UI":
                region.tag_redraw()
