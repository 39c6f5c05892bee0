"""Moving arrays into and out of Blender meshes, in bulk."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix
from numpy.typing import DTypeLike, NDArray

from ..core.base.arrays import Floats, Ints
from ..core.face.surface import Surface
from .access import attribute_data, mesh_of

_WEIGHT_LEVELS = 128


def new_surface_object(
    surface: Surface,
    name: str,
    to_world: Floats,
    collection: bpy.types.Collection,
    materials: Sequence[bpy.types.Material] = (),
) -> bpy.types.Object:
    """A new smooth-shaded object whose own space is head space. One material for each role."""
    mesh = bpy.data.meshes.new(name)
    mesh.vertices.add(len(surface.vertices))
    mesh.vertices.foreach_set("co", flatten(surface.vertices))
    mesh.loops.add(len(surface.corners))
    attribute_data(mesh.attributes[".corner_vert"]).foreach_set(
        "value", surface.corners.astype(np.int32)
    )
    mesh.polygons.add(len(surface.face_sizes))
    starts = np.cumsum(surface.face_sizes) - surface.face_sizes
    mesh.polygons.foreach_set("loop_start", starts.astype(np.int32))
    slots = mesh.attributes.new("material_index", "INT", "FACE")
    attribute_data(slots).foreach_set("value", surface.face_roles.astype(np.int32))
    mesh.update(calc_edges=True)
    mesh.shade_smooth()
    mesh.uv_layers.new(name="UVMap").uv.foreach_set("vector", flatten(surface.uvs))
    for attribute, values in surface.attributes.items():
        set_point_attribute(mesh, attribute, values)
    for material in materials:
        mesh.materials.append(material)
    obj = bpy.data.objects.new(name, mesh)
    obj.matrix_world = Matrix(to_world.tolist())
    collection.objects.link(obj)
    return obj


def set_point_attribute(mesh: bpy.types.Mesh, name: str, values: Floats) -> None:
    """Store (N,) floats, (N, 3) vectors or (N, 4) colours, replacing any of that name."""
    kinds: dict[tuple[int, ...], tuple[Any, str]] = {
        (): ("FLOAT", "value"),
        (3,): ("FLOAT_VECTOR", "vector"),
        (4,): ("FLOAT_COLOR", "color"),
    }
    kind, field = kinds[values.shape[1:]]
    if name in mesh.attributes:
        mesh.attributes.remove(mesh.attributes[name])
    attribute_data(mesh.attributes.new(name, kind, "POINT")).foreach_set(field, flatten(values))


def set_vertex_group(obj: bpy.types.Object, name: str, weights: Floats) -> None:
    """Add weights (N,) to a group. Blender takes one weight a call, so they are rounded."""
    group = obj.vertex_groups.get(name) or obj.vertex_groups.new(name=name)
    levels = np.rint(weights * _WEIGHT_LEVELS)
    for level in np.unique(levels[levels > 0]):
        group.add(np.flatnonzero(levels == level).tolist(), level / _WEIGHT_LEVELS, "REPLACE")


def read_vertex_groups(obj: bpy.types.Object, names: Sequence[str]) -> Iterator[Floats]:
    """(N,) float32 for each group.

    Blender gives weights only one at a time, but it mixes a shape key that a group masks in bulk.
    """
    if not names:
        return
    mesh = bpy.data.meshes.new_from_object(obj)  # It has the weights, and none of the keys.
    try:
        probe = bpy.data.objects.new(mesh.name, mesh)
        mesh.vertices.foreach_set("co", np.zeros(3 * len(mesh.vertices), np.float32))
        probe.shape_key_add(from_mix=False)
        ones = probe.shape_key_add(from_mix=False)
        ones.points.foreach_set("co", np.ones(3 * len(mesh.vertices), np.float32))
        ones.value = 1.0
        for name in names:
            ones.vertex_group = name
            yield read_mixed_positions(probe)[:, 0].copy()
    finally:
        bpy.data.meshes.remove(mesh)  # Its object and its keys go with it.


def read_array(
    items: bpy.types.bpy_prop_collection, name: str, dtype: DTypeLike, width: int = 0
) -> NDArray:
    """One property of every item, as an array (items,) or (items, width)."""
    values = np.empty(len(items) * max(width, 1), dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width) if width else values


def read_corner_vertices(mesh: bpy.types.Mesh) -> Ints:
    """(C,) the vertex of each face corner."""
    return _read_integers(mesh, ".corner_vert", len(mesh.loops))


def read_material_numbers(mesh: bpy.types.Mesh) -> Ints:
    """(F,) each face's material slot."""
    return _read_integers(mesh, "material_index", len(mesh.polygons))


def _read_integers(mesh: bpy.types.Mesh, name: str, count: int) -> Ints:
    """An attribute is copied whole, where the same numbers as a property are read one by one."""
    if name not in mesh.attributes:
        return np.zeros(count, np.int32)
    return read_array(attribute_data(mesh.attributes[name]), "value", np.int32)


def read_positions(points: bpy.types.bpy_prop_collection) -> Floats:
    """(N, 3) float32 coordinates of a mesh's vertices or a shape key's points."""
    return read_array(points, "co", np.float32, 3)


def read_rest_positions(obj: bpy.types.Object) -> Floats:
    """(N, 3) in the object's own space, with no shape key or modifier applied."""
    keys = mesh_of(obj).shape_keys
    return read_positions(keys.reference_key.points if keys else mesh_of(obj).vertices)


def read_mixed_positions(obj: bpy.types.Object) -> Floats:
    """(N, 3) in the object's own space, as its shape keys now make it, with no modifier applied."""
    if not mesh_of(obj).shape_keys:
        return read_rest_positions(obj)
    active, mix = obj.active_shape_key_index, obj.shape_key_add(from_mix=True)
    positions = read_positions(mix.points)
    obj.shape_key_remove(mix)
    obj.active_shape_key_index = active
    return positions


def read_posed_positions(obj: bpy.types.Object) -> Floats:
    """(N, 3) in the world, as the current frame shows them."""
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    matrix = np.array(shown.matrix_world)
    return read_positions(mesh_of(shown).vertices) @ matrix[:3, :3].T + matrix[:3, 3]


def flatten(values: Floats) -> Floats:
    """The float32 buffer that `foreach_set` copies without converting."""
    return np.ascontiguousarray(values, dtype=np.float32).ravel()
