"""Operators that take a while: the window stays alive, and Esc leaves everything as it was."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import bpy

from ..core.base.errors import MyofaceError
from ..core.base.progress import Progress, silent
from ..scene.guards import leave_edit_mode
from ..scene.references import Reference
from . import running
from .base import MyofaceOperator, Outcome

_TICK_S = 0.1
NAVIGATION = ("MOUSEMOVE", "MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "NUMPAD", "TIMER")
"""Events that go on to Blender. Others could undo or delete what the job is working from."""


@dataclass(frozen=True)
class Job:
    """Neither function may hold Blender data: an undo between the two would free it."""

    compute: Callable[[Progress], Any]
    """Slow, and may run on another thread."""
    apply: Callable[..., None]
    """Puts the result into the scene. It is given the context, the result, then the subjects."""
    subjects: Sequence[Reference] = ()
    """The data-blocks that `apply` works on."""

    def finish(self, context: bpy.types.Context, result: Any) -> None:
        """Find the subjects again and apply the result, or refuse if one is gone."""
        found = [subject.find() for subject in self.subjects]
        if None in found:
            name = self.subjects[found.index(None)].name
            raise MyofaceError(
                f"{name!r} was removed while the job ran, so nothing was changed. "
                "Bring it back, and try again."
            )
        leave_edit_mode()
        self.apply(context, result, *found)


class JobOperator(MyofaceOperator):
    """Subclasses give `job`. A click runs it in the background; a script waits for it."""

    # With no "REGISTER", a tweak in the redo panel cannot run the job again in the foreground.
    bl_options = {"UNDO"}

    def job(self, context: bpy.types.Context) -> Job:
        raise NotImplementedError

    def run(self, context: bpy.types.Context) -> None:
        job = self.job(context)
        job.finish(context, job.compute(silent))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        try:
            leave_edit_mode()
            self._job = self.job(context)
        except MyofaceError as error:
            return self.refuse(error)
        self._worker = running.job = running.Worker(type(self).bl_idname, self._job.compute)
        self._shown: tuple[str, float] | None = None
        self._timer = context.window_manager.event_timer_add(_TICK_S, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if event.type == "ESC":
            self._worker.cancel()
        if not self._worker.done:
            # A redraw takes the interpreter from the worker, so it waits for something to show.
            progress = (self._worker.step, round(self._worker.fraction, 2))
            if progress != self._shown:
                self._shown = progress
                _show_status(context, f"Myoface: {self._worker.step}. Esc cancels")
            return {"PASS_THROUGH" if event.type.startswith(NAVIGATION) else "RUNNING_MODAL"}
        self._end(context)
        if self._worker.cancelled:
            self.report({"INFO"}, "Cancelled; nothing was changed")
            return {"CANCELLED"}
        try:
            self._job.finish(context, self._worker.result())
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
