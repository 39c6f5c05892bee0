"""Editing, loading and saving what a character's keys show. Its lines follow at once."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import bpy

from ...core.base.errors import MyofaceError
from ...core.base.files import write_text
from ...core.own_keys.key_map_file import format_key_maps, read_key_maps
from ...core.own_keys.shapes import KeyMap
from ..access import replace_property
from ..lines.characters import find_obstacle
from ..lines.names import has_lines
from ..lines.updating import update_shot
from ..selection import own_keys_character
from .characters import SURVEY, key_names
from .survey import keyed_meshes, read_edits, store_edits
from .surveying import ensure_survey


def format_key_map(scene: bpy.types.Scene) -> str:
    """Every key is listed, so that one which is not played can be given a shape."""
    key_maps = _read_key_maps(_find_keyed_face(scene))
    return format_key_maps(
        {
            obj.name: {name: key_map.get(name, {}) for name in key_names(obj)}
            for obj, key_map in key_maps.items()
        }
    )


def save_key_map(scene: bpy.types.Scene, path: Path) -> None:
    write_text(path, format_key_map(scene))


def load_key_map(scene: bpy.types.Scene, path: Path) -> list[str]:
    """The file replaces earlier edits. Keys that it does not name are recognised as usual."""
    face = _find_keyed_face(scene)
    meshes = keyed_meshes(face)
    key_maps, warnings = read_key_maps(path, {obj.name: key_names(obj) for obj in meshes})
    return warnings + _apply_edits(scene, face, {obj: key_maps[obj.name] for obj in meshes})


def map_key(
    scene: bpy.types.Scene, obj: bpy.types.Object, name: str, shapes: dict[str, float]
) -> list[str]:
    """Say what a key shows. Its namesakes on the teeth or lashes change with it."""
    face = _find_keyed_face(scene)
    key_maps = _read_key_maps(face)
    if obj not in key_maps or name not in key_names(obj):
        raise MyofaceError(f"{obj.name!r} has no shape key {name!r}, or is not of this character.")
    edits = {
        other: read_edits(other) | {name: shapes}
        for other, key_map in key_maps.items()
        if name in key_names(other) and key_map.get(name) == key_maps[obj].get(name)
    }
    return _apply_edits(scene, face, edits)


def reset_key_map(scene: bpy.types.Scene, face: bpy.types.Object) -> list[str]:
    """Drop the edits, and measure the character again."""
    return _apply_edits(scene, face, {obj: {} for obj in keyed_meshes(face)})


def _find_keyed_face(scene: bpy.types.Scene) -> bpy.types.Object:
    face = own_keys_character(scene)
    if face is None or not keyed_meshes(face):
        raise MyofaceError(
            "a key map is for a character that is played on its own shape keys, and this is none. "
            "Choose one, or leave the map out."
        )
    return face


def _read_key_maps(face: bpy.types.Object) -> dict[bpy.types.Object, KeyMap]:
    return dict(zip(keyed_meshes(face), ensure_survey(face).key_maps, strict=True))


def _apply_edits(
    scene: bpy.types.Scene, face: bpy.types.Object, edits: Mapping[bpy.types.Object, KeyMap]
) -> list[str]:
    if obstacle := find_obstacle(scene, face):
        raise MyofaceError(f"{obstacle}.")
    for obj, key_map in edits.items():
        store_edits(obj, key_map)
    replace_property(face, SURVEY, None)
    ensure_survey(face)
    return update_shot(scene, anew=True) if has_lines(face) else []
