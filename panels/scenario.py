"""The Scenario panel: who the character is and what happens, from which its feelings follow."""

from __future__ import annotations

from typing import Any

import bpy

from ..core.face.controls import EMOTIONS
from ..operators.scenarios.scenario import active_event, active_goal
from ..properties.scenario import MyofaceScenario, MyofaceTraits, scenario_of
from ..properties.settings import settings_of
from .base import MyofaceList, MyofacePanel, add_form, draw_main_button, draw_note


class MYOFACE_UL_goals(MyofaceList):
    """What the character wants."""

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout, item: Any) -> None:
        layout.prop(item, "title", text="", emboss=False, icon="SOLO_OFF")


class MYOFACE_UL_events(MyofaceList):
    """What happens, in the order of time."""

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout, item: Any) -> None:
        split = layout.split(factor=0.72)
        now = item.frame == context.scene.frame_current
        split.prop(item, "name", text="", emboss=False, icon="KEYFRAME_HLT" if now else "KEYFRAME")
        split.prop(item, "frame", text="", emboss=False)

    def filter_items(self, context: bpy.types.Context, data: Any, name: str) -> tuple[Any, Any]:
        events, helper = getattr(data, name), bpy.types.UI_UL_list
        return (
            helper.filter_items_by_name(self.filter_name, self.bitflag_filter_item, events),
            helper.sort_items_helper(list(enumerate(events)), lambda pair: pair[1].frame),
        )


class MYOFACE_PT_scenario(MyofacePanel):
    bl_label = "Scenario"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        story = scenario_of(context.scene)
        layout.row().prop(story, "source", expand=True)
        if story.source == "file":
            row = layout.row(align=True)
            row.prop(story, "path", text="")
            row.operator_menu_enum("myoface.example_scenario", "example", text="", icon="PRESET")
        else:
            _draw_goals(layout, story)
            _draw_events(layout, story)
        add_form(layout).prop(story, "personality")
        row = layout.row(align=True)
        row.prop(settings_of(context.scene), "frame_start", text="Start")
        row.prop(settings_of(context.scene), "seed")
        layout.prop(story, "under_script")
        draw_main_button(layout, "myoface.bake_scenario", "ACTION")


def _draw_list(
    layout: bpy.types.UILayout, story: MyofaceScenario, kind: str, rows: int
) -> bpy.types.UILayout:
    """A list of goals or events. Gives the column of buttons beside it."""
    row = layout.row()
    row.template_list(
        f"MYOFACE_UL_{kind}s", "", story, f"{kind}s", story, f"{kind}_index", rows=rows
    )
    buttons = row.column(align=True)
    buttons.operator(f"myoface.add_{kind}", text="", icon="ADD")
    buttons.operator(f"myoface.remove_{kind}", text="", icon="REMOVE")
    return buttons


def _draw_goals(layout: bpy.types.UILayout, story: MyofaceScenario) -> None:
    layout.label(text="What the character wants")
    _draw_list(layout, story, "goal", rows=2)
    if goal := active_goal(story):
        column = layout.column(align=True)
        column.prop(goal, "importance")
        column.prop(goal, "chance")


def _draw_events(layout: bpy.types.UILayout, story: MyofaceScenario) -> None:
    layout.label(text="What happens")
    buttons = _draw_list(layout, story, "event", rows=4)
    buttons.separator()
    buttons.operator("myoface.move_event", text="", icon="SNAP_ON")
    buttons.operator("myoface.jump_to_event", text="", icon="TIME")
    if event := active_event(story):
        column = add_form(layout.box())
        column.prop(event, "effect")
        if event.effect != "none":
            column.prop_search(event, "goal", story, "goals", icon="SOLO_OFF")
        column.prop(event, "likelihood")
        column.prop(event, "cause")
        if event.cause != "nobody":
            column.prop(event, "praise")
        column.prop(event, "appeal", slider=True)
        column.prop(event, "say")
    add_form(layout).prop(story, "aftermath_s")


class MYOFACE_PT_traits(MyofacePanel):
    bl_label = "Traits"
    bl_parent_id = "MYOFACE_PT_scenario"
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        story = scenario_of(context.scene)
        if not story.use_traits:
            draw_note(layout, "Move a slider to replace the scenario's own personality")
        column = layout.column(align=True)
        column.active = story.use_traits
        for name in MyofaceTraits.__annotations__:
            column.prop(story.traits, name)


class MYOFACE_PT_emotion_curves(MyofacePanel):
    bl_label = "Emotion Curves"
    bl_parent_id = "MYOFACE_PT_scenario"

    def fill(self, context: bpy.types.Context, layout: bpy.types.UILayout) -> None:
        column = layout.column(align=True)
        for emotion in EMOTIONS:
            column.prop(scenario_of(context.scene), emotion)
        draw_note(layout, "Edit these in the Graph Editor, under the scene's Emotions")
        draw_main_button(layout, "myoface.bake_emotion_curves", "GRAPH")


CLASSES = (
    MYOFACE_UL_goals,
    MYOFACE_UL_events,
    MYOFACE_PT_scenario,
    MYOFACE_PT_traits,
    MYOFACE_PT_emotion_curves,
)
