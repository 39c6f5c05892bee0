"""Wrap mode as Blender objects: the dressed template, and what is kept of the scan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np

from ..core.arrays import Floats, Ints
from ..core.fit.result import Fit
from ..core.skin.wrap import Kept, Wrapped
from .dressed import dressed_pieces
from .materials import skin_material
from .meshes import surface_object
from .piece import Piece
from .scan import values
from .skin_colours import colour_image

_COLOURS = "Colour"


def build(
    wrapped: Wrapped,
    fit: Fit,
    sources: Sequence[bpy.types.Object],
    collection: bpy.types.Collection,
) -> list[Piece]:
    """The face, the eyes, and the rest of the scan if it has more than a face."""
    name, kept = sources[0].name, wrapped.kept
    pieces = dressed_pieces(wrapped.dressed, wrapped.appearance, name, fit.to_world, collection)
    if kept is None:
        return pieces
    surface, materials = kept.surface, [pieces[0].obj.data.materials[0]]
    if wrapped.appearance.skin_texture is not None:
        materials, slots = _own_materials(kept, sources, fit.to_world)
        surface = replace(surface, face_roles=slots)
    obj = surface_object(surface, f"{name} scan", fit.to_world, collection, materials)
    if kept.colours is not None:
        layer = obj.data.color_attributes.new(_COLOURS, "FLOAT_COLOR", "POINT")
        opaque = np.column_stack([kept.colours, np.ones(len(kept.colours))])
        layer.data.foreach_set("color_srgb", opaque.astype(np.float32).ravel())
        obj.data.color_attributes.render_color_index = 0
        obj.data.color_attributes.active_color_index = 0
    return [*pieces, Piece(obj, surface.binding)]


def _own_materials(
    kept: Kept, sources: Sequence[bpy.types.Object], to_world: Floats
) -> tuple[list[bpy.types.Material], Ints]:
    """Materials for the kept triangles, and each one's slot."""
    theirs: list[bpy.types.Material | None] = []
    slots = []
    for obj in sources:
        own = [slot.material for slot in obj.material_slots] or [None]
        of_face = values(obj.data.polygons, "material_index", np.int32).clip(0, len(own) - 1)
        slots.append(
            len(theirs) + of_face[values(obj.data.loop_triangle_polygons, "value", np.int32)]
        )
        theirs += own
    of_triangle = np.concatenate(slots)
    used, numbers = np.unique(of_triangle[kept.triangles], return_inverse=True)
    face = theirs[of_triangle[kept.face_triangle]]
    node = colour_image(face)
    skin = skin_material(node.image if node else _COLOURS, to_world)
    return [skin if theirs[slot] == face else theirs[slot] for slot in used], numbers
