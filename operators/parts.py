"""The Parts panel's operator."""

import bpy

from ..scene.parts.roles import WRINKLES
from ..scene.rig.rig import current_rig, find_rig
from .base import RigOperator


class MYOFACE_OT_toggle_wrinkles(RigOperator):
    """Show wrinkles on copies of the character's own materials, or go back to the originals"""

    bl_idname = "myoface.toggle_wrinkles"
    bl_label = "Wrinkles"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str | None:
        rig = current_rig(context.scene)
        if rig is not None and rig.record.get("fit", {}).get("mode") != "own":
            return "This face has wrinkles already"
        return super().obstacle(context)

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.parts.wrinkling import add_wrinkles, remove_wrinkles

        rig = find_rig(context.scene)
        if rig.record.get(WRINKLES):
            remove_wrinkles(rig)
        else:
            self.warn(add_wrinkles(rig))


CLASSES = (MYOFACE_OT_toggle_wrinkles,)
