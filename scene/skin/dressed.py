"""A dressed head as Blender objects."""

from __future__ import annotations

import bpy
import numpy as np

from ...core.appearance.dress import Dressed
from ...core.base.arrays import Floats
from ...core.face.surface import Appearance, Surface
from ..meshes import surface_object
from ..shading.materials import materials_for
from .piece import Piece


def dressed_pieces(
    dressed: Dressed,
    appearance: Appearance,
    name: str,
    to_world: Floats,
    collection: bpy.types.Collection,
) -> list[Piece]:
    """The face, then the eyes."""
    face = shaded_object(dressed.face, appearance, f"{name} face", to_world, collection)
    eyes = eyes_piece(dressed.eyes, appearance, name, to_world, collection)
    return [Piece(face, dressed.face.binding), eyes]


def eyes_piece(
    eyes: Surface,
    appearance: Appearance,
    name: str,
    to_world: Floats,
    collection: bpy.types.Collection,
) -> Piece:
    """Both eyeballs, as one object."""
    is_left = eyes.vertices[:, 0] > 0
    obj = shaded_object(eyes, appearance, f"{name} eyes", to_world, collection)
    return Piece(obj, eyes=(np.flatnonzero(is_left), np.flatnonzero(~is_left)))


def shaded_object(
    surface: Surface,
    appearance: Appearance,
    name: str,
    to_world: Floats,
    collection: bpy.types.Collection,
) -> bpy.types.Object:
    """A surface as an object, with new materials for its roles."""
    materials = materials_for(surface.roles, appearance, to_world)
    return surface_object(surface, name, to_world, collection, materials)
