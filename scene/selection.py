"""What the user's selection stands for. Panels import this, so it stays light."""

from __future__ import annotations

import bpy

from ..core.exchange.arkit_names import arkit_shape
from .access import has_property, mesh_of
from .rig.landmarks import LANDMARK
from .rig.rig import current_rig, rig_of


def find_selected_heads(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """The user's meshes that Retarget works on. A rig or a landmark stands for its own."""
    layer = bpy.context.view_layer
    chosen = [layer.objects.active] if layer.objects.active in layer.objects.selected[:] else []
    heads: list[bpy.types.Object] = []
    for obj in (*chosen, *layer.objects.selected):
        head = obj.parent if has_property(obj, LANDMARK) and obj.parent else obj
        if rig := rig_of(head):
            heads += rig.sources
        elif head.type == "MESH":
            heads.append(head)
    return list(dict.fromkeys(heads))


def arkit_character(scene: bpy.types.Scene) -> bpy.types.Object | None:
    """The face of a character with ARKit keys and no rig, if it is active or no rig is here."""
    active = bpy.context.view_layer.objects.active
    if rig_of(active):
        return None
    near = [active, *active.children] if active else []
    return _pick_most_arkit(near) or (
        None if current_rig(scene) else _pick_most_arkit(list(scene.objects))
    )


def face_owner(scene: bpy.types.Scene) -> bpy.types.Object | None:
    """The object that keeps the current character's settings and takes."""
    rig = current_rig(scene)
    return arkit_character(scene) or (rig.armature if rig else None)


def arkit_keys_on(obj: bpy.types.Object) -> list[tuple[str, bpy.types.ShapeKey]]:
    """An object's keys that bear ARKit's names, in any spelling, each with the shape that it is."""
    keys = mesh_of(obj).shape_keys if obj.type == "MESH" else None
    blocks = keys.key_blocks[1:] if keys else ()
    return [(shape, block) for block in blocks if (shape := arkit_shape(block.name))]


def _pick_most_arkit(objects: list[bpy.types.Object]) -> bpy.types.Object | None:
    counts = {obj: len(arkit_keys_on(obj)) for obj in objects if not rig_of(obj)}
    return max(filter(counts.get, counts), key=counts.__getitem__, default=None)
