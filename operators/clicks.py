"""Rigging a head whose face is not found, from a few guided clicks."""

from __future__ import annotations

import bpy
from bpy_extras.view3d_utils import region_2d_to_origin_3d, region_2d_to_vector_3d
from mathutils import Vector

from ..core.base.errors import MyofaceError
from ..scene.click_guide import KEYS, PROMPTS, draw_guide
from ..scene.guards import leave_edit_mode
from ..scene.picking import Ray, pick_surface
from ..scene.rig.landmarks import show_landmarks
from ..scene.selection import find_selected_heads
from ..scene.viewport import reveal_landmarks, view_of
from .base import Outcome
from .head import HeadOperator
from .jobs import NAVIGATION

_AROUND_PX = ((3, 0), (-3, 0), (0, 3), (0, -3))


class MYOFACE_OT_click_landmarks(HeadOperator):
    """For a head whose face is not found, or is fitted wrongly: click eight points on it, one at \
a time. It is then rigged through them"""

    bl_idname = "myoface.click_landmarks"
    bl_label = "Click Points"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> None:
        raise MyofaceError("points are clicked in a 3D view. From a script, load a landmark file.")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if view_of(context) is None:
            return self.execute(context)
        leave_edit_mode()
        self._area, self._note = context.area, ""
        self._placed: list[Vector] = []
        add_overlay = bpy.types.SpaceView3D.draw_handler_add
        self._overlay = add_overlay(self._draw_guide, (), "WINDOW", "POST_PIXEL")
        context.window.cursor_modal_set("CROSSHAIR")
        context.workspace.status_text_set(KEYS)
        context.window_manager.modal_handler_add(self)
        self._area.tag_redraw()
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        # With Emulate 3 Button Mouse, Blender has already turned Alt-click into a middle click.
        if event.type.startswith(NAVIGATION):
            return {"PASS_THROUGH"}
        if event.value != "PRESS":
            return {"RUNNING_MODAL"}
        if event.type in {"ESC", "RIGHTMOUSE"}:
            self.cancel(context)
            return {"CANCELLED"}
        if event.type == "BACK_SPACE" or (event.type == "Z" and (event.ctrl or event.oskey)):
            self._placed, self._note = self._placed[:-1], ""
        elif event.type == "LEFTMOUSE":
            self._place(context, event)
        self._area.tag_redraw()
        return self._finish(context) if len(self._placed) == len(PROMPTS) else {"RUNNING_MODAL"}

    def cancel(self, context: bpy.types.Context) -> None:
        bpy.types.SpaceView3D.draw_handler_remove(self._overlay, "WINDOW")
        if context.window:
            context.window.cursor_modal_restore()
            context.workspace.status_text_set(None)
        if context.area:
            context.area.tag_redraw()

    def _draw_guide(self) -> None:
        if bpy.context.area == self._area:
            draw_guide(bpy.context, self._placed, self._note)

    def _place(self, context: bpy.types.Context, event: bpy.types.Event) -> None:
        heads, point = find_selected_heads(context.scene), None
        if region := _view_under(self._area, event.mouse_x, event.mouse_y):
            x, y = event.mouse_x - region.x, event.mouse_y - region.y
            around = [_ray_through(region, x + dx, y + dy) for dx, dy in _AROUND_PX]
            point = pick_surface(heads, _ray_through(region, x, y), around)
        if point is None:
            self._note = f"That missed {heads[0].name!r}. Click on it"
        elif point in self._placed:
            self._note = "That point is taken. Click the next"
        else:
            self._placed, self._note = [*self._placed, point], ""

    def _finish(self, context: bpy.types.Context) -> Outcome:
        self.cancel(context)
        head = find_selected_heads(context.scene)[0]
        points = {prompt.name: at[:] for prompt, at in zip(PROMPTS, self._placed, strict=True)}
        show_landmarks(head, points, pinned=points)
        reveal_landmarks(head)
        try:
            bpy.ops.myoface.retarget("INVOKE_DEFAULT")  # type: ignore[attr-defined]
        except RuntimeError as error:  # Its refusal. The pins stay, to be corrected.
            self.report({"ERROR"}, str(error).removeprefix("Error: ").strip())
        return {"FINISHED"}


def _view_under(area: bpy.types.Area, x: int, y: int) -> bpy.types.Region | None:
    """The view at a place in the window, unless the sidebar or the toolbar lies over it."""
    under = [r for r in area.regions if 0 <= x - r.x < r.width and 0 <= y - r.y < r.height]
    if any(region.type in {"UI", "TOOLS"} for region in under):
        return None
    return next((region for region in under if region.type == "WINDOW"), None)


def _ray_through(region: bpy.types.Region, x: int, y: int) -> Ray:
    return (
        region_2d_to_origin_3d(region, region.data, (x, y)),
        region_2d_to_vector_3d(region, region.data, (x, y)),
    )
