"""What the user's selection stands for. Panels import this, so it stays light."""

from __future__ import annotations

import bpy

from ..core.exchange.arkit_names import arkit_shape
from .access import has_property, mesh_of
from .rig.landmarks import LANDMARK
from .rig.ownership import find_heads
from .rig.rig import current_rig, rig_of

_FEWEST_FACES = 25
"""The fit needs 50 triangles."""
_THINNEST = 0.02
_PRIMITIVES = {(482, 512), (42, 80), (162, 320), (642, 1280), (64, 34), (33, 33), (576, 576)}
"""The numbers of vertices and faces in the Add menu's spheres, cylinder, cone and torus."""


def find_selected() -> list[bpy.types.Object]:
    """The selected meshes and parts of rigs, the active one first."""
    objects = bpy.context.view_layer.objects
    chosen = sorted(objects.selected, key=lambda obj: obj != objects.active)
    return [o for o in chosen if o.type == "MESH" or rig_of(o) or has_property(o, LANDMARK)]


def find_selected_heads(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """The user's meshes that Retarget works on. A rig or a landmark stands for its own."""
    return [obj for obj in find_heads(find_selected())[0] if obj.type == "MESH"]


def may_be_head(obj: bpy.types.Object) -> bool:
    """False for a mesh that plainly is none: a cube, a flat sheet, a ball from the Add menu."""
    mesh, (thickness, _, length) = mesh_of(obj), sorted(obj.dimensions[:])
    is_primitive = (len(mesh.vertices), len(mesh.polygons)) in _PRIMITIVES
    return (
        len(mesh.polygons) >= _FEWEST_FACES and thickness > _THINNEST * length and not is_primitive
    )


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
