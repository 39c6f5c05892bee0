"""Operators that change part of a baked shot, and leave the animator's edits in the rest."""

import bpy

from ..properties.settings import settings_of
from ..scene.animation.takes import find_take, read_takes
from ..scene.rig.rig import current_rig, find_rig
from .base import RigOperator, rig_obstacle
from .jobs import Job
from .perform import BakeOperator
from .scenario_bake import read_curves_story


class MYOFACE_OT_rebake_channel(BakeOperator):
    """Bake one channel again. The others stay, with the edits that you made to their curves"""

    bl_idname = "myoface.rebake_channel"
    bl_label = "Re-Bake Channel"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        rig = current_rig(context.scene)
        unbaked = "Bake this rig first" if rig and not read_takes(rig.armature) else None
        return rig_obstacle(rig) or unbaked

    def job(self, context: bpy.types.Context) -> Job:
        scene, armature = context.scene, find_rig(context.scene).armature
        take = find_take(armature, settings_of(scene).frame_start) or read_takes(armature)[-1]
        story = read_curves_story(scene) if take.from_scenario else None
        return self.bake_job(scene, story, settings_of(scene).channel)


class MYOFACE_OT_follow_edits(RigOperator):
    """After you edit the muscles' curves by hand, key the corrective shapes to match them"""

    bl_idname = "myoface.follow_edits"
    bl_label = "Update Correctives"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.animation.rebake import follow_edits

        follow_edits(context.scene, find_rig(context.scene), settings_of(context.scene).tolerance)


CLASSES = (MYOFACE_OT_rebake_channel, MYOFACE_OT_follow_edits)
