"""The button that captures a performance from a video."""

import dataclasses

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty

from ..core.capture.parts import PARTS
from ..properties.lines import FROM_VIDEO
from ..scene.selection import face_owner
from .base import Outcome, require_path
from .jobs import Job
from .perform import BakeOperator, find_free_start


class MYOFACE_OT_capture(BakeOperator):
    """Add a line that plays the face in a video, with its sound"""

    bl_idname = "myoface.capture"
    bl_label = "Capture Video"

    filepath: StringProperty(
        name="Clip", description="A video of a face", subtype="FILE_PATH", options={"SKIP_SAVE"}
    )
    filter_movie: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})
    from_video: EnumProperty(**FROM_VIDEO, default=set(PARTS), options={"ENUM_FLAG"})
    face: IntProperty(
        name="Face", description="Which to follow, from the left. 0 is the largest", min=0
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if self.filepath:
            return super().invoke(context, event)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def job(self, context: bpy.types.Context) -> Job:
        from ..scene.io.capturing import capture_clip
        from .brief import read_brief

        scene, clip = context.scene, require_path(self.filepath)
        brief = read_brief(scene, face_owner(scene), scripted=False)
        brief = dataclasses.replace(brief, frame_start=find_free_start(scene))
        choice = set(self.from_video), self.face or None
        return self.bake_job(
            scene, lambda progress: [capture_clip(clip, brief, *choice, progress)], scripted=False
        )
