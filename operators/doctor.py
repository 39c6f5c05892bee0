"""The button that tries each bundled library."""

import textwrap
from typing import Any

import bpy

from ..core.base.progress import Steps
from .jobs import Job, JobOperator

_POPUP_COLUMNS = 90


class MYOFACE_OT_doctor(JobOperator):
    """Try each bundled library, and say what is wrong. The result also goes to the Info editor"""

    bl_idname = "myoface.doctor"
    bl_label = "Check Installation"
    bl_options = {"REGISTER"}
    works_in_edit_mode = True

    def job(self, context: bpy.types.Context) -> Job:
        return Job(None, self._examine)

    def _examine(self, context: bpy.types.Context, _: None) -> Steps[None]:
        from ..scene.doctor import describe_system, examine

        findings = yield from examine()
        self.report({"INFO"}, "\n".join([describe_system(), *map(str, findings)]))
        self.warn(str(finding) for finding in findings if not finding.works)

        def draw(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
            for finding in findings:
                icon: Any = "CHECKMARK" if finding.works else "ERROR"
                for number, row in enumerate(textwrap.wrap(str(finding), _POPUP_COLUMNS)):
                    menu.layout.label(text=row, icon="BLANK1" if number else icon)

        if not bpy.app.background:
            context.window_manager.popup_menu(draw, title=describe_system())
