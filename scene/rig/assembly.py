"""Putting a rig together from its pieces, and taking it apart again."""

from __future__ import annotations

import re

import bpy

from ...core.base.arrays import Floats
from ...core.base.progress import Steps, portion_steps
from ...core.solved_face import SolvedFace
from ..controls.bones import add_bones
from ..controls.shapes import remove_unused_shapes
from ..guards import new_collection, set_hidden
from ..shading.nodes import images_of
from ..skin.piece import Piece
from ..skin.worn import list_worn
from .attaching import attach
from .muscles import write_muscles
from .relays import release_head_bone
from .rig import FORMAT, OWNER, RECORD, Rig, pack_objects
from .skeleton import follow_head, new_armature, to_own_space
from .stored import store_binding, store_eyes, store_head


def assemble(
    name: str,
    solved: SolvedFace,
    to_world: Floats,
    pieces: list[Piece],
    collection: bpy.types.Collection,
    head_bone: str | None = None,
) -> Steps[Rig]:
    """Give the pieces an armature, muscle empties and shape keys. The first is the skin."""
    yield 0.0, "Adding bones"
    armature = new_armature(solved.head, f"{name} rig", to_world, collection)
    muscle_collection = new_collection(f"{name} muscles", collection)
    frame = bpy.data.objects.new(f"{name} muscles", None)
    frame.hide_select, frame.empty_display_size = True, 0.0
    muscle_collection.objects.link(frame)
    armature[RECORD] = {
        "format": FORMAT,
        "skin": pieces[0].obj,
        "meshes": pack_objects([piece.obj for piece in pieces]),
        "sources": {},
        "collection": collection,
        "muscle_collection": muscle_collection,
        "muscle_frame": frame,
        "muscle_names": "",
        "keys": "",
    }
    rig = Rig(armature)
    store_head(rig, solved.head)
    frame[OWNER] = armature
    for piece in pieces:
        piece.obj[OWNER] = armature
        if piece.eyes:
            store_eyes(piece.obj, piece.eyes)
        if piece.binding is not None:
            store_binding(piece.obj, piece.binding, to_own_space(rig, piece.obj)[:3, :3])
    yield 0.05, "Adding bones"
    attach(rig, solved.head, pieces, head_bone)
    follow_head(rig, frame)
    yield 0.1, "Adding bones"
    add_bones(rig, solved.controls)
    yield from portion_steps(write_muscles(rig, solved), 0.2, 1.0)
    return rig


def dismantle(rig: Rig) -> None:
    """Remove everything that the rig made, and show the heads that it was made from."""
    for source in rig.sources:
        if source.get(OWNER) == rig.armature:
            del source[OWNER]
            for obj in (source, *list_worn([source])):
                set_hidden(obj, False)
    release_head_bone(rig)
    collections = [rig.record.get(name) for name in ("muscle_collection", "collection")]
    objects = [rig.armature, *(obj for obj in bpy.data.objects if obj.get(OWNER) == rig.armature)]
    data = {obj.data for obj in objects if obj.data}
    materials = {slot.material for obj in objects for slot in obj.material_slots if slot.material}
    images = images_of(objects)
    bpy.data.batch_remove(objects)
    for blocks in (data, materials, images):
        bpy.data.batch_remove([block for block in blocks if block and not block.users])
    remove_unused_shapes()
    for collection in filter(None, collections):
        if not collection.all_objects:  # The user may have put things of their own in it.
            bpy.data.collections.remove(collection)


def reclaim_names(rig: Rig) -> None:
    """Drop the ".001" that a rig's parts got while the rig that they replace was still there."""
    collection = rig.record["collection"]
    for blocks, siblings in (
        (list(collection.all_objects), bpy.data.objects),
        ([collection, *collection.children], bpy.data.collections),
    ):
        for block in blocks:
            plain = re.sub(r"\.\d{3}$", "", block.name)
            if plain not in siblings:
                block.name = plain
