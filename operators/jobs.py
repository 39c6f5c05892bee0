"""Operators that take a while: the window stays alive, and Esc leaves everything as it was."""

from __future__ import annotations

import importlib
import math
import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import bpy

from ..core.base.errors import MyofaceError
from ..core.base.progress import Progress, Steps, portion_steps, run_steps, silent
from ..scene.guards import leave_edit_mode
from ..scene.references import Reference
from . import running
from .base import MyofaceOperator, Outcome

_Result = TypeVar("_Result")

_TICK_S, _REDRAW_S = 0.02, 0.2
_COMPUTE_SHARE = 0.8
NAVIGATION = ("MOUSEMOVE", "MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "NUMPAD", "TIMER")
"""Events that go on to Blender. Others could undo or delete what the job is working from."""


@dataclass(frozen=True)
class Job:
    """Neither function may hold Blender data: an undo between the two would free it."""

    compute: Callable[[Progress], Any] | None
    """Slow, and may run on another thread."""
    apply: Callable[..., Steps[None] | None]
    """Puts the result into the scene. It is given the context, the result, then the subjects."""
    subjects: Sequence[Reference] = ()
    """The data-blocks that `apply` works on."""

    def finish(self, context: bpy.types.Context, result: Any) -> Steps[None]:
        """Find the subjects again and apply the result, or refuse if one is gone."""
        found = [subject.find() for subject in self.subjects]
        if None in found:
            name = self.subjects[found.index(None)].name
            raise MyofaceError(
                f"{name!r} was removed while the job ran, so nothing was changed. "
                "Bring it back, and try again."
            )
        leave_edit_mode()
        yield from _as_steps(self.apply(context, result, *found))


class JobOperator(MyofaceOperator):
    """Subclasses give `job`. A click runs it in the background; a script waits for it.

    One whose `invoke` opens the file browser goes on in the background when that closes.
    """

    # With no "REGISTER", a tweak in the redo panel cannot run the job again in the foreground.
    bl_options = {"UNDO"}

    def job(self, context: bpy.types.Context) -> Job | Steps[Job]:
        raise NotImplementedError

    def run(self, context: bpy.types.Context) -> None:
        job = run_steps(_as_steps(self.job(context)))
        run_steps(job.finish(context, job.compute(silent) if job.compute else None))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return self.execute(context)

    def execute(self, context: bpy.types.Context) -> Outcome:
        if not self.options.is_invoke:
            return super().execute(context)
        leave_edit_mode()
        self._run = running.job = running.Run(type(self).bl_idname, self._steps())
        self._shown: tuple[str, float] | None = None
        self._shown_at, self._has_ended = -math.inf, False
        self._timer = context.window_manager.event_timer_add(_TICK_S, window=context.window)
        context.window_manager.modal_handler_add(self)
        for handlers in _list_undo_handlers():
            handlers.append(_stop_before_undo)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if self._has_ended:
            if event.type != "TIMER":
                return {"RUNNING_MODAL"}
            self._end(context)
            return {"FINISHED"}
        if event.type == "ESC" or self._run.cancelled:
            self.cancel(context)
            self.report({"INFO"}, "Cancelled; nothing was changed")
            return {"CANCELLED"}
        try:
            # It finishes a turn later: drawing the result and the step of undo are each a wait.
            self._has_ended = event.type == "TIMER" and self._run.take_turn()
        except BaseException as error:
            self._end(context)
            if isinstance(error, MyofaceError):
                return self.refuse(error)
            raise
        # A redraw takes the interpreter from the worker, so it waits for something to show.
        progress = (self._run.step, round(self._run.fraction, 2))
        if progress != self._shown and time.monotonic() > self._shown_at + _REDRAW_S:
            self._shown, self._shown_at = progress, time.monotonic()
            _show_status(context, f"Myoface: {self._run.step}. Esc cancels")
        return {"PASS_THROUGH" if event.type.startswith(NAVIGATION) else "RUNNING_MODAL"}

    def cancel(self, context: bpy.types.Context) -> None:
        """Blender calls this too, when it closes the file, the window or the file browser."""
        if not hasattr(self, "_run"):
            return
        try:
            self._run.cancel()
        finally:
            self._end(context)

    def _steps(self) -> Steps[None]:
        yield from running.in_background(_import_libraries)
        self._run.holds_data = True
        job = yield from portion_steps(_as_steps(self.job(bpy.context)), 0.0, 0.0)
        result, share = None, _COMPUTE_SHARE if job.compute else 0.0
        if job.compute:
            self._run.holds_data = False
            result = yield from portion_steps(running.in_background(job.compute), 0.0, share)
            self._run.holds_data = True
        yield from portion_steps(job.finish(bpy.context, result), share, 1.0)

    def _end(self, context: bpy.types.Context) -> None:
        running.job = None
        for handlers in _list_undo_handlers():
            handlers.remove(_stop_before_undo)
        context.window_manager.event_timer_remove(self._timer)
        _show_status(context, None)


def _as_steps(work: Steps[_Result] | _Result) -> Steps[_Result]:
    """Quick work gives its result at once, and slow work gives slices."""
    return (yield from work) if isinstance(work, Generator) else work


def _import_libraries(progress: Progress) -> None:
    """The first job would otherwise freeze the window for this. The API imports nearly all."""
    importlib.import_module("..api", __package__)


def _list_undo_handlers() -> list[list[Any]]:
    return [bpy.app.handlers.undo_pre, bpy.app.handlers.redo_pre, bpy.app.handlers.load_pre]


@bpy.app.handlers.persistent
def _stop_before_undo(*_: object) -> None:
    """Another window can still undo, which would free the data that the next slice needs."""
    if running.job is not None and running.job.holds_data:
        running.job.cancel()


def _show_status(context: bpy.types.Context, status: str | None) -> None:
    if context.workspace:
        context.workspace.status_text_set(status)
    for area in context.screen.areas if context.screen else ():
        for region in area.regions:
            if region.type == "UI":
                region.tag_redraw()
