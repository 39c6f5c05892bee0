"""Catmull-Clark subdivision of a quad mesh, as a matrix that any pose can be multiplied by."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints
from .matrices import build_blend_matrix, normalise_rows
from .topology import list_sides


@dataclass(frozen=True)
class Subdivision:
    """Coarse vertices keep their numbers; coarse quad f becomes a run of 4 ** levels quads."""

    matrix: sparse.csr_matrix
    """(fine, coarse): `matrix @ coarse_vertices` are the fine ones."""
    quads: Ints
    uvs: Floats
    """(F, 4, 2), interpolated linearly."""


def subdivide(quads: Ints, uvs: Floats, vertex_count: int, levels: int = 1) -> Subdivision:
    """Subdivide quads (F, 4) with corner UVs (F, 4, 2). Open borders become B-splines."""
    matrix = sparse.identity(vertex_count, format="csr")
    for _ in range(levels):
        step, quads = _split(quads, matrix.shape[0])
        matrix = step @ matrix
        after, centre = (uvs + np.roll(uvs, -1, axis=1)) / 2, uvs.mean(axis=1, keepdims=True)
        corners = np.broadcast_arrays(uvs, after, centre, np.roll(after, 1, axis=1))
        uvs = np.stack(corners, axis=2).reshape(-1, 4, 2)
    return Subdivision(sparse.csr_matrix(matrix), quads, uvs)


def _split(quads: Ints, vertex_count: int) -> tuple[sparse.csr_matrix, Ints]:
    """One level. The fine vertices are the old ones, then one an edge, then one a face."""
    sides = np.sort(list_sides(quads), axis=1)
    edges, side_edge, uses = np.unique(sides, axis=0, return_inverse=True, return_counts=True)
    quad_edges = side_edge.reshape(-1, 4)
    face_vertex, edge_vertex = _incidence(quads, vertex_count), _incidence(edges, vertex_count)
    centres, midpoints = face_vertex / 4, edge_vertex / 2
    border = sparse.diags((uses == 1).astype(float))
    inner_edge = sparse.diags((uses > 1).astype(float))
    beside = normalise_rows(_incidence(quad_edges, len(edges)).T) @ centres
    edge_points = border @ midpoints + inner_edge @ (midpoints + beside) / 2

    itself = sparse.identity(vertex_count)
    valence = np.maximum(np.bincount(edges.ravel(), minlength=vertex_count), 1)
    # (F + 2R + (n - 3) P) / n: the means of the face centres and edge midpoints, at valence n.
    smooth = sparse.diags(1 / valence) @ (
        normalise_rows(face_vertex.T) @ centres
        + 2 * normalise_rows(edge_vertex.T) @ midpoints
        + sparse.diags(valence - 3.0)
    )
    along_border = (itself + normalise_rows(edge_vertex.T @ border) @ midpoints) / 2
    on_border = np.isin(np.arange(vertex_count), edges[uses == 1]).astype(float)
    vertex_points = sparse.diags(on_border) @ along_border + sparse.diags(1 - on_border) @ smooth

    after = quad_edges + vertex_count
    centre = np.arange(len(quads))[:, None] + vertex_count + len(edges)
    corners = np.broadcast_arrays(quads, after, centre, np.roll(after, 1, axis=1))
    matrix = sparse.vstack([vertex_points, edge_points, centres], format="csr")
    return matrix, np.stack(corners, axis=-1).reshape(-1, 4)


def _incidence(members: Ints, column_count: int) -> sparse.csr_matrix:
    return build_blend_matrix(members, np.ones(members.shape), column_count)
