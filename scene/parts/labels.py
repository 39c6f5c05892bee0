"""Reading the names that a character's objects, materials and vertex groups give its parts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import bpy
import numpy as np

from ...core.base.arrays import Ints
from ...core.own_mesh.roles.labels import Labels
from ..access import mesh_of
from ..meshes import read_array, read_corner_vertices, read_material_numbers, read_vertex_groups
from ..skin.as_seen import stand_ins
from ..skin.skinning import find_parent_bone


def read_labels(objects: Sequence[bpy.types.Object]) -> Labels:
    """For the vertices of the objects' scan."""
    owners: dict[str, Ints] = {}
    materials: dict[str, list[Ints]] = defaultdict(list)
    groups: dict[str, list[Ints]] = defaultdict(list)
    start = 0
    with stand_ins(objects) as seen:
        for source, obj in zip(objects, seen, strict=True):
            owners[source.name] = start + np.arange(len(mesh_of(obj).vertices))
            for found, named in ((materials, _read_materials(obj)), (groups, _read_groups(obj))):
                for name, vertices in named:
                    found[name].append(start + vertices)
            start += len(mesh_of(obj).vertices)
    return Labels(
        owners,
        {name: np.concatenate(held) for name, held in materials.items()},
        {name: np.concatenate(held) for name, held in groups.items()},
    )


def _read_materials(obj: bpy.types.Object) -> Iterator[tuple[str, Ints]]:
    mesh = mesh_of(obj)
    slots, corners = read_material_numbers(mesh), read_corner_vertices(mesh)
    if len(corners) == 3 * len(slots):
        slots = slots.repeat(3)
    else:
        slots = slots.repeat(read_array(mesh.polygons, "loop_total", np.int32))
    for number, slot in enumerate(obj.material_slots):
        if slot.material:
            yield slot.material.name, np.flatnonzero(np.bincount(corners[slots == number]))


def _read_groups(obj: bpy.types.Object) -> Iterator[tuple[str, Ints]]:
    vertices = mesh_of(obj).vertices
    if bone := find_parent_bone(obj):
        yield bone, np.arange(len(vertices))
    names = obj.vertex_groups.keys()
    for name, weights in zip(names, read_vertex_groups(obj, names), strict=True):
        yield name, np.flatnonzero(weights > 0.5)
