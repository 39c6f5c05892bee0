"""Reading the user's objects into a `Scan`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import bpy
import numpy as np
from numpy.typing import NDArray

from ...core.base.arrays import Floats, Ints, Pixels, transform_points
from ...core.base.errors import MyofaceError
from ...core.base.progress import Steps, run_steps
from ...core.fit.scan import Scan
from ..access import attribute_data, mesh_of
from ..meshes import read_array, read_corner_vertices, read_material_numbers, read_mixed_positions
from ..shading.images import read_pixels_in_steps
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
    return run_steps(read_scan_in_steps(objects))


def read_scan_in_steps(objects: Sequence[bpy.types.Object]) -> Steps[Scan]:
    if not objects:
        raise MyofaceError("there is no mesh to work on. Select the head, or import one.")
    for obj in objects:
        if obj.type != "MESH":
            raise MyofaceError(f"'{obj.name}' is not a mesh. Convert it, or select the head.")
        obj.update_from_editmode()
    bpy.context.view_layer.update()
    name = f"'{objects[0].name}'" if len(objects) == 1 else f"the {len(objects)} meshes"
    with stand_ins(objects) as seen:
        return (yield from _read_objects(seen, name))


def _read_objects(objects: Sequence[bpy.types.Object], name: str) -> Steps[Scan]:
    yield 0.0, "Reading the head"
    starts = np.cumsum([0, *(len(mesh_of(obj).vertices) for obj in objects)])
    triangles = [
        _by_triangle(obj, read_corner_vertices(mesh_of(obj))) + start
        for obj, start in zip(objects, starts, strict=False)
    ]
    slots, places = read_triangle_slots(objects)
    images, triangle_image = yield from _read_maps([*map(_colour_of, slots)], places)
    normal_maps, triangle_normal_map = yield from _read_maps([*map(_normals_of, slots)], places)
    yield 0.0, "Reading the head"
    colours = _read_vertex_colours(objects)
    yield 0.0, "Reading the head"
    hints = read_hints(objects)
    yield 0.0, "Reading the head"
    return Scan(
        vertices=read_world_positions(objects),
        triangles=np.concatenate(triangles, dtype=np.int64),
        name=name,
        corner_uvs=read_triangle_uvs(objects) if images or normal_maps else None,
        images=images,
        triangle_image=triangle_image,
        vertex_colours=colours,
        normal_maps=normal_maps,
        triangle_normal_map=triangle_normal_map,
        hints=hints,
    )


def read_world_positions(objects: Sequence[bpy.types.Object]) -> Floats:
    """(N, 3) the vertices of the objects' scan."""
    parts = ((np.array(obj.matrix_world), read_mixed_positions(obj)) for obj in objects)
    return np.concatenate([transform_points(world, own.astype(float)) for world, own in parts])


def _by_triangle(obj: bpy.types.Object, values: NDArray[Any]) -> NDArray[Any]:
    """(T, 3, ...) the values (C, ...) of face corners, wound as they appear in the world."""
    mesh = mesh_of(obj)
    if _is_triangulated(mesh):
        values = values.reshape(-1, 3, *values.shape[1:])
    else:
        values = values.take(read_array(mesh.loop_triangles, "loops", np.int32, 3), axis=0)
    return values[:, ::-1] if obj.matrix_world.is_negative else values


def _is_triangulated(mesh: bpy.types.Mesh) -> bool:
    """Scans are, and then Blender need not list their triangles, which it does slowly."""
    return len(mesh.loops) == 3 * len(mesh.polygons)


def read_triangle_uvs(objects: Sequence[bpy.types.Object]) -> Floats:
    """(T, 3, 2) for the triangles of the objects' scan."""
    return np.concatenate([_by_triangle(obj, _read_corner_uvs(mesh_of(obj))) for obj in objects])


def read_triangle_slots(objects: Sequence[bpy.types.Object]) -> tuple[list[Slot], Ints]:
    """The objects' material slots, and (T,) each triangle's place among them."""
    slots: list[Slot] = []
    places = []
    for obj in objects:
        mesh, own = mesh_of(obj), _list_slots(obj)
        numbers = read_material_numbers(mesh).clip(0, len(own) - 1)
        if not _is_triangulated(mesh):
            numbers = numbers[read_array(mesh.loop_triangle_polygons, "value", np.int32)]
        places.append(len(slots) + numbers)
        slots += own
    return slots, np.concatenate(places)


def _list_slots(obj: bpy.types.Object) -> list[Slot]:
    materials = [slot.material for slot in obj.material_slots] or [None]
    return [Slot(mesh_of(obj), material) for material in materials]


def _read_corner_uvs(mesh: bpy.types.Mesh) -> Floats:
    for layer in mesh.uv_layers:
        if layer.active_render:
            return np.nan_to_num(read_array(layer.uv, "vector", np.float32, 2), posinf=0, neginf=0)
    return np.zeros((len(mesh.loops), 2), np.float32)


def list_colour_maps(objects: Sequence[bpy.types.Object]) -> list[_Map]:
    """What each of the images of the objects' scan was read from."""
    maps = (_colour_of(slot) for obj in objects for slot in _list_slots(obj))
    return [one for one in dict.fromkeys(maps) if one]


def _read_maps(maps: Sequence[_Map], places: Ints) -> Steps[tuple[tuple[Pixels, ...], Ints | None]]:
    """The slots' maps, each once, and (T,) each triangle's place among them, or -1."""
    distinct = [one for one in dict.fromkeys(maps) if one]
    numbers = np.array([distinct.index(one) if one else -1 for one in maps])
    images = []
    for one in distinct:
        images.append((yield from read_pixels_in_steps(one)))
    return tuple(images), numbers[places] if distinct else None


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
            owners = read_corner_vertices(mesh) if on_corners else slice(None)
            colours[owners] = read_array(attribute_data(layer), "color_srgb", np.float32, 4)[:, :3]
        parts.append(colours)
    return np.nan_to_num(np.concatenate(parts)).clip(0, 1)
