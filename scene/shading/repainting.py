"""New colours for materials that we made, which keep whatever else the user has done to them."""

from __future__ import annotations

import re
from collections.abc import Sequence

import bpy

from ...core.base.arrays import Floats, Pixels
from ..access import sockets_of
from .images import decode_srgb, is_as_packed, pack_jpeg
from .materials import CLAY_NODE, ROLE
from .user_materials import colour_socket


def role_of(material: bpy.types.Material | None) -> str | None:
    """What one of our materials is for. Those of earlier releases tell only by their name."""
    named = material and re.fullmatch(r"Myoface ([a-z]+)(\.\d+)?", material.name)
    return material.get(ROLE, named[1] if named else None) if material else None


def repaint(
    slots: Sequence[bpy.types.MaterialSlot], colour: Floats, pixels: Pixels | None, is_clay: bool
) -> list[str]:
    """Give slots of one role an sRGB colour (3,) and a map, and warn of what is in the way."""
    materials, warnings = _make_single_user(slots), []
    name = f"Myoface {role_of(materials[0])}"
    image = None if pixels is None else pack_jpeg(name, pixels)
    replaced = set()
    for material in materials:
        socket = colour_socket(material)
        source = socket.links[0].from_node if socket and socket.is_linked else None
        if socket is None or (source and source.type) != (image and "TEX_IMAGE"):
            warnings.append(f"You rewired the material {material.name!r}, so it keeps its colour.")
            continue
        material.diffuse_color = socket.default_value = (*decode_srgb(colour), 1)
        if source:
            replaced.add(source.image)
            source.image = image
        if CLAY_NODE in material.node_tree.nodes:
            sockets_of(material.node_tree.nodes[CLAY_NODE])["Value"].default_value = is_clay
    for old in filter(None, (*replaced, image)):
        if not is_as_packed(old):
            old.use_fake_user = True
            warnings.append(f"The image {old.name!r} may hold your work, so it stays in the file.")
        elif not old.users:
            if old == image:
                return warnings
            bpy.data.images.remove(old)
    if image and name not in bpy.data.images:
        image.name = name
    return warnings


def _make_single_user(slots: Sequence[bpy.types.MaterialSlot]) -> list[bpy.types.Material]:
    """Their materials, copied if a duplicate of the character wears them too."""
    for material in {slot.material for slot in slots}:
        wearing = [slot for slot in slots if slot.material == material]
        if material.users - material.use_fake_user > len(wearing):
            copy = material.copy()
            for slot in wearing:
                slot.material = copy
    return list(dict.fromkeys(slot.material for slot in slots))
