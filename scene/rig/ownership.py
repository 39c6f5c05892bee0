"""Which objects are a rig's own. Duplicating copies custom properties, so those alone cannot say.

Panels import this, so it stays light.
"""

from __future__ import annotations

from collections.abc import Iterable

import bpy

from ..access import has_property
from ..guards import new_collection
from ..skin.worn import WORN
from .landmarks import LANDMARK
from .muscle_empties import MUSCLE, origin_empties, show_muscle
from .rig import OWNER, Rig, rig_of


def parts_of(rig: Rig) -> list[bpy.types.Object]:
    """What the rig made, besides its armature."""
    sources = rig.sources
    return [o for o in bpy.data.objects if o.get(OWNER) == rig.armature and o not in sources]


def find_heads(objects: Iterable[bpy.types.Object]) -> tuple[list[bpy.types.Object], list[Rig]]:
    """The user's meshes that these objects stand for, and the rigs that a new one would replace.

    A duplicate shares its sources with the original, but stands only for its own rig.
    """
    heads, rigs = [], []
    for obj in objects:
        is_attached = has_property(obj, LANDMARK) or has_property(obj, WORN)
        head = obj.parent if is_attached and obj.parent else obj
        rig = rig_of(head)
        if rig is None or _is_stray(rig, head):
            heads.append(head)
        elif rig.sources:
            heads += rig.sources
            rigs.append(rig)
    return list(dict.fromkeys(heads)), list(dict.fromkeys(rigs))


def disown_strays(rig: Rig) -> None:
    """Keep the user's copies of a rig's meshes, or of its sources, from being removed with it."""
    for obj in parts_of(rig):
        if _is_stray(rig, obj) and obj.users_collection:
            del obj[OWNER]


def has_own_muscles(rig: Rig) -> bool:
    """A duplicate has not: the frame of the muscles' empties cannot be selected and copied."""
    frame = rig.record.get("muscle_frame")
    return bool(frame and frame.get(OWNER) == rig.armature and rig.record.get("muscle_collection"))


def separate_muscles(rig: Rig) -> None:
    """Give a duplicate muscle empties of its own, so that editing them leaves the original."""
    from .skeleton import follow_head
    from .stored import read_head, read_muscles

    if has_own_muscles(rig):
        return
    name, copied = f"{rig.armature.name} muscles", origin_empties(rig)
    collection = new_collection(name, rig.armature.users_collection[0])
    frame = bpy.data.objects.new(name, None)
    frame.hide_select, frame.empty_display_size, frame[OWNER] = True, 0.0, rig.armature
    collection.objects.link(frame)
    rig.record["muscle_collection"], rig.record["muscle_frame"] = collection, frame
    bpy.context.view_layer.update()
    follow_head(rig, frame)
    for empty in (obj for obj in parts_of(rig) if has_property(obj, MUSCLE)):
        for shared in empty.users_collection:
            shared.objects.unlink(empty)
        collection.objects.link(empty)
        if empty.parent not in copied.values():
            empty.parent = frame
    for muscle in read_muscles(rig, read_head(rig)):
        show_muscle(rig, muscle, copied.get(muscle.name))


def _is_stray(rig: Rig, obj: bpy.types.Object) -> bool:
    return obj.type == "MESH" and obj not in (*rig.meshes, *rig.sources)
