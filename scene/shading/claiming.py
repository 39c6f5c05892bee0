"""Shift+D shares materials, so a copy of a character would show the original's wrinkles."""

from __future__ import annotations

import bpy

from ..access import animation_of, mesh_of
from ..rig.rig import RECORD, rigs_in

_WRINKLE_PATH = 'nodes["Myoface wrinkle'


def claim_materials(skin: bpy.types.Object) -> None:
    """Give a skin its own copy of any material whose wrinkles follow another's keys."""
    keys = mesh_of(skin).shape_keys
    for slot in skin.material_slots:
        if any(target.id != keys for target in _wrinkle_targets(slot.material)):
            slot.material = slot.material.copy()
            for target in _wrinkle_targets(slot.material):
                target.id = keys


@bpy.app.handlers.persistent
def claim_for_copies(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    """After an update that may have added objects."""
    if depsgraph.id_type_updated("COLLECTION"):
        for rig in rigs_in(scene):
            skin = rig.armature[RECORD].get("skin")
            is_local = skin and not (skin.data.library or skin.data.override_library)
            if is_local and skin.data.shape_keys:
                claim_materials(skin)


def _wrinkle_targets(material: bpy.types.Material | None) -> list[bpy.types.DriverTarget]:
    animation = animation_of(material.node_tree) if material and material.node_tree else None
    curves = (
        [c for c in animation.drivers if c.data_path.startswith(_WRINKLE_PATH)] if animation else []
    )
    return [variable.targets[0] for curve in curves for variable in curve.driver.variables]
