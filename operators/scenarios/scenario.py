"""The Scenario panel's operators that edit the story."""

from pathlib import Path

import bpy
from bpy.props import EnumProperty

from ...properties.scenario import MyofaceEvent, MyofaceGoal, MyofaceScenario, scenario_of
from ..base import MyofaceOperator

_EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def active_goal(story: MyofaceScenario) -> MyofaceGoal | None:
    return story.goals[story.goal_index] if 0 <= story.goal_index < len(story.goals) else None


def active_event(story: MyofaceScenario) -> MyofaceEvent | None:
    return story.events[story.event_index] if 0 <= story.event_index < len(story.events) else None


def _add_goal(story: MyofaceScenario) -> MyofaceGoal:
    goal = story.goals.add()
    goal.title = "Goal"
    story.goal_index = len(story.goals) - 1
    return goal


class MYOFACE_OT_example_scenario(MyofaceOperator):
    """Choose one of the example scenarios"""

    bl_idname = "myoface.example_scenario"
    bl_label = "Example"

    example: EnumProperty(
        name="Example",
        description="The story to play",
        items=(
            ("letter", "The Letter", "A short scene of good and bad news"),
            ("obie", "Obie at the Match", "A supporter watches ninety minutes of football in one"),
            ("bread", "The Bread", "He fetches bread, and someone else eats it"),
            ("rocket", "The Rocket", "A pilot acts by herself. Each take is another story"),
        ),
    )

    def run(self, context: bpy.types.Context) -> None:
        scenario_of(context.scene).path = str(_EXAMPLES / f"{self.example}.toml")


class MYOFACE_OT_add_goal(MyofaceOperator):
    """Add something that the character wants. Events help or harm it"""

    bl_idname = "myoface.add_goal"
    bl_label = "Add Goal"

    def run(self, context: bpy.types.Context) -> None:
        _add_goal(scenario_of(context.scene))


class MYOFACE_OT_remove_goal(MyofaceOperator):
    """Remove the chosen goal. Its events stay, with no effect"""

    bl_idname = "myoface.remove_goal"
    bl_label = "Remove Goal"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return None if active_goal(scenario_of(context.scene)) else "Choose a goal in the list"

    def run(self, context: bpy.types.Context) -> None:
        story = scenario_of(context.scene)
        for event in story.events:
            if event.goal == active_goal(story).name:
                event.goal, event.effect = "", "none"
        story.goals.remove(story.goal_index)
        story.goal_index = min(story.goal_index, len(story.goals) - 1)


class MYOFACE_OT_add_event(MyofaceOperator):
    """Add an event at the playhead, which bears on the chosen goal"""

    bl_idname = "myoface.add_event"
    bl_label = "Add Event"

    def run(self, context: bpy.types.Context) -> None:
        story = scenario_of(context.scene)
        goal = active_goal(story) or _add_goal(story)
        event = story.events.add()
        event.name, event.goal = f"Event {len(story.events)}", goal.name
        event.frame = context.scene.frame_current
        story.event_index, story.source = len(story.events) - 1, "events"


class _EventOperator(MyofaceOperator):
    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        story = scenario_of(context.scene)
        return None if active_event(story) else "Choose an event in the list"


class MYOFACE_OT_remove_event(_EventOperator):
    """Remove the chosen event"""

    bl_idname = "myoface.remove_event"
    bl_label = "Remove Event"

    def run(self, context: bpy.types.Context) -> None:
        story = scenario_of(context.scene)
        story.events.remove(story.event_index)
        story.event_index = min(story.event_index, len(story.events) - 1)


class MYOFACE_OT_move_event(_EventOperator):
    """Move the chosen event to the playhead"""

    bl_idname = "myoface.move_event"
    bl_label = "Move to Playhead"

    def run(self, context: bpy.types.Context) -> None:
        active_event(scenario_of(context.scene)).frame = context.scene.frame_current


class MYOFACE_OT_jump_to_event(_EventOperator):
    """Put the playhead on the chosen event"""

    bl_idname = "myoface.jump_to_event"
    bl_label = "Jump to Event"

    def run(self, context: bpy.types.Context) -> None:
        context.scene.frame_set(active_event(scenario_of(context.scene)).frame)


CLASSES = (
    MYOFACE_OT_example_scenario,
    MYOFACE_OT_add_goal,
    MYOFACE_OT_remove_goal,
    MYOFACE_OT_add_event,
    MYOFACE_OT_remove_event,
    MYOFACE_OT_move_event,
    MYOFACE_OT_jump_to_event,
)
