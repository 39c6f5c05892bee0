"""What every operator shares: a reason when it is greyed, one way to report, and undo."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import bpy

from ..core.base.errors import MyofaceError
from ..scene.guards import leave_edit_mode
from ..scene.rig.rig import Rig, current_rig
from . import running

Outcome = set[Literal["RUNNING_MODAL", "CANCELLED", "FINISHED", "PASS_THROUGH", "INTERFACE"]]


class MyofaceOperator(bpy.types.Operator):
    """Subclasses give `run`, and `obstacle` if they cannot always run."""

    bl_options = {"REGISTER", "UNDO"}
    works_in_edit_mode = False
    """Otherwise Edit, Sculpt and the paint modes are left first."""

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        """Why the button is greyed, and what to do about it."""
        return None

    def run(self, context: bpy.types.Context) -> None:
        raise NotImplementedError

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        try:
            busy = running.job is not None
            reason = "Wait for the running job, or press Esc" if busy else cls.obstacle(context)
        except MyofaceError as error:
            reason = str(error)
        if reason:
            cls.poll_message_set(reason)
        return reason is None

    def execute(self, context: bpy.types.Context) -> Outcome:
        try:
            if not self.works_in_edit_mode:
                leave_edit_mode()
            self.run(context)
        except MyofaceError as error:
            return self.refuse(error)
        return {"FINISHED"}

    def refuse(self, error: MyofaceError) -> Outcome:
        message = str(error)
        self.report({"ERROR"}, message if error.path else message[:1].upper() + message[1:])
        return {"CANCELLED"}

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.report({"WARNING"}, warning)


class RigOperator(MyofaceOperator):
    """An operator that changes the current rig."""

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return rig_obstacle(current_rig(context.scene))


def rig_obstacle(rig: Rig | None) -> str | None:
    """Why this rig cannot be changed."""
    if rig is None:
        return "Retarget a head first, or add the built-in one"
    if rig.skin.data.library or rig.skin.data.override_library:
        return (
            "This rig is linked. Work on it in its own file, or use Object > Relations > Make Local"
        )
    return None


def disk_path(text: str) -> Path | None:
    """A path property as a path, if it is set. `//` is the .blend file's folder."""
    return Path(bpy.path.abspath(text)) if text else None


def require_path(text: str) -> Path:
    """The path from a file browser."""
    path = disk_path(text)
    if path is None:
        raise MyofaceError("no file is chosen. Choose one.")
    return path
