"""What is joined to what: edges, borders, connected pieces, and distances along edges.

A side is one face's use of an edge, so an inner edge is two sides and a border edge is one.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from ..base.arrays import Bools, Floats, Ints


def list_sides(faces: Ints) -> Ints:
    """(F * corners, 2) the ends of each side. Side k of a face runs from its corner k."""
    return np.column_stack([faces.ravel(), np.roll(faces, -1, axis=1).ravel()])


def side_keys(sides: Ints) -> Ints:
    """One number for each side, the same whichever way it runs."""
    first, second = sides.T.astype(np.int64)
    return (np.minimum(first, second) << 32) + np.maximum(first, second)


def pair_sides(sides: Ints) -> tuple[Ints, Ints]:
    """The sides that no other triangle shares, and the pairs (K, 2) that exactly two share."""
    keys = side_keys(sides)
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    uses = np.diff(starts, append=len(keys))
    lone = order[starts[uses == 1]]
    return lone[sides[lone, 0] != sides[lone, 1]], order[starts[uses == 2, None] + [0, 1]]


def find_border_sides(sides: Ints) -> Ints:
    """The places in `sides` (S, 2) of those that no other face shares."""
    return pair_sides(sides)[0]


def list_edges(faces: Ints) -> Ints:
    """(E, 2) each edge once, lower vertex first, in order of `side_keys`."""
    return np.column_stack(np.divmod(np.unique(side_keys(list_sides(faces))), 2**32))


def compact_faces(faces: Ints) -> tuple[Ints, Ints]:
    """The vertices that the faces (F, corners) use, and the faces numbered among those."""
    used, corners = np.unique(faces, return_inverse=True)
    return used, corners.reshape(faces.shape)


def adjacency(faces: Ints, vertex_count: int) -> sparse.csr_matrix:
    """(N, N) ones where two vertices share an edge of `faces` (F, corners)."""
    ends = tuple(list_sides(faces).T)
    edges = sparse.csr_matrix((np.ones(faces.size), ends), shape=(vertex_count, vertex_count))
    return ((edges + edges.T) > 0).astype(float)


def build_edge_graph(vertices: Floats, triangles: Ints) -> sparse.csr_matrix:
    """(N, N) the mesh as an undirected graph, with each edge once."""
    low, high = list_edges(triangles).T
    # A sparse matrix would take an edge of no length for no edge.
    lengths = np.linalg.norm(vertices[low] - vertices[high], axis=1) + 1e-9
    return sparse.csr_matrix((lengths, (low, high)), shape=(len(vertices),) * 2)


def distance_from(graph: sparse.csr_matrix, sources: Bools, limit: float) -> Floats:
    """(N,) the length of the shortest path along edges from any source, at most `limit`."""
    if not sources.any():
        return np.full(len(sources), limit)
    starts = np.flatnonzero(sources)
    lengths = dijkstra(graph, directed=False, indices=starts, min_only=True, limit=limit)
    return np.minimum(lengths, limit)


def label_pieces(faces: Ints, vertex_count: int) -> Ints:
    """(N,) from 0 up, equal for the vertices that faces (F, corners) or edges (E, 2) connect."""
    ends = (faces[:, :-1].ravel(), faces[:, 1:].ravel())
    links = sparse.coo_matrix((np.ones(len(ends[0]), bool), ends), (vertex_count, vertex_count))
    return connected_components(links, directed=False)[1]


def label_regions(graph: sparse.csr_matrix, chosen: Bools) -> Ints:
    """(N,) equal for the chosen vertices that a graph (N, N) connects. The others stand alone."""
    edges = np.column_stack(graph.nonzero())
    return label_pieces(edges[chosen[edges].all(axis=1)], len(chosen))


def unify_winding(sides: Ints, pairs: Ints) -> tuple[Ints, Bools]:
    """Each triangle's sheet, and whether to turn it over to agree with the rest of that sheet.

    `pairs` (K, 2) are the `sides` (3T, 2) that two triangles share.
    """
    count = len(sides) // 3
    clash = sides[pairs[:, 0], 0] == sides[pairs[:, 1], 0]
    one, other = (pairs // 3).T
    # Every triangle is two nodes of a graph, one for each way up, linked to those that agree.
    ends = (np.r_[one, one + count], np.r_[other + count * clash, other + count * ~clash])
    as_it_is, turned = label_pieces(np.column_stack(ends), 2 * count).reshape(2, count)
    return np.minimum(as_it_is, turned), turned < as_it_is


def build_grid_quads(shape: tuple[int, ...], closed: bool = False) -> Ints:
    """The quads of grids numbered in the order (..., rows, columns). `closed` makes tubes.

    A grid faces the viewer who sees its columns run to the right and its rows run upward.
    """
    index = np.arange(np.prod(shape)).reshape(shape)
    if closed:
        index = np.concatenate([index, index[..., :1]], axis=-1)
    low, high = index[..., :-1, :], index[..., 1:, :]
    corners = [low[..., :-1], low[..., 1:], high[..., 1:], high[..., :-1]]
    return np.stack(corners, axis=-1).reshape(-1, 4)
