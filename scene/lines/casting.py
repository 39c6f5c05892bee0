"""The characters to whom a dialogue's lines can go."""

from __future__ import annotations

import bpy

from ...core.dialogue import Actor
from ..own_keys.characters import holder_of, pick_face
from ..rig.rig import rig_of
from .characters import find_characters, find_obstacle, skin_of


def list_actors(scene: bpy.types.Scene, current: bpy.types.Object) -> tuple[Actor, ...]:
    """The current character, then every other whose lines can be changed."""
    owners = dict.fromkeys([current, *find_characters(scene), *_find_unplayed(scene)])
    able = (owner for owner in owners if owner == current or not find_obstacle(scene, owner))
    return tuple(Actor(_list_names(owner)) for owner in able)


def _find_unplayed(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """The faces of characters with keys of their own, which may have no lines yet."""
    meshes: dict[bpy.types.Object, list[bpy.types.Object]] = {}
    for obj in scene.objects:
        if obj.type == "MESH" and (holder := holder_of(obj)):
            meshes.setdefault(holder, []).append(obj)
    unrigged = (own for own in meshes.values() if not any(map(rig_of, own)))
    faces = (pick_face(own, needs_names=True) for own in unrigged)
    return sorted((face for face in faces if face and face.visible_get()), key=lambda o: o.name)


def _list_names(owner: bpy.types.Object) -> tuple[str, ...]:
    parts = (owner, skin_of(owner), holder_of(owner), owner.parent)
    return tuple(dict.fromkeys(part.name for part in parts if part))
