"""The Perform panel's operators."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import bpy

from ..properties.character import current_character
from ..properties.settings import settings_of
from ..scene.animation.takes import read_takes
from ..scene.rig.rig import current_rig, find_rig
from ..scene.selection import arkit_character
from .base import MyofaceOperator, rig_obstacle
from .jobs import Job, JobOperator

if TYPE_CHECKING:
    from ..core.base.progress import Progress
    from ..core.performance.performance import Performance
    from ..core.shot import Brief

_EXAMPLE = Path(__file__).resolve().parent.parent / "examples" / "hello.apml"


class FaceOperator(MyofaceOperator):
    """An operator that needs a face: a rig, or a character with ARKit keys."""

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return None if arkit_character(context.scene) else rig_obstacle(current_rig(context.scene))


def input_obstacle(scene: bpy.types.Scene) -> str | None:
    settings = settings_of(scene)
    script, sound = settings.script_source, settings.sound_source
    needs = {
        "Type a line": script == "LINE" and not settings.script_line.strip(),
        "Choose a text block, or open the example": script == "TEXT" and not settings.script_text,
        "Choose a script file": script == "FILE" and not settings.script_path,
        "Choose a recording": sound == "FILE" and not settings.audio_path,
        "Choose a sound strip": sound == "STRIP" and not settings.strip,
        "With no script, choose a recording, a strip or a timing file": (
            script == "NONE" and sound == "VOICE" and not settings.timing_path
        ),
    }
    return next((reason for reason, is_missing in needs.items() if is_missing), None)


@dataclasses.dataclass(frozen=True)
class Story:
    """A scenario's part in a bake."""

    revised: "Callable[[Brief], Brief]"
    """Adds its emotions and lines. It runs in the background, off Blender data."""
    under_script: bool
    """Otherwise the panel's script, recording and timing file are left out."""


class BakeOperator(FaceOperator, JobOperator):
    """A bake with the Perform panel's settings."""

    def bake_job(
        self, scene: bpy.types.Scene, story: Story | None = None, channel: str | None = None
    ) -> Job:
        """The whole shot, or one `channel` of it again."""
        from ..core.shot import perform_brief
        from ..scene.animation.bake import bake
        from ..scene.animation.rebake import rebake_channel
        from ..scene.cast import find_face
        from .brief import read_bake_options, read_brief

        face, scripted = find_face(scene), story is None or story.under_script
        options = read_bake_options(scene, face, scripted)
        options = dataclasses.replace(options, from_scenario=story is not None)
        brief = read_brief(scene, face, options, scripted, channel)

        def compute(progress: "Progress") -> "Performance":
            return perform_brief(story.revised(brief) if story else brief, face.model, progress)

        def apply_channel(context: bpy.types.Context, performance: "Performance") -> None:
            smile_wins = brief.direction.smile_above_speech
            rebake_channel(scene, find_rig(scene), performance, str(channel), options, smile_wins)

        def apply_whole(context: bpy.types.Context, performance: "Performance") -> None:
            shot = bake(scene, face, performance, options)
            warnings = shot.performance.warnings
            settings_of(scene).warnings = "\n".join(warnings)
            self.warn(warnings)
            self.report({"INFO"}, f"Baked frames {shot.frames.start} to {shot.frames[-1]}")

        return Job(compute, apply_channel if channel else apply_whole)


class MYOFACE_OT_bake(BakeOperator):
    """Speak and act the script, as keyframes and a sound strip"""

    bl_idname = "myoface.bake"
    bl_label = "Bake"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return super().obstacle(context) or input_obstacle(context.scene)

    def job(self, context: bpy.types.Context) -> Job:
        return self.bake_job(context.scene)


class MYOFACE_OT_next_line(MyofaceOperator):
    """Move the start frame to the end of the last bake, so that the next line follows it"""

    bl_idname = "myoface.next_line"
    bl_label = "After Last Line"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return None if any(map(read_takes, context.scene.objects)) else "Bake a line first"

    def run(self, context: bpy.types.Context) -> None:
        takes = [take for obj in context.scene.objects for take in read_takes(obj)]
        settings_of(context.scene).frame_start = max(take.frames.stop for take in takes)


class MYOFACE_OT_example_script(MyofaceOperator):
    """Open an example APML script as a text block, to edit in the Text Editor"""

    bl_idname = "myoface.example_script"
    bl_label = "Example"

    def run(self, context: bpy.types.Context) -> None:
        text = bpy.data.texts.new(_EXAMPLE.name)
        text.from_string(_EXAMPLE.read_text(encoding="utf-8"))
        settings_of(context.scene).script_text = text


class MYOFACE_OT_list_gestures(FaceOperator):
    """List the gesture classes that emotions call for, to give each a body action"""

    bl_idname = "myoface.list_gestures"
    bl_label = "List Gestures"

    def run(self, context: bpy.types.Context) -> None:
        from ..core.expression.affects import known_gestures

        gestures = current_character(context.scene).gestures
        for name in known_gestures():
            if name not in gestures:
                gestures.add().name = name


CLASSES = (
    MYOFACE_OT_bake,
    MYOFACE_OT_next_line,
    MYOFACE_OT_example_script,
    MYOFACE_OT_list_gestures,
)
