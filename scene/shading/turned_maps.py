"""Dressing a rig in a colour map that has been turned the right way up."""

from __future__ import annotations

from collections.abc import Iterable

import bpy
import numpy as np


def turn_map_over(objects: Iterable[bpy.types.Object], image: bpy.types.Image) -> None:
    """Give the objects copies of the materials that show an image, with a flipped copy of it."""
    slots = [
        slot for obj in objects for slot in obj.material_slots if _find_nodes(slot.material, image)
    ]
    if not slots:
        return
    turned = _flip(image)
    copies = {material: material.copy() for material in {slot.material for slot in slots}}
    for slot in slots:
        slot.material = copies[slot.material]
    for original, copy in copies.items():
        for node in _find_nodes(copy, image):
            node.image = turned
        if not original.users:
            bpy.data.materials.remove(original)


def _find_nodes(
    material: bpy.types.Material | None, image: bpy.types.Image
) -> list[bpy.types.ShaderNodeTexImage]:
    nodes = material.node_tree.nodes if material and material.node_tree else ()
    return [n for n in nodes if isinstance(n, bpy.types.ShaderNodeTexImage) and n.image == image]


def _flip(image: bpy.types.Image) -> bpy.types.Image:
    width, height = image.size
    pixels = np.empty((height, width * image.channels), np.float32)
    image.pixels.foreach_get(pixels.ravel())  # type: ignore[attr-defined]
    turned = bpy.data.images.new(
        f"{image.name} turned", width, height, alpha=True, float_buffer=image.is_float
    )
    if not image.is_float:
        turned.colorspace_settings.name = image.colorspace_settings.name
    turned.pixels.foreach_set(pixels[::-1].ravel())  # type: ignore[attr-defined]
    turned.pack()
    return turned
