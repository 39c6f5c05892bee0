"""Own mode as Blender objects: copies of the user's, and the parts that they lack."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import bpy
import numpy as np

from ...core.base.progress import Steps
from ...core.binding.parts import EYE_PARTS, Part
from ...core.face.controls import CONTRACTIONS
from ...core.fit.result import Fit
from ...core.own_mesh.bind import OwnMeshResult
from ..access import mesh_of
from .as_seen import copy_as_seen
from .dressed import build_eyes, new_shaded_object
from .own_mesh_cuts import apply_edit
from .piece import Piece


def build_own_pieces(
    owned: OwnMeshResult,
    fit: Fit,
    sources: Sequence[bpy.types.Object],
    collection: bpy.types.Collection,
) -> Steps[list[Piece]]:
    """A copy of each source, the one with the face first, and then the new parts."""
    copies = {}
    for source in sources:
        yield 0.0, "Copying meshes"
        copies[source] = _copy(source, collection)
    pieces, skin_sizes = [], []
    first_vertex = first_triangle = 0
    for source, obj in copies.items():
        yield 0.0, "Cutting the mouth and eyes open"
        point_at_copies(obj, copies)
        vertices = range(first_vertex, first_vertex + len(mesh_of(obj).vertices))
        triangles = range(first_triangle, first_triangle + len(mesh_of(obj).loop_triangles))
        first_vertex, first_triangle = vertices.stop, triangles.stop
        to_local = np.linalg.inv(np.array(source.matrix_world))[:3, :3] @ fit.to_world[:3, :3]
        rows = apply_edit(obj, owned.edit, vertices, triangles, to_local)
        binding, parts = owned.binding[rows], owned.parts[rows]
        left, right = (np.flatnonzero(parts == eye) for eye in EYE_PARTS)
        eyes = (left, right) if len(left) + len(right) else None
        pieces.append(Piece(obj, binding if binding.nnz else None, eyes))
        skin_sizes.append(binding[parts == Part.SKIN].nnz)
    pieces.insert(0, pieces.pop(int(np.argmax(skin_sizes))))

    name, look, new = sources[0].name, owned.appearance, owned.supplied
    for part, surface in (("mouth", new.mouth), ("lid edges", new.lid_edges)):
        if surface:
            obj = yield from new_shaded_object(
                surface, look, f"{name} {part}", fit.to_world, collection
            )
            pieces.append(Piece(obj, surface.binding))
    if new.eyes:
        pieces.append((yield from build_eyes(new.eyes, look, name, fit.to_world, collection)))
    return pieces


def _copy(source: bpy.types.Object, collection: bpy.types.Collection) -> bpy.types.Object:
    obj = copy_as_seen(source)
    obj.name = obj.data.name = f"{source.name} rigged"
    obj.hide_render = False
    collection.objects.link(obj)
    keys = mesh_of(obj).shape_keys
    if keys and keys.animation_data and keys.animation_data.action:
        # Renaming a key, and baking, write to the action, and the source's must stay as it is.
        keys.animation_data.action = keys.animation_data.action.copy()
    for block in keys.key_blocks if keys else ():
        if block.name in CONTRACTIONS:
            block.name += " (own)"
    return obj


def point_at_copies(
    obj: bpy.types.Object, copies: Mapping[bpy.types.Object, bpy.types.Object]
) -> None:
    """What hung from one source, or was shaped by it, now has its copy instead."""
    if obj.parent in copies:
        inverse = obj.matrix_parent_inverse.copy()
        obj.parent = copies[obj.parent]
        obj.matrix_parent_inverse = inverse
    for holder in (*obj.modifiers, *obj.constraints):
        for name in ("object", "target"):
            if getattr(holder, name, None) in copies:
                setattr(holder, name, copies[getattr(holder, name)])
