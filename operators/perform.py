"""The operators that bake what the New Line panel holds."""

import dataclasses
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty

from ..core.base.progress import Progress, Steps
from ..properties.character import character_of, current_character
from ..properties.lines import choose_line, chosen_line
from ..properties.settings import settings_of
from ..scene.lines.characters import find_characters, find_obstacle
from ..scene.lines.names import has_lines
from ..scene.references import refer_to
from ..scene.selection import face_owner
from .base import MyofaceOperator, rig_obstacle
from .jobs import Job, JobOperator
from .running import in_background

if TYPE_CHECKING:
    from ..core.perform import NewLine

_EXAMPLE = Path(__file__).resolve().parent.parent / "examples" / "hello.apml"


def face_obstacle(scene: bpy.types.Scene) -> str | None:
    """Why there is no face to work on."""
    return None if face_owner(scene) else rig_obstacle(None)


def keying_obstacle(scene: bpy.types.Scene) -> str | None:
    """Why the current face's lines cannot be changed."""
    return face_obstacle(scene) or find_obstacle(scene, face_owner(scene))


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


def find_free_start(scene: bpy.types.Scene, at_playhead: bool = False) -> int:
    """Where a new line goes: after the last that anyone says, or at the playhead."""
    from ..scene.clock import frame_rate
    from ..scene.lines.record import read_lines

    fps = frame_rate(scene)
    lines = [line for owner in find_characters(scene) for line in read_lines(scene, owner)]
    ends = (line.busy_frames(fps).stop for line in lines if line.kind != "scenario")
    start = scene.frame_current if at_playhead else max(ends, default=scene.frame_start)
    # Adding never replaces, as a bake on the very frame of a line would.
    while any(line.starts_on(start, fps) for line in read_lines(scene, face_owner(scene))):
        start -= 1
    return start


def show_warnings(
    operator: MyofaceOperator, scene: bpy.types.Scene, warnings: Sequence[str]
) -> None:
    """In the status bar, and in the panel until the next edit."""
    settings_of(scene).warnings = "\n".join(warnings)
    operator.warn(warnings)


class FaceOperator(MyofaceOperator):
    """An operator that needs a face: a rig, or a character with keys or bones of its own."""

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return face_obstacle(context.scene)


class BakeOperator(JobOperator):
    """Adds entries to the current character's list."""

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return keying_obstacle(context.scene)

    def bake_job(
        self,
        scene: bpy.types.Scene,
        compute: "Callable[[Progress], list[NewLine]]",
        scripted: bool = True,
    ) -> Job:
        from ..scene.cast import make_puppet
        from ..scene.lines.baking import bake, plan_bake
        from ..scene.lines.rehearsing import rehearse
        from ..scene.lines.strips import sound_strip

        settings = settings_of(scene)
        strip_name = settings.strip if scripted and settings.sound_source == "STRIP" else None

        def apply(
            context: bpy.types.Context,
            made: "list[NewLine]",
            scene: bpy.types.Scene,
            owner: bpy.types.Object,
        ) -> Steps[None]:
            strip = sound_strip(scene, strip_name) if strip_name else None
            wanted = scene, make_puppet(owner), made, character_of(owner).gaze_target, strip
            ready = yield from rehearse(scene, plan_bake(*wanted)[0], in_background)
            baked = bake(*wanted, ready)
            for line in reversed(baked.lines):
                choose_line(scene.objects[baked.characters[line.uid]], line)
            show_warnings(self, scene, baked.warnings)
            self.report({"INFO"}, f"Baked frames {baked.frames.start} to {baked.frames[-1]}")

        return Job(compute, apply, refer_to(scene, face_owner(scene)))


class _ScriptBake(BakeOperator):
    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return super().obstacle(context) or input_obstacle(context.scene)

    def script_job(self, scene: bpy.types.Scene, frame_start: int) -> Job:
        from ..core.shot import perform_brief
        from ..scene.cast import find_face
        from .brief import read_brief

        face = find_face(scene)
        brief = dataclasses.replace(read_brief(scene, face.owner), frame_start=frame_start)
        model = face.model if brief.suffix == ".fap" else None
        return self.bake_job(scene, lambda progress: perform_brief(brief, model, progress))


class MYOFACE_OT_bake(_ScriptBake):
    """Speak and act the script at the start frame, in place of any line that starts there"""

    bl_idname = "myoface.bake"
    bl_label = "Bake"

    def job(self, context: bpy.types.Context) -> Job:
        return self.script_job(context.scene, settings_of(context.scene).frame_start)


class MYOFACE_OT_add_line(_ScriptBake):
    """Speak and act this, as a new line after the last that anyone says"""

    bl_idname = "myoface.add_line"
    bl_label = "Add Line"

    at_playhead: BoolProperty(
        name="At Playhead", description="Start at the current frame", options={"SKIP_SAVE"}
    )

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        here = "Speak and act this, as a new line at the playhead. Later lines make room"
        return here if properties.at_playhead else str(cls.__doc__)

    def job(self, context: bpy.types.Context) -> Job:
        return self.script_job(context.scene, find_free_start(context.scene, self.at_playhead))


class MYOFACE_OT_replace_line(_ScriptBake):
    """Speak and act this in place of the chosen line: for another script, recording or file"""

    bl_idname = "myoface.replace_line"
    bl_label = "Replace Chosen"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        line = chosen_line(context.scene)
        unchosen = "Choose a line in the list" if not line or line.kind == "scenario" else None
        return super().obstacle(context) or unchosen

    def job(self, context: bpy.types.Context) -> Job:
        from ..scene.clock import frame_rate

        frames = chosen_line(context.scene).frames(frame_rate(context.scene))
        return self.script_job(context.scene, frames.start)


class MYOFACE_OT_next_line(MyofaceOperator):
    """Move the start frame to the end of the last line, so that the next bake follows it"""

    bl_idname = "myoface.next_line"
    bl_label = "After Last Line"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return None if any(map(has_lines, context.scene.objects)) else "Bake a line first"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.lines.updating import last_frame

        settings_of(context.scene).frame_start = (last_frame(context.scene) or 0) + 1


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
    MYOFACE_OT_add_line,
    MYOFACE_OT_replace_line,
    MYOFACE_OT_next_line,
    MYOFACE_OT_example_script,
    MYOFACE_OT_list_gestures,
)
