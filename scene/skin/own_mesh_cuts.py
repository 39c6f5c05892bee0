"""Carrying out own mode's cuts on a Blender mesh, with every layer of its data kept."""

from __future__ import annotations

import itertools

import bmesh
import bpy
import numpy as np
from scipy import sparse

from ...core.base.arrays import Floats, Ints
from ...core.own_mesh.edit import MeshEdit
from ..access import attribute_data, mesh_of
from ..meshes import flatten, read_array, read_positions

_NORMALS = "myoface_normals"


def apply_edit(
    obj: bpy.types.Object, edit: MeshEdit, vertices: range, triangles: range, to_local: Floats
) -> Ints:
    """Edit an object that gave the scan these vertices and triangles.

    `to_local` (3, 3) is from head space. Gives the edit's number for each vertex of the result.
    """
    mesh, scan_count = mesh_of(obj), edit.blends.shape[1]
    own = (edit.sources >= triangles.start) & (edit.sources < triangles.stop)
    appended = np.unique(edit.triangles[own][edit.triangles[own] >= scan_count])
    rows = np.concatenate([np.arange(vertices.start, vertices.stop), appended])
    replaced = edit.replaced[(edit.replaced >= triangles.start) & (edit.replaced < triangles.stop)]
    shifts = edit.shifts_mm[rows] @ to_local.T
    if not own.any() and not len(replaced) and not shifts.any():
        return rows

    blends = edit.blends[appended - scan_count][:, vertices.start : vertices.stop]
    shapes = [read_positions(points) for points in _shapes(mesh)]
    shapes = [np.concatenate([shape, blends @ shape]) for shape in shapes]
    had_normals = mesh.has_custom_normals
    if had_normals:
        normals = read_array(mesh.corner_normals, "vector", np.float32, 3)
        kept = mesh.attributes.new(_NORMALS, "FLOAT_VECTOR", "CORNER")
        attribute_data(kept).foreach_set("vector", flatten(normals))
    # A polygon goes as a whole, so its other triangles are made again as they were.
    polygon_of = read_array(mesh.loop_triangle_polygons, "value", np.int32)
    gone = np.unique(polygon_of[replaced - triangles.start])
    again = np.setdiff1d(np.flatnonzero(np.isin(polygon_of, gone)), replaced - triangles.start)
    made = np.searchsorted(rows, edit.triangles[own])
    made = made[:, ::-1] if np.linalg.det(to_local) < 0 else made
    corners = np.concatenate(
        [read_array(mesh.loop_triangles, "vertices", np.int32, 3)[again], made]
    )
    sources = polygon_of[np.concatenate([again, edit.sources[own] - triangles.start])]
    _replace_polygons(mesh, gone, blends, corners, sources)
    for points, shape in zip(_shapes(mesh), shapes, strict=True):
        points.foreach_set("co", flatten(shape + shifts))
    mesh.update()
    if had_normals:
        normals = read_array(attribute_data(mesh.attributes[_NORMALS]), "vector", np.float32, 3)
        mesh.attributes.remove(mesh.attributes[_NORMALS])
        mesh.normals_split_custom_set(normals)
    return rows


def _shapes(mesh: bpy.types.Mesh) -> list[bpy.types.bpy_prop_collection]:
    """Every set of positions that the mesh has: its vertices, then its shape keys."""
    keys = mesh.shape_keys.key_blocks if mesh.shape_keys else ()
    return [mesh.vertices, *(block.points for block in keys)]


def _replace_polygons(
    mesh: bpy.types.Mesh, gone: Ints, blends: sparse.csr_matrix, corners: Ints, sources: Ints
) -> None:
    """Append vertices and triangles (K, 3), each with the data of its source polygon there."""
    count, work = len(mesh.vertices), bmesh.new()
    parents = dict(enumerate(blends.tolil().rows, count))
    try:
        work.from_mesh(mesh)
        for point in (blends @ read_positions(mesh.vertices)).tolist():
            work.verts.new(point)
        work.verts.ensure_lookup_table()
        work.faces.ensure_lookup_table()
        polygons = {number: work.faces[number] for number in np.union1d(gone, sources).tolist()}
        for triangle, number in zip(corners.tolist(), sources.tolist(), strict=True):
            source, ends = polygons[number], [work.verts[corner] for corner in triangle]
            if len(set(triangle)) < 3:
                continue
            for corner, end in zip(triangle, ends, strict=True):
                if corner >= count and not end.link_faces:
                    end.copy_from_face_interp(source)
            if not work.faces.get(ends):
                work.faces.new(ends, source).copy_from_face_interp(source, False)
            for side in itertools.combinations(triangle, 2):
                _inherit_marks(work, side, {p for end in side for p in parents.get(end, [end])})
        edges = {edge for number in gone for edge in polygons[number].edges}
        for number in gone:
            work.faces.remove(polygons[number])
        for edge in edges:
            if edge.is_wire:
                work.edges.remove(edge)
        work.to_mesh(mesh)
    finally:
        work.free()


def _inherit_marks(work: bmesh.types.BMesh, side: tuple[int, int], parents: set[int]) -> None:
    """A piece of an edge is a seam, sharp or creased if the whole edge was."""
    if len(parents) == 2 and parents != set(side):
        whole, piece = (work.edges.get([work.verts[v] for v in ends]) for ends in (parents, side))
        if whole and piece:
            piece.copy_from(whole)
