"""What the panels share."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import bpy

from ..core.base.errors import MyofaceError
from ..operators import running
from ..scene.guards import layer_of

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import IconItems

_LETTER_PX, _MARGIN_PX = 6.3, 75
_MOST_NOTES = 4


class MyofacePanel(bpy.types.Panel):
    """A panel of the Myoface tab. Subclasses give `fill`."""

    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Myoface"

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        raise NotImplementedError

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_decorate = False
        try:
            self.fill(context, self.layout)
        except MyofaceError as error:  # Such as a rig from a newer release.
            draw_note(self.layout, str(error), "ERROR")


class MyofaceList(bpy.types.UIList):
    """A list whose rows depend on their item alone. Subclasses give `fill`."""

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout, item: Any) -> None:
        raise NotImplementedError

    def draw_item(  # type: ignore[override]  # Blender passes as many arguments as are taken.
        self,
        context: bpy.types.Context,
        layout: bpy.types.UILayout,
        data: Any,
        item: Any,
        icon: int,
        active_data: Any,
        active_name: str,
    ) -> None:
        self.fill(context, layout, item)


def draw_note(layout: bpy.types.UILayout, text: str, icon: IconItems = "INFO") -> None:
    """Text that wraps at the sidebar's width."""
    context = bpy.context
    width_px = context.region.width / (context.preferences.system.ui_scale or 1.0)
    column = layout.column(align=True)
    column.scale_y = 0.8
    lines = textwrap.wrap(text, max(int((width_px - _MARGIN_PX) / _LETTER_PX), 12))
    for number, line in enumerate(lines):
        column.label(text=line, icon="BLANK1" if number else icon, translate=False)


def draw_warnings(layout: bpy.types.UILayout, text: str) -> None:
    """The first few warnings, which stand one to a line in `text`."""
    lines = text.splitlines()
    if lines:
        box = layout.box()
        for line in lines[:_MOST_NOTES]:
            draw_note(box, line, "ERROR")
        if lines[_MOST_NOTES:]:
            draw_note(box, f"{len(lines) - _MOST_NOTES} more are in the Info editor")


def draw_main_button(
    layout: bpy.types.UILayout, operator: str, icon: IconItems, is_large: bool = True
) -> None:
    """The button for a panel's own step, or that step's progress while it runs."""
    row = layout.row()
    row.scale_y = 1.5 if is_large else 1.0
    if not draw_progress(row, operator):
        row.operator(operator, icon=icon)


def draw_progress(layout: bpy.types.UILayout, *operators: str) -> bool:
    """A bar, if one of these operators is running."""
    if running.job is None or running.job.operator not in operators:
        return False
    layout.progress(factor=running.job.fraction, text=f"{running.job.step} (Esc cancels)")
    return True


def draw_visibility(layout: bpy.types.UILayout, collection: bpy.types.Collection) -> None:
    """The Outliner's checkbox for a collection, or its eye if that is what hides it."""
    if layer := layer_of(collection):
        switch = "hide_viewport" if layer.hide_viewport else "exclude"
        layout.prop(layer, switch, text="Show", emboss=False)


def add_form(layout: bpy.types.UILayout) -> bpy.types.UILayout:
    """A column with labels at the left of their fields."""
    column = layout.column()
    column.use_property_split = True
    return column
