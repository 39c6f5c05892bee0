"""The Render panel's operators."""

import tempfile
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from ..properties.settings import settings_of
from ..scene.rig.rig import find_rig
from ..scene.viewport import view_of
from .base import Outcome, RigOperator, require_path
from .perform import FaceOperator


def output_path(scene: bpy.types.Scene) -> Path:
    """Where the panel's Output points."""
    output = settings_of(scene).output
    if output.startswith("//") and not bpy.data.is_saved:
        return Path(tempfile.gettempdir(), output[2:])
    return require_path(output)


def _set_stage(scene: bpy.types.Scene) -> None:
    from ..scene.cast import stage_face

    stage_face(scene, settings_of(scene).view)


class MYOFACE_OT_set_stage(FaceOperator):
    """Frame and light the head. A camera or lights that you have set up are left alone"""

    bl_idname = "myoface.set_stage"
    bl_label = "Camera and Lights"

    def run(self, context: bpy.types.Context) -> None:
        _set_stage(context.scene)
        if view := view_of(context):
            view.region_3d.view_perspective = "CAMERA"


class MYOFACE_OT_render(FaceOperator):
    """Render the shot, with a camera and lights if the scene lacks them. Esc cancels"""

    bl_idname = "myoface.render"
    bl_label = "Render Shot"
    bl_options = {"UNDO"}

    still: BoolProperty(
        name="Still",
        description="Render the current frame alone, to the image editor",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return "Render the current frame, to look at" if properties.still else str(cls.__doc__)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self._in_window = True
        return self.execute(context)

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.render.settings import configure

        scene, path = context.scene, output_path(context.scene)
        _set_stage(scene)
        configure(scene, path, settings_of(scene).engine)
        # Blender's own render job shows progress and heeds Esc.
        in_window = getattr(self, "_in_window", False)
        bpy.ops.render.render(
            "INVOKE_DEFAULT" if in_window else "EXEC_DEFAULT", animation=not self.still
        )
        if not self.still:
            self.report({"INFO"}, f"Rendering to {path}")


class MYOFACE_OT_add_arkit_keys(RigOperator):
    """Build the 52 ARKit shapes and 15 Oculus visemes from the muscles, for engines and capture"""

    bl_idname = "myoface.add_arkit_keys"
    bl_label = "Add ARKit Shapes"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.rig.arkit_keys import add_exchange_keys

        self.report({"INFO"}, f"Built {len(add_exchange_keys(find_rig(context.scene)))} shapes")


class MYOFACE_OT_export(FaceOperator, ExportHelper):
    """Export the rig and its shot as glTF, FBX, MPEG-4 FAP or Live Link Face CSV"""

    bl_idname = "myoface.export"
    bl_label = "Export"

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

    @property
    def filename_ext(self) -> str:
        return str(self.ending)

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.io.export import export_shot

        path = require_path(self.filepath)
        self.warn(export_shot(context.scene, path, self.arkit_only))
        self.report({"INFO"}, f"Wrote {path}")


CLASSES = (MYOFACE_OT_set_stage, MYOFACE_OT_render, MYOFACE_OT_add_arkit_keys, MYOFACE_OT_export)
