"""Getting a natural voice or a transcriber."""

from typing import Any

import bpy
from bpy.props import StringProperty

from ...core.base.errors import MyofaceError
from ...core.models.catalogue import find_model, usual_transcriber
from ...properties.character import character_of
from ...properties.voices import chosen_voice
from ...scene.models import models_folder
from ...scene.references import refer_to
from ...scene.selection import face_owner
from ..base import MyofaceOperator
from ..jobs import Job, JobOperator

VOICE: dict[str, Any] = {
    "name": "Voice",
    "description": "Its name. By default, the one chosen in the panel",
    "options": {"SKIP_SAVE", "HIDDEN"},
}


def name_voice(context: bpy.types.Context, given: str) -> str:
    voice = chosen_voice(context)
    if not (name := given or (voice and voice.name)):
        raise MyofaceError("no voice is chosen. Choose one in the list.")
    return name


class MYOFACE_OT_use_voice(JobOperator):
    """Have the character's new lines spoken by this voice. It is downloaded first, if need be"""

    bl_idname = "myoface.use_voice"
    bl_label = "Use Voice"

    voice: StringProperty(**VOICE)

    def job(self, context: bpy.types.Context) -> Job:
        from ...core.speech.tts.voices import open_voice

        name, folder = name_voice(context, self.voice), models_folder()
        online, owner = bpy.app.online_access, face_owner(context.scene)
        find_model(name)

        def apply(context: bpy.types.Context, _: object, *owners: bpy.types.Object) -> None:
            for owner in owners:
                character_of(owner).voice = name
            done = f"New lines are spoken by {name}" if owners else f"{name} is ready for a head"
            self.report({"INFO"}, done)

        subjects = refer_to(owner) if owner else ()
        return Job(lambda progress: open_voice(name, folder, online, progress), apply, subjects)


class MYOFACE_OT_get_transcriber(JobOperator):
    """Download Whisper, which finds the words of a recording that has no script"""

    bl_idname = "myoface.get_transcriber"
    bl_label = "Download Transcriber"
    bl_options = set()

    model: StringProperty(
        name="Model",
        description="Such as whisper-small. By default, the usual one",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    def job(self, context: bpy.types.Context) -> Job:
        from ...core.models.download import require_model

        model = find_model(self.model or usual_transcriber())
        folder, online = models_folder(), bpy.app.online_access
        return Job(
            lambda progress: require_model(model, folder, online, progress),
            lambda *_: self.report({"INFO"}, "Recordings that are added now get their words"),
        )


class MYOFACE_OT_list_model_files(MyofaceOperator):
    """For a machine that is offline: copy to the clipboard which file to save where"""

    bl_idname = "myoface.list_model_files"
    bl_label = "Copy the List of Files"
    bl_options = set()
    works_in_edit_mode = True

    model: StringProperty(name="Model", description="A voice or a transcriber", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        lines = [f"Save {line}" for line in find_model(self.model).by_hand(models_folder())]
        context.window_manager.clipboard = "\n".join(lines)
        for line in lines:
            self.report({"INFO"}, line)
        self.report({"INFO"}, f"Copied the addresses and places of {len(lines)} files")


CLASSES = (MYOFACE_OT_use_voice, MYOFACE_OT_get_transcriber, MYOFACE_OT_list_model_files)
