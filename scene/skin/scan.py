"""Reading the user's objects into a `Scan`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import bpy
import numpy as np

from ...core.base.arrays import Floats, Ints, Pixels, transform_points
from ...core.base.errors import MyofaceError
from ...core.fit.scan import Scan
from ..access import attribute_data, mesh_of
from ..meshes import read_array, read_mixed_positions
from ..shading.images import read_pixels
from ..shading.user_materials import colour_image, colour_layer, normal_image, plain_colour
from .as_seen import stand_ins
from .hints import read_hints

_GREY_SPREAD = 0.02
"""A plain colour whose channels differ by less is an exporter's default, not a choice."""

_Map: TypeAlias = "bpy.types.Image | tuple[float, ...] | None"
"""An image, or a plain linear colour."""


class Slot(NamedTuple):
    """A material as one mesh uses it."""

    mesh: bpy.types.Mesh
    material: bpy.types.Material | None


def read_scan(objects: Sequence[bpy.types.Object]) -> Scan:
    """The objects in world space, with their shape keys and mirrors but no other modifier.

    A plain material colour other than grey is given as an image of one pixel.
    """
    if not objects:
        raise MyofaceError("there is no mesh to work on. Select the head, or import one.")
    for obj in objects:
        if obj.type != "MESH":
            raise MyofaceError(f"'{obj.name}' is not a mesh. Convert it, or select the head.")
        obj.update_from_editmode()
    bpy.context.view_layer.update()
    name = f"'{objects[0].name}'" if len(objects) == 1 else f"the {len(objects)} meshes"
    with stand_ins(objects) as seen:
        return _read_objects(seen, name)


def _read_objects(objects: Sequence[bpy.types.Object], name: str) -> Scan:
    counts = [len(mesh_of(obj).vertices) for obj in objects]
    starts = np.cumsum([0, *counts])
    triangles = [
        read_array(mesh_of(obj).loops, "vertex_index", np.int32)[_read_triangle_loops(obj)] + start
        for obj, start in zip(objects, starts, strict=False)
    ]
    images, triangle_image = _read_maps(objects, _colour_of)
    normal_maps, triangle_normal_map = _read_maps(objects, _normals_of)
    return Scan(
        vertices=np.concatenate([_read_world_positions(obj) for obj in objects]),
        triangles=np.concatenate(triangles).astype(np.int64),
        name=name,
        corner_uvs=read_triangle_uvs(objects) if images or normal_maps else None,
        images=images,
        triangle_image=triangle_image,
        vertex_colours=_read_vertex_colours(objects),
        normal_maps=normal_maps,
        triangle_normal_map=triangle_normal_map,
        hints=read_hints(objects),
    )


def _read_world_positions(obj: bpy.types.Object) -> Floats:
    """(N, 3) in world space."""
    return transform_points(np.array(obj.matrix_world), read_mixed_positions(obj).astype(float))


def _read_triangle_loops(obj: bpy.types.Object) -> Ints:
    """(T, 3) the face corners of each triangle, wound as they appear in the world."""
    loops = read_array(mesh_of(obj).loop_triangles, "loops", np.int32, 3)
    return loops[:, ::-1] if obj.matrix_world.is_negative else loops


def read_triangle_uvs(objects: Sequence[bpy.types.Object]) -> Floats:
    """(T, 3, 2) for the triangles of the objects' scan."""
    return np.concatenate(
        [_read_corner_uvs(mesh_of(obj))[_read_triangle_loops(obj)] for obj in objects]
    )


def read_triangle_slots(objects: Sequence[bpy.types.Object]) -> tuple[list[Slot], Ints]:
    """The objects' material slots, and (T,) each triangle's place among them."""
    slots: list[Slot] = []
    places = []
    for obj in objects:
        own = [slot.material for slot in obj.material_slots] or [None]
        of_face = read_array(mesh_of(obj).polygons, "material_index", np.int32).clip(
            0, len(own) - 1
        )
        faces = read_array(mesh_of(obj).loop_triangle_polygons, "value", np.int32)
        places.append(len(slots) + of_face[faces])
        slots += [Slot(mesh_of(obj), material) for material in own]
    return slots, np.concatenate(places)


def _read_corner_uvs(mesh: bpy.types.Mesh) -> Floats:
    for layer in mesh.uv_layers:
        if layer.active_render:
            return np.nan_to_num(read_array(layer.uv, "vector", np.float32, 2), posinf=0, neginf=0)
    return np.zeros((len(mesh.loops), 2), np.float32)


def list_colour_maps(objects: Sequence[bpy.types.Object]) -> list[_Map]:
    """What each of the images of the objects' scan was read from."""
    return [one for one in dict.fromkeys(map(_colour_of, read_triangle_slots(objects)[0])) if one]


def _read_maps(
    objects: Sequence[bpy.types.Object], map_of: Callable[[Slot], _Map]
) -> tuple[tuple[Pixels, ...], Ints | None]:
    """One kind of map, and (T,) each triangle's place among them, or -1."""
    slots, places = read_triangle_slots(objects)
    maps = [map_of(slot) for slot in slots]
    distinct = [one for one in dict.fromkeys(maps) if one]
    numbers = np.array([distinct.index(one) if one else -1 for one in maps])
    return tuple(map(read_pixels, distinct)), numbers[places] if distinct else None


def _colour_of(slot: Slot) -> _Map:
    if slot.mesh.uv_layers and (image := colour_image(slot.material)):
        return image
    if slot.material is None or slot.mesh.color_attributes:
        return None
    colour = plain_colour(slot.material)
    return colour if np.ptp(colour) > _GREY_SPREAD else None


def _normals_of(slot: Slot) -> _Map:
    return normal_image(slot.material) if slot.mesh.uv_layers else None


def _read_vertex_colours(objects: Sequence[bpy.types.Object]) -> Floats | None:
    if not any(mesh_of(obj).color_attributes for obj in objects):
        return None
    parts = []
    for mesh in (mesh_of(obj) for obj in objects):
        colours = np.full((len(mesh.vertices), 3), 0.8, np.float32)
        if layer := colour_layer(mesh):
            on_corners = layer.domain == "CORNER"
            owners = read_array(mesh.loops, "vertex_index", np.int32) if on_corners else slice(None)
            colours[owners] = read_array(attribute_data(layer), "color_srgb", np.float32, 4)[:, :3]
        parts.append(colours)
    return np.nan_to_num(np.concatenate(parts)).clip(0, 1)
