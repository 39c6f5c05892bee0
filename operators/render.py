"""The Render panel's operators."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Literal

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from ..core.base.errors import MyofaceError
from ..core.base.progress import Steps
from ..properties.settings import settings_of
from ..scene.access import is_rendering
from ..scene.rig.rig import find_rig
from ..scene.viewport import view_of
from .base import Outcome, RigOperator, require_path
from .jobs import Job, JobOperator
from .perform import FaceOperator, face_obstacle

_TICK_S = 0.1


def output_path(scene: bpy.types.Scene) -> Path:
    """Where the panel's Output points."""
    output = settings_of(scene).output
    if output.startswith("//") and not bpy.data.is_saved:
        return Path(tempfile.gettempdir(), output[2:])
    return require_path(output)


class MYOFACE_OT_set_stage(FaceOperator):
    """Frame and light the head. A camera or lights that you have set up are left alone"""

    bl_idname = "myoface.set_stage"
    bl_label = "Camera and Lights"
    works_in_edit_mode = True

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.cast import stage_face

        stage_face(context.scene, settings_of(context.scene).view)
        if view := view_of(context):
            view.region_3d.view_perspective = "CAMERA"


class MYOFACE_OT_render(FaceOperator):
    """Render the shot, with a camera and lights if the scene lacks them. Esc cancels"""

    bl_idname = "myoface.render"
    bl_label = "Render Shot"
    bl_options = {"UNDO"}
    works_in_edit_mode = True

    still: BoolProperty(
        name="Still",
        description="Render the current frame alone, to the image editor",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        busy = is_rendering()
        return "Wait for the render, or press Esc" if busy else super().obstacle(context)

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return "Render the current frame, to look at" if properties.still else str(cls.__doc__)

    def run(self, context: bpy.types.Context) -> None:
        give_back = self._set_up(context.scene)
        try:
            self._render("EXEC_DEFAULT")
        finally:
            give_back()

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        """Blender's own job shows progress and heeds Esc. It reads the scene until it ends."""
        try:
            with ExitStack() as undo:
                undo.callback(self._set_up(context.scene))
                self._render("INVOKE_DEFAULT")
                manager = context.window_manager
                timer = manager.event_timer_add(_TICK_S, window=context.window)
                undo.callback(manager.event_timer_remove, timer)
                self._undo = undo.pop_all()
        except MyofaceError as error:
            return self.refuse(error)
        manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if is_rendering():
            return {"PASS_THROUGH"}
        self._undo.close()
        return {"FINISHED", "PASS_THROUGH"}

    def cancel(self, context: bpy.types.Context) -> None:
        """Blender is closing the file or the window."""
        self._undo.close()

    def _set_up(self, scene: bpy.types.Scene) -> Callable[[], None]:
        """Stage the scene, and change its settings until the function given is called."""
        from ..scene.cast import stage_face
        from ..scene.render.settings import animation_settings, borrow_settings, picture_settings

        output = {} if self.still else animation_settings(scene, output_path(scene))
        stage_face(scene, settings_of(scene).view, keep_settings=True)
        picture = picture_settings(scene, settings_of(scene).engine, None, None)
        return borrow_settings(scene, picture | output)

    def _render(self, call: Literal["EXEC_DEFAULT", "INVOKE_DEFAULT"]) -> None:
        try:
            bpy.ops.render.render(call, animation=not self.still)
        except RuntimeError as error:
            raise MyofaceError(f"Blender could not render: {str(error).strip()}") from error
        if not self.still:
            self.report({"INFO"}, f"Rendering to {output_path(bpy.context.scene)}")


class MYOFACE_OT_add_arkit_keys(RigOperator):
    """Build the 52 ARKit shapes and 15 Oculus visemes from the muscles, for engines and capture"""

    bl_idname = "myoface.add_arkit_keys"
    bl_label = "Add ARKit Shapes"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.rig.arkit_keys import add_exchange_keys

        self.report({"INFO"}, f"Built {len(add_exchange_keys(find_rig(context.scene)))} shapes")


class MYOFACE_OT_export(ExportHelper, JobOperator):
    """Export the rig and its shot as glTF, FBX, MPEG-4 FAP or Live Link Face CSV"""

    bl_idname = "myoface.export"
    bl_label = "Export"
    bl_options = set()  # It changes nothing, so there is nothing to undo.

    filter_glob: StringProperty(default="*.glb;*.gltf;*.fbx;*.fap;*.csv;*.wav", options={"HIDDEN"})
    ending: EnumProperty(
        name="Format",
        description="What to write",
        items=(
            (".glb", "glTF", "The model with its textures and animation, in one file"),
            (".fbx", "FBX", "The model with its textures and animation"),
            (".fap", "MPEG-4 FAP", "The animation, as facial animation parameters"),
            (".csv", "Live Link Face", "The animation, as ARKit weights"),
            (".wav", "Sound", "The shot's sound, starting where the exported animation does"),
        ),
    )
    arkit_only: BoolProperty(
        name="ARKit Keys Only",
        description="Animate the model through ARKit's shapes, in place of the muscles' keys",
    )

    animation_only: BoolProperty(
        name="Animation Only",
        description="Write a clip for each line, and no meshes or textures, for an engine that has "
        "the character already",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        return face_obstacle(context.scene)

    @property
    def filename_ext(self) -> str:
        return str(self.ending)

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "ending")
        of_models = self.layout.column()
        of_models.enabled = self.ending in (".glb", ".fbx")
        of_models.prop(self, "arkit_only")
        of_models.prop(self, "animation_only")

    def job(self, context: bpy.types.Context) -> Job:
        from ..scene.io.export import export_in_steps

        path, is_watched = require_path(self.filepath), self.options.is_invoke
        # The file browser greys this for the other formats, where it could not be turned off.
        clips = self.animation_only and (self.ending in (".glb", ".fbx") or not is_watched)

        def export(context: bpy.types.Context, _: None) -> Steps[None]:
            steps = export_in_steps(context.scene, path, self.arkit_only, clips, is_watched)
            self.warn((yield from steps))
            self.report({"INFO"}, f"Wrote {path}")

        return Job(None, export)


CLASSES = (MYOFACE_OT_set_stage, MYOFACE_OT_render, MYOFACE_OT_add_arkit_keys, MYOFACE_OT_export)
