"""Giving a rig of format 1 what format 2 has."""

from __future__ import annotations

import bpy

from ...core.base.errors import MyofaceError
from ...core.control_bones.bones import place_bones
from ..animation.puppet import make_rig_puppet
from ..lines.characters import home_scene
from ..lines.format_1.migration import convert_takes
from ..rig.rig import FORMAT, Rig, needs_upgrade
from ..rig.shape_keys import shape_key_meshes
from ..rig.skeleton import mark_roles
from ..rig.stored import read_binding, read_model
from .bones import add_bones
from .install import update_controls


def upgrade_rig(rig: Rig) -> None:
    """Add the controls, the drivers and the list of lines, if the rig lacks them."""
    if not needs_upgrade(rig):
        return
    for obj in (rig.armature, *shape_key_meshes(rig)):
        if any(block.library or block.override_library for block in (obj, obj.data)):
            raise MyofaceError(
                f"{obj.name!r} is linked from another file, and has no controls yet. Open that "
                "file and press Add Controls, or make the character local."
            )
    read_binding(rig.skin)  # Raises, before anything changes, if the skin has been cut.
    model = read_model(rig)
    mark_roles(rig.armature)
    convert_takes(home_scene(rig.armature), make_rig_puppet(rig))
    add_bones(rig, place_bones(model))
    update_controls(rig, model)
    rig.record["format"] = FORMAT
    bpy.context.view_layer.update()
