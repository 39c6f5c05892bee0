"""Applying Mirror modifiers to a mesh that may have shape keys, which Blender refuses to do.

Each key rides through the modifier as an attribute, so it is bisected and merged with the mesh.
"""

from __future__ import annotations

from typing import cast

import bpy
import numpy as np
from mathutils import Matrix

from ...core.base.arrays import Floats, transform_points
from ..access import attribute_data, copy_properties, mesh_of
from ..meshes import flatten, read_array, read_positions, set_point_attribute

_CARRIER = "myoface_shape_{}"


def mirror_modifiers(obj: bpy.types.Object) -> list[bpy.types.MirrorModifier]:
    """Those that show in the viewport or in renders."""
    return [
        cast(bpy.types.MirrorModifier, modifier)
        for modifier in obj.modifiers
        if modifier.type == "MIRROR" and (modifier.show_viewport or modifier.show_render)
    ]


def apply_mirrors(obj: bpy.types.Object, seen: Floats) -> Floats:
    """Apply them all. `seen` (N, 3), the mix of the keys, decides what merges; gives its mirror."""
    for modifier in mirror_modifiers(obj):
        for axis in np.flatnonzero(modifier.use_axis[:]).tolist():
            seen = _apply_axis(obj, modifier, axis, seen)
        obj.modifiers.remove(modifier)
    return seen


def _apply_axis(
    obj: bpy.types.Object, modifier: bpy.types.MirrorModifier, axis: int, seen: Floats
) -> Floats:
    mesh = mesh_of(obj)
    blocks = mesh.shape_keys.key_blocks[:] if mesh.shape_keys else []
    shapes = [seen, *(read_positions(block.points) for block in blocks)]
    whole = _evaluate(obj, modifier, axis, shapes)
    came_from, *keyed = (_pop_carrier(whole, number) for number in range(len(shapes)))
    points, reflection = read_positions(whole.vertices), _reflection(obj, modifier, axis)
    _replace_geometry(mesh, whole)

    direct = np.linalg.norm(points - came_from, axis=1)
    reflected = np.linalg.norm(points - transform_points(reflection, came_from), axis=1)
    # A merged vertex lies on the plane, as far from its source as from that source's image.
    merged = np.abs(direct - reflected) <= 1e-6 * np.abs(points).max(initial=0.0)
    share = np.where(merged, 0.5, reflected < direct)[:, None]
    for block, shape in zip(blocks, keyed, strict=True):
        offsets = shape - came_from
        offsets += share * (offsets @ reflection[:3, :3].T - offsets)
        block.points.foreach_set("co", flatten(points + offsets))
    if blocks:
        mesh.vertices.foreach_set("co", flatten(read_positions(blocks[0].points)))
    mesh.update()
    return points


def _evaluate(
    obj: bpy.types.Object, modifier: bpy.types.MirrorModifier, axis: int, shapes: list[Floats]
) -> bpy.types.Mesh:
    """A new mesh: the first shape mirrored on one axis, with every shape as an attribute."""
    half = bpy.data.objects.new("Half", obj.data.copy())
    try:
        half.shape_key_clear()
        mesh_of(half).vertices.foreach_set("co", flatten(shapes[0]))
        for number, shape in enumerate(shapes):
            set_point_attribute(mesh_of(half), _CARRIER.format(number), shape)
        # A parent inverse holds any matrix, where an object's own transform would lose shear.
        half.parent = bpy.data.objects.new("Anchor", None)
        half.matrix_parent_inverse = obj.matrix_world
        mirror = cast(bpy.types.MirrorModifier, half.modifiers.new("Mirror", "MIRROR"))
        copy_properties(modifier, mirror)
        mirror.show_viewport, mirror.use_axis = True, [index == axis for index in range(3)]
        bpy.context.scene.collection.objects.link(half)
        graph = bpy.context.evaluated_depsgraph_get()
        return bpy.data.meshes.new_from_object(
            half.evaluated_get(graph), preserve_all_data_layers=True, depsgraph=graph
        )
    finally:
        bpy.data.batch_remove([block for block in (half, half.data, half.parent) if block])


def _pop_carrier(mesh: bpy.types.Mesh, number: int) -> Floats:
    attribute = mesh.attributes[_CARRIER.format(number)]
    shape = read_array(attribute_data(attribute), "vector", np.float32, 3)
    mesh.attributes.remove(attribute)
    return shape


def _reflection(obj: bpy.types.Object, modifier: bpy.types.MirrorModifier, axis: int) -> Floats:
    """(4, 4) in the object's own space."""
    about = modifier.mirror_object
    to_own = obj.matrix_world.inverted_safe() @ about.matrix_world if about else Matrix()
    flip = Matrix.Diagonal([-1.0 if index == axis else 1.0 for index in range(4)])
    return np.array(to_own @ flip @ to_own.inverted_safe())


def _replace_geometry(mesh: bpy.types.Mesh, other: bpy.types.Mesh) -> None:
    """Move another mesh's geometry into this one, whose keys keep their settings and drivers."""
    import bmesh  # Importing bpy provides it, so it cannot come first among the imports.

    work = bmesh.new()
    work.from_mesh(other)
    work.to_mesh(mesh)
    work.free()
    bpy.data.meshes.remove(other)
