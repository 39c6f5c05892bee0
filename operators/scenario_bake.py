"""The Scenario panel's two bakes: from the story, and from the emotion curves that it left."""

import dataclasses
import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import bpy

from ..properties.scenario import scenario_of
from ..properties.settings import settings_of
from ..scene.animation.scenario import emotion_fcurves, tabulate_story
from ..scene.clock import frame_rate
from .base import require_path
from .jobs import Job
from .perform import BakeOperator, Story, input_obstacle

if TYPE_CHECKING:
    from ..core.appraisal.appraisal import Appraisal
    from ..core.performance.emotion_track import EmotionTrack
    from ..core.performance.performance import Performance
    from ..core.script.script import Script
    from ..core.shot import Brief

_SOURCE = "the Scenario panel"


def _follows_strip(scene: bpy.types.Scene) -> bool:
    return bool(scenario_of(scene).under_script and settings_of(scene).sound_source == "STRIP")


def _first_frame(scene: bpy.types.Scene) -> int:
    """The frame of the story's time 0."""
    from ..scene.animation.sound import extract_recording

    if _follows_strip(scene):
        return extract_recording(scene, settings_of(scene).strip, Path(bpy.app.tempdir))[1]
    return int(settings_of(scene).frame_start)


def _prepare_appraisal(scene: bpy.types.Scene, frame_start: int) -> "Callable[[], Appraisal]":
    """Read the panel now. The function given appraises its story, off Blender data."""
    import numpy as np

    from ..core.appraisal.appraisal import appraise
    from ..core.appraisal.personality import DIMENSIONS, Personality
    from ..core.appraisal.reading.scenario_file import build_scenario, read_scenario
    from ..core.appraisal.reading.toml_table import Field

    story, rng = scenario_of(scene), np.random.default_rng(settings_of(scene).seed)
    if story.source == "file":
        read = functools.partial(read_scenario, require_path(story.path))
    else:
        root = Field(tabulate_story(story, frame_rate(scene), frame_start), _SOURCE, {})
        read = functools.partial(build_scenario, root, Path())
    if not story.use_traits:
        return lambda: appraise(read(), rng)
    personality = Personality(**{name: getattr(story.traits, name) for name in DIMENSIONS})
    return lambda: appraise(read().lived_by(personality), rng)


def _make_story(
    scene: bpy.types.Scene, felt: "Callable[[], tuple[EmotionTrack, Script | None]]"
) -> Story:
    """`felt` gives the emotions and the character's own lines. It runs in the background."""
    from ..core.shot import perform_brief

    under_script, follows_strip = scenario_of(scene).under_script, _follows_strip(scene)

    def revised(brief: "Brief") -> "Brief":
        track, lines = felt()
        if follows_strip:
            # The shot starts ahead of the strip, by as much as its first word needs.
            lead_s = perform_brief(brief).audio_start_s
            track = dataclasses.replace(track, times_s=track.times_s + lead_s)
        direction = dataclasses.replace(brief.direction, background=track)
        source = brief.source if under_script else lines
        return dataclasses.replace(brief, source=source, direction=direction)

    return Story(revised, under_script)


def read_curves_story(scene: bpy.types.Scene) -> Story:
    """The emotion curves as they now stand, with the lines that were last said."""
    from ..core.script import timed_script
    from ..scene.animation.scenario_curves import read_emotions, read_lines

    start = _first_frame(scene)
    track = read_emotions(scene, start)
    lines, language = read_lines(scene, start)
    script = timed_script(lines, _SOURCE, language) if lines else None
    return _make_story(scene, lambda: (track, script))


class _EmotionBake(BakeOperator):
    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        reason = scenario_of(context.scene).under_script and input_obstacle(context.scene)
        return super().obstacle(context) or (f"{reason} (Perform panel)" if reason else None)


class MYOFACE_OT_bake_scenario(_EmotionBake):
    """Work out what the character feels and act it. This replaces the emotion curves"""

    bl_idname = "myoface.bake_scenario"
    bl_label = "Bake Scenario"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        story = scenario_of(context.scene)
        if story.source == "file":
            missing = None if story.path else "Choose a scenario file, or an example"
        else:
            missing = None if story.goals or story.events else "Add a goal or an event"
        return super().obstacle(context) or missing

    def job(self, context: bpy.types.Context) -> Job:
        from ..core.appraisal.display import direct_character, emotion_track, spoken_lines
        from ..scene.animation.scenario_curves import store_lines, write_emotions

        scene, start = context.scene, _first_frame(context.scene)
        appraisal = functools.cache(_prepare_appraisal(scene, start))
        job = self.bake_job(scene, _make_story(scene, lambda: direct_character(appraisal())))

        def apply(context: bpy.types.Context, performance: "Performance") -> None:
            scenario = appraisal().scenario
            warnings = (*scenario.warnings, *performance.warnings)
            job.apply(context, dataclasses.replace(performance, warnings=warnings))
            write_emotions(scene, emotion_track(appraisal()), start)
            store_lines(scene, spoken_lines(appraisal()), scenario.language, start)

        return Job(job.compute, apply)


class MYOFACE_OT_bake_emotion_curves(_EmotionBake):
    """Act the emotion curves as they now stand, with your edits, and say the same lines"""

    bl_idname = "myoface.bake_emotion_curves"
    bl_label = "Bake Curves"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        unkeyed = None if emotion_fcurves(context.scene) else "Bake a scenario, or key an emotion"
        return super().obstacle(context) or unkeyed

    def job(self, context: bpy.types.Context) -> Job:
        return self.bake_job(context.scene, read_curves_story(context.scene))


CLASSES = (MYOFACE_OT_bake_scenario, MYOFACE_OT_bake_emotion_curves)
