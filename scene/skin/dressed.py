"""A dressed head as Blender objects."""

from __future__ import annotations

import bpy
import numpy as np

from ...core.appearance.dress import FaceSurfaces
from ...core.base.arrays import Floats
from ...core.base.progress import Steps
from ...core.face.surface import Appearance, Surface
from ..meshes import new_surface_object
from ..shading.materials import new_materials
from .piece import Piece


def build_face_and_eyes(
    dressed: FaceSurfaces,
    appearance: Appearance,
    name: str,
    to_world: Floats,
    collection: bpy.types.Collection,
) -> Steps[list[Piece]]:
    """The face, then the eyes."""
    face = yield from new_shaded_object(
        dressed.face, appearance, f"{name} face", to_world, collection
    )
    eyes = yield from build_eyes(dressed.eyes, appearance, name, to_world, collection)
    return [Piece(face, dressed.face.binding), eyes]


def build_eyes(
    eyes: Surface,
    appearance: Appearance,
    name: str,
    to_world: Floats,
    collection: bpy.types.Collection,
) -> Steps[Piece]:
    """Both eyeballs, as one object."""
    is_left = eyes.vertices[:, 0] > 0
    obj = yield from new_shaded_object(eyes, appearance, f"{name} eyes", to_world, collection)
    return Piece(obj, eyes=(np.flatnonzero(is_left), np.flatnonzero(~is_left)))


def new_shaded_object(
    surface: Surface,
    appearance: Appearance,
    name: str,
    to_world: Floats,
    collection: bpy.types.Collection,
) -> Steps[bpy.types.Object]:
    """A surface as an object, with new materials for its roles."""
    materials = yield from new_materials(surface.roles, appearance, to_world)
    yield 1.0, "Making meshes"
    return new_surface_object(surface, name, to_world, collection, materials)
