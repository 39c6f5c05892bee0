"""What the user's selection stands for. Panels import this, so it stays light."""

from __future__ import annotations

import bpy

from .access import has_property, mesh_of
from .own_keys.characters import character_meshes, pick_face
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


def own_keys_character(scene: bpy.types.Scene) -> bpy.types.Object | None:
    """The face of a character to play as it is: the active one, or any if no rig is here."""
    active, rig = bpy.context.view_layer.objects.active, current_rig(scene)
    if rig_of(active):
        return None
    parts = character_meshes(active) if active else []
    if any(map(rig_of, parts)):
        return None
    if rig is not None:
        return pick_face(parts, needs_names=True)
    return (
        pick_face(parts, needs_names=True)
        or pick_face(scene.objects, needs_names=True)
        or pick_face(parts, needs_names=False)
        or pick_face(scene.objects, needs_names=False)
    )


def face_owner(scene: bpy.types.Scene) -> bpy.types.Object | None:
    """The object that keeps the current character's settings and takes."""
    rig = current_rig(scene)
    return own_keys_character(scene) or (rig.armature if rig else None)
