"""The operators that change a line of the list. Each is one step of undo."""

import dataclasses
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ..core.base.errors import MyofaceError
from ..core.base.progress import Steps
from ..properties.character import LIP_STYLE, REGISTER, character_of
from ..properties.lines import FROM_VIDEO, chosen_index, chosen_line
from ..properties.settings import settings_of
from ..scene.clock import frame_rate
from ..scene.lines.names import has_lines
from ..scene.references import refer_to
from ..scene.selection import face_owner
from .base import MyofaceOperator, RigOperator
from .jobs import Job, JobOperator
from .perform import keying_obstacle, show_warnings
from .running import in_background

if TYPE_CHECKING:
    from ..core.lines.line import Line
    from ..core.perform import NewLine
    from ..scene.animation.puppet import Puppet

_PANEL_FIELDS = {
    "lips": ("lips", "smile_above_speech"),
    "acting": ("register", "expressivity", "micro_expressions"),
}
"""The fields of a line's direction that each panel sets."""


def _define(kind: Any, name: str, description: str, **more: Any) -> Any:
    """An argument that is used only if it is given."""
    return kind(name=name, description=description, options={"SKIP_SAVE", "HIDDEN"}, **more)


class _LineOperator(MyofaceOperator):
    bl_options = {"UNDO"}

    index: _define(IntProperty, "Line", "Its place in the list, from 0. By default the chosen one")

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        scene = context.scene
        return keying_obstacle(scene) or (None if chosen_line(scene) else "Add a line first")

    def given(self, *names: str) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in names if self.properties.is_property_set(name)
        }

    def target(self, scene: bpy.types.Scene) -> "tuple[Puppet, Line]":
        from ..scene.cast import find_face
        from ..scene.lines.baking import line_at

        face = find_face(scene)
        return face, line_at(scene, face, self.given("index").get("index", chosen_index(scene)))


class _Revision(_LineOperator, JobOperator):
    """Subclasses give `revise`, which says what the line is to become."""

    def revise(self, scene: bpy.types.Scene, line: "Line") -> "Line":
        raise NotImplementedError

    def job(self, context: bpy.types.Context) -> Job:
        from ..scene.cast import make_puppet
        from ..scene.lines.baking import change_line, prepare_revision
        from ..scene.lines.rehearsing import rehearse
        from .brief import find_voices

        def apply(
            context: bpy.types.Context,
            new: "NewLine",
            scene: bpy.types.Scene,
            owner: bpy.types.Object,
        ) -> Steps[None]:
            face = make_puppet(owner)
            ready = yield from rehearse(scene, [(face, lambda e: [e.change(new)])], in_background)
            show_warnings(self, scene, change_line(scene, face, new, ready).warnings)

        scene = context.scene
        face, line = self.target(scene)
        compute = prepare_revision(scene, face, line, self.revise(scene, line), find_voices())
        return Job(compute, apply, refer_to(scene, face.owner))


class MYOFACE_OT_edit_line(_Revision):
    """Change a line, and make the frames that it affects again"""

    bl_idname = "myoface.edit_line"
    bl_label = "Edit Line"

    text: _define(StringProperty, "Text", "What is said")
    mood: _define(StringProperty, "Mood", "The emotion in which it begins")
    voice: _define(StringProperty, "Voice", "A language, an eSpeak NG voice or a natural one")
    frame_start: _define(IntProperty, "Start", "Its first frame")
    seed: _define(IntProperty, "Take", "Another number gives other blinks and nods", min=0)
    mute: _define(BoolProperty, "Mute", "Leave it out, with its sound")
    register: _define(EnumProperty, **REGISTER)
    lip_style: _define(EnumProperty, **LIP_STYLE)
    from_video: EnumProperty(**FROM_VIDEO, options={"ENUM_FLAG", "SKIP_SAVE", "HIDDEN"})

    def revise(self, scene: bpy.types.Scene, line: "Line") -> "Line":
        from .brief import resolve_voice

        changes = self.given("text", "mood", "voice", "frame_start", "seed", "mute")
        changes |= self.given("register", "lip_style", "from_video")
        if "voice" in changes:
            changes["voice"] = resolve_voice(changes["voice"])
        return line.edited(frame_rate(scene), **changes)


class MYOFACE_OT_edit_word(_Revision):
    """Correct when a word is said, or how"""

    bl_idname = "myoface.edit_word"
    bl_label = "Edit Word"

    word: _define(IntProperty, "Word", "Its place in the line, from 0", min=0)
    start: _define(FloatProperty, "Start", "The frame on which it begins")
    end: _define(FloatProperty, "End", "The frame on which it ends")
    say: _define(StringProperty, "Say As", "Another spelling, which sounds as the word should")

    def revise(self, scene: bpy.types.Scene, line: "Line") -> "Line":
        from ..core.lines.words import correct_word

        return correct_word(line, self.word, frame_rate(scene), **self.given("start", "end", "say"))


class MYOFACE_OT_rebake_channel(_Revision):
    """Give one channel of the line another take. The other channels stay as they are"""

    bl_idname = "myoface.rebake_channel"
    bl_label = "Re-Bake Channel"

    def target(self, scene: bpy.types.Scene) -> "tuple[Puppet, Line]":
        """With no index it is the line that starts at the start frame, or else the last."""
        from ..scene.lines.baking import current_lines

        face, line = super().target(scene)
        if self.given("index"):
            return face, line
        lines, start = current_lines(scene, face), settings_of(scene).frame_start
        starting = [each for each in lines if each.starts_on(start, frame_rate(scene))]
        return face, (starting or lines)[-1]

    def revise(self, scene: bpy.types.Scene, line: "Line") -> "Line":
        takes = {**line.direction.takes, settings_of(scene).channel: settings_of(scene).variation}
        return dataclasses.replace(line, direction=dataclasses.replace(line.direction, takes=takes))


class MYOFACE_OT_apply_settings(_LineOperator):
    """Give the chosen line, or every line of the character, the settings of this panel"""

    bl_idname = "myoface.apply_settings"
    bl_label = "Apply"

    part: _define(
        EnumProperty,
        "Settings",
        "Which panel's settings",
        items=(
            ("lips", "Lips", "The style, model, tension, articulation and crispness"),
            ("acting", "Acting", "The register, Look At and the expressivity"),
            ("keys", "Keys", "The step, the tolerance and the markers"),
        ),
    )
    everywhere: _define(BoolProperty, "All Lines", "Apply them to every line that is generated")

    def run(self, context: bpy.types.Context) -> None:
        from ..core.lines.outline import outline_line
        from ..core.perform import NewLine
        from ..scene.lines.editing import edit_lines

        scene = context.scene
        face, chosen = self.target(scene)
        with edit_lines(scene, face) as edit:
            uids = [line.uid for line in edit.lines if self.everywhere or line.uid == chosen.uid]
            for line in map(edit.find, uids):
                if line.kind == "kept" or line.is_keyed:
                    edit.warnings.append(f"{line.label()!r} has keys of its own, so it was left.")
                    continue
                edit.change(NewLine(outline_line(self._with_settings(scene, face.owner, line))))
                if self.part == "acting":
                    edit.look_at([line], character_of(face.owner).gaze_target)
        show_warnings(self, scene, edit.warnings)

    def _with_settings(
        self, scene: bpy.types.Scene, owner: bpy.types.Object, line: "Line"
    ) -> "Line":
        from .brief import read_direction, read_keying

        if self.part == "keys":
            return dataclasses.replace(line, keying=read_keying(scene))
        panel = read_direction(owner, 0)
        taken = {name: getattr(panel, name) for name in _PANEL_FIELDS[self.part]}
        return dataclasses.replace(line, direction=dataclasses.replace(line.direction, **taken))


class MYOFACE_OT_remove_line(_LineOperator):
    """Delete the line, with its sound and markers. Your keys on the controls stay"""

    bl_idname = "myoface.remove_line"
    bl_label = "Delete Line"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.lines.editing import edit_lines

        face, line = self.target(context.scene)
        with edit_lines(context.scene, face) as edit:
            edit.remove(line.uid)
        show_warnings(self, context.scene, edit.warnings)


class MYOFACE_OT_reorder_line(_LineOperator):
    """Let the line change places with the one before it, or the one after"""

    bl_idname = "myoface.reorder_line"
    bl_label = "Reorder Line"

    later: _define(BoolProperty, "Later", "Change places with the next line")

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.lines.editing import edit_lines

        face, line = self.target(context.scene)
        with edit_lines(context.scene, face) as edit:
            order = [each for each in edit.lines if each.kind != "scenario"]
            uids = [each.uid for each in order]
            first = uids.index(line.uid) - (not self.later) if line.uid in uids else -1
            if not 0 <= first < len(order) - 1:
                raise MyofaceError("there is no line on that side to change places with.")
            edit.swap(order[first], order[first + 1])
        show_warnings(self, context.scene, edit.warnings)


class MYOFACE_OT_key_line(_LineOperator, JobOperator):
    """Turn the line into a few ordinary keys on the controls, which are yours from then on"""

    bl_idname = "myoface.key_line"
    bl_label = "Turn into Keys"

    release: _define(BoolProperty, "Release", "Generate a line that was turned into keys again")

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        again = "Generate the line again. Delete its keys on the controls, or they add to it"
        return again if properties.release else str(cls.__doc__)

    def job(self, context: bpy.types.Context) -> Job:
        from ..scene.cast import make_puppet
        from ..scene.lines.to_keys import Prepared, prepare_keys, release_line, turn_into_keys

        def apply(
            context: bpy.types.Context,
            prepared: Prepared | None,
            scene: bpy.types.Scene,
            owner: bpy.types.Object,
        ) -> None:
            face = make_puppet(owner)
            if prepared is None:
                baked = release_line(scene, face, line)
            else:
                baked = turn_into_keys(scene, face, line, prepared)
            show_warnings(self, scene, baked.warnings)

        face, line = self.target(context.scene)
        compute = None if self.release else prepare_keys(context.scene, face, line)
        return Job(compute, apply, refer_to(context.scene, face.owner))


class MYOFACE_OT_jump_to_line(_LineOperator):
    """Put the playhead on the line's first frame"""

    bl_idname = "myoface.jump_to_line"
    bl_label = "Jump to Line"

    def run(self, context: bpy.types.Context) -> None:
        line = self.target(context.scene)[1]
        context.scene.frame_set(line.frames(frame_rate(context.scene)).start)


class MYOFACE_OT_open_script(_LineOperator):
    """Copy the line's script into a text block. Edit it there, then press Replace Chosen"""

    bl_idname = "myoface.open_script"
    bl_label = "Open as Text"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.lines.record import record_of
        from ..scene.lines.strips import find_strips

        face, line = self.target(context.scene)
        settings, record = settings_of(context.scene), record_of(face.owner)
        settings.script_text = bpy.data.texts.new(line.label(20))
        settings.script_text.from_string(line.text)
        settings.sound_source = "VOICE"
        if record and line.sound in ("recording", "strip"):
            for strip in find_strips(context.scene, record["id"]).get(line.uid, ()):
                settings.strip = strip.name


class MYOFACE_OT_update_lines(MyofaceOperator):
    """Make every line again: after moving a character or a Look At target, or changing a preset. \
Your keys on the controls stay"""

    bl_idname = "myoface.update_lines"
    bl_label = "Update"
    bl_options = {"UNDO"}

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return None if any(map(has_lines, context.scene.objects)) else "Add a line first"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.lines.updating import update_shot

        show_warnings(self, context.scene, update_shot(context.scene, anew=True))


class MYOFACE_OT_toggle_listening(MyofaceOperator):
    """Whether the character looks at others, and nods, when they speak, and speaks to them"""

    bl_idname = "myoface.toggle_listening"
    bl_label = "In Conversation"
    bl_options = {"UNDO"}

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return keying_obstacle(context.scene)

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.lines.names import DEAF
        from ..scene.lines.updating import update_shot

        owner = face_owner(context.scene)
        owner[DEAF] = not owner.get(DEAF)
        show_warnings(self, context.scene, update_shot(context.scene))


class MYOFACE_OT_follow_edits(RigOperator):
    """Make the correctives follow the muscles' curves. A rig with controls does so by itself"""

    bl_idname = "myoface.follow_edits"
    bl_label = "Update Correctives"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.cast import make_puppet
        from ..scene.controls.upgrade import upgrade_rig
        from ..scene.lines.format_1.kept_keys import drop_corrective_edits
        from ..scene.rig.rig import find_rig

        rig = find_rig(context.scene)
        upgrade_rig(rig)
        drop_corrective_edits(make_puppet(rig.armature))
        context.scene.frame_set(context.scene.frame_current)


CLASSES = (
    MYOFACE_OT_edit_line,
    MYOFACE_OT_edit_word,
    MYOFACE_OT_rebake_channel,
    MYOFACE_OT_apply_settings,
    MYOFACE_OT_remove_line,
    MYOFACE_OT_reorder_line,
    MYOFACE_OT_key_line,
    MYOFACE_OT_jump_to_line,
    MYOFACE_OT_open_script,
    MYOFACE_OT_update_lines,
    MYOFACE_OT_toggle_listening,
    MYOFACE_OT_follow_edits,
)
