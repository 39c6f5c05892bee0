"""The characters of a shot, and what stands in the way of keying each. Light to import."""

from __future__ import annotations

import bpy

from ..access import animation_of, has_property, mesh_of
from ..compat import all_strips
from ..rig.rig import RECORD, Rig
from .names import CHARACTER, LINES, SHOT, TAKES, has_lines


def find_characters(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Every rig's armature, and the face of every other character that has lines, by name."""
    found = (obj for obj in scene.objects if has_property(obj, RECORD) or has_lines(obj))
    return sorted(found, key=lambda obj: obj.name)


def skin_of(owner: bpy.types.Object) -> bpy.types.Object | None:
    """None if a rig's has been deleted, or has lost its shape keys."""
    if not has_property(owner, RECORD):  # Played as it is, and perhaps on bones alone.
        return owner if owner.type == "MESH" else None
    skin = Rig(owner).record.get("skin")
    is_sound = skin and skin.users_collection and skin.type == "MESH" and mesh_of(skin).shape_keys
    return skin if is_sound else None


def home_scene(owner: bpy.types.Object) -> bpy.types.Scene:
    """Of the scenes that a character is in, the one that has its sounds and sets its frame rate."""
    record = owner.get(LINES, {})
    names = {take.get("strip") for take in owner.get(TAKES, {}).values()}

    def claim(scene: bpy.types.Scene) -> tuple[bool, bool]:
        sounds = (
            s.name in names or s.get(CHARACTER, "") == record.get("id") for s in all_strips(scene)
        )
        return scene.get(SHOT, "") == record.get("shot"), any(sounds)

    return max(owner.users_scene, key=claim)


def find_obstacle(scene: bpy.types.Scene, owner: bpy.types.Object) -> str | None:
    """Why a character's lines cannot be changed, and what to do about it."""
    skin = skin_of(owner)
    if skin is None:
        return f"{owner.name!r} has lost its skin or its shape keys. Retarget again"
    if any(block.library or block.override_library for block in (owner, skin.data)):
        return (
            f"{owner.name!r} is linked from a library, whose shape keys cannot be animated here. "
            "Append it, use Object > Relations > Make Local > All, or bake in its own file"
        )
    has_entries = owner.get(TAKES) or owner.get(LINES, {}).get("entries")
    if has_entries and len(bpy.data.scenes) > 1 and (home := home_scene(owner)) != scene:
        return (
            f"{owner.name!r} has its lines and sounds in the scene {home.name!r}. Edit them there, "
            "or make a Full Copy of that scene"
        )
    for block in filter(None, (owner, mesh_of(skin).shape_keys)):
        if animation_of(block) and animation_of(block).use_tweak_mode:
            return f"{owner.name!r} is in NLA tweak mode. Leave it with Tab in the NLA editor"
    if skin.data.users > 1:
        twins = (other for other in find_characters(scene) if skin_of(other))
        first = next((other for other in twins if skin_of(other).data == skin.data), owner)
        if first != owner:
            return (
                f"{owner.name!r} shares its mesh with {first.name!r}, so the two cannot act apart. "
                "Duplicate with Shift+D, not Alt+D"
            )
    return None
