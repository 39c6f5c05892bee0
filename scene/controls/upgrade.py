"""Giving a rig of format 1 what format 2 has."""

from __future__ import annotations

from ...core.base.errors import MyofaceError
from ..rig.rig import FORMAT, Rig, needs_upgrade
from ..rig.shape_keys import shape_key_meshes
from ..rig.skeleton import mark_roles
from .followers import drive_followers


def upgrade_rig(rig: Rig) -> None:
    """Add the controls and the drivers, if the rig lacks them. Its actions are left as they are."""
    if not needs_upgrade(rig):
        return
    for obj in (rig.armature, *shape_key_meshes(rig)):
        if any(block.library or block.override_library for block in (obj, obj.data)):
            raise MyofaceError(
                f"{obj.name!r} is linked from another file, and has no controls yet. Open that "
                "file and press Add Controls, or make the character local."
            )
    mark_roles(rig.armature)
    drive_followers(rig)
    rig.record["format"] = FORMAT
