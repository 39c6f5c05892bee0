"""The Scenario panel's two bakes: from the story, and from the emotion curves that it left."""

import dataclasses
import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import bpy

from ...core.base.progress import Steps
from ...properties.lines import listed_lines
from ...properties.scenario import scenario_of
from ...properties.settings import settings_of
from ...scene.animation.scenario import emotion_fcurves, tabulate_story
from ...scene.clock import frame_rate
from ...scene.selection import face_owner
from ..base import require_path
from ..jobs import Job
from ..perform import BakeOperator, input_obstacle

if TYPE_CHECKING:
    from ...core.appraisal.appraisal import Appraisal
    from ...core.base.progress import Progress
    from ...core.perform import NewLine
    from ...core.shot import Story

_NAME = "Scenario"
_SOURCE = "the Scenario panel"


def _first_frame(scene: bpy.types.Scene) -> int:
    """The frame of the story's time 0."""
    from ...scene.compat import read_strip
    from ...scene.lines.strips import sound_strip

    settings = settings_of(scene)
    if scenario_of(scene).under_script and settings.sound_source == "STRIP":
        return round(read_strip(sound_strip(scene, settings.strip), "content_start"))
    return int(settings.frame_start)


def _prepare_appraisal(scene: bpy.types.Scene, frame_start: int) -> "Callable[[], Appraisal]":
    """Read the panel now. The function given appraises its story, off Blender data."""
    import numpy as np

    from ...core.appraisal.appraisal import appraise
    from ...core.appraisal.personality import DIMENSIONS, Personality
    from ...core.appraisal.reading.scenario_file import build_scenario, read_scenario
    from ...core.appraisal.reading.toml_table import Field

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


class _EmotionBake(BakeOperator):
    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        reason = scenario_of(context.scene).under_script and input_obstacle(context.scene)
        return super().obstacle(context) or (f"{reason} (New Line panel)" if reason else None)

    def story_job(self, scene: bpy.types.Scene, tell: "Callable[[], Story]") -> Job:
        """`tell` runs in the background. The panel's scenario replaces its earlier self."""
        from ...core.shot import perform_brief, perform_story
        from ...scene.lines.format_1.takes import PANEL_SCENARIO
        from ..brief import read_brief

        scripted = scenario_of(scene).under_script
        brief = read_brief(scene, face_owner(scene), scripted)
        from_start = dataclasses.replace(brief, frame_start=_first_frame(scene))

        def compute(progress: "Progress") -> "list[NewLine]":
            story = dataclasses.replace(tell(), speeches=()) if scripted else tell()
            made = perform_story(story, from_start, progress, PANEL_SCENARIO)
            return made + (perform_brief(brief, None, progress) if scripted else [])

        return self.bake_job(scene, compute, scripted)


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
        from ...core.shot import tell_story
        from ...scene.animation.scenario_curves import write_emotions

        scene, start = context.scene, _first_frame(context.scene)
        appraise, settings = _prepare_appraisal(scene, start), scenario_of(scene)
        name = Path(settings.path).name if settings.source == "file" else _NAME
        tell = functools.cache(lambda: tell_story(appraise(), name))
        job = self.story_job(scene, tell)

        def apply(
            context: bpy.types.Context,
            made: "list[NewLine]",
            scene: bpy.types.Scene,
            owner: bpy.types.Object,
        ) -> Steps[None]:
            yield from job.apply(context, made, scene, owner)
            write_emotions(scene, tell().emotions, start)

        return dataclasses.replace(job, apply=apply)


class MYOFACE_OT_bake_emotion_curves(_EmotionBake):
    """Act the emotion curves as they now stand, with your edits, and say the same lines"""

    bl_idname = "myoface.bake_emotion_curves"
    bl_label = "Bake Curves"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        unkeyed = None if emotion_fcurves(context.scene) else "Bake a scenario, or key an emotion"
        return super().obstacle(context) or unkeyed

    def job(self, context: bpy.types.Context) -> Job:
        from ...core.shot import Story
        from ...scene.animation.scenario_curves import read_emotions, read_format_1_lines
        from ...scene.lines.format_1.takes import PANEL_SCENARIO

        scene, start = context.scene, _first_frame(context.scene)
        lines = listed_lines(scene)
        name = next((line.text for line in lines if line.uid == PANEL_SCENARIO), _NAME)
        said = [line for line in lines if line.scenario_uid == PANEL_SCENARIO]
        if any(line.kind == "kept" for line in said):
            speeches, language = read_format_1_lines(scene, start)
        else:
            speeches = [((x.sound_frame - start) / frame_rate(scene), x.text) for x in said]
            language = said[0].language if said else "en"
        story = Story(name, read_emotions(scene, start), speeches, language)
        return self.story_job(scene, lambda: story)


CLASSES = (MYOFACE_OT_bake_scenario, MYOFACE_OT_bake_emotion_curves)
