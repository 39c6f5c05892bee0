"""The Scenario panel's goals and events, and where its emotion curves live. Light to import."""

from __future__ import annotations

from typing import Any

import bpy

from ...core.base.errors import MyofaceError
from ...core.face.controls import EMOTIONS
from ..compat import fcurves


def emotion_path(emotion: str) -> str:
    """The data path, from the scene, of the property that an emotion's curve animates."""
    return f"myoface_scenario.{emotion}"


def emotion_fcurves(scene: bpy.types.Scene) -> dict[str, bpy.types.FCurve]:
    """The emotion curves that have keys and are not muted."""
    by_path = {curve.data_path: curve for curve in fcurves(scene)}
    found = {emotion: by_path.get(emotion_path(emotion)) for emotion in EMOTIONS}
    return {name: c for name, c in found.items() if c and c.keyframe_points and not c.mute}


def tabulate_story(story: Any, fps: float, frame_start: int) -> dict[str, Any]:
    """The panel's story, laid out as a scenario file would be. `frame_start` is its time 0."""
    events = []
    for number, event in enumerate(story.events):
        if event.frame < frame_start:
            raise MyofaceError(
                f"the event {event.name!r} is at frame {event.frame}, before the bake starts at "
                f"{frame_start}. Move either."
            )
        if event.effect != "none" and event.goal not in story.goals:
            raise MyofaceError(f"the event {event.name!r} has an effect but no goal. Choose one.")
        events.append(_tabulate_event(event, (event.frame - frame_start) / fps, f"sight {number}"))
    return {
        "clock": {"end": max((event["at"] for event in events), default=0) + story.aftermath_s},
        "character": {"likes": {f"sight {n}": e.appeal for n, e in enumerate(story.events)}},
        "goals": [
            {"name": goal.name, "importance": goal.importance, "chance": goal.chance}
            for goal in story.goals
        ],
        "events": events,
    }


def _tabulate_event(event: Any, time_s: float, sight: str) -> dict[str, Any]:
    table = {"at": time_s, "what": event.name, "likelihood": event.likelihood}
    table |= {"object": sight, "say": event.say}
    if event.effect != "none":
        table |= {"goal": event.goal, "effect": event.effect}
    if event.cause != "nobody":
        table |= {"by": event.cause, "praise": event.praise}
    return table
