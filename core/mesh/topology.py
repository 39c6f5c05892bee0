"""What is joined to what: edges, borders, connected pieces, and distances along edges.

A side is one face's use of an edge, so an inner edge is two sides and a border edge is one.
"""

from __future__ import annotations

import functools

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from ..base.arrays import Bools, Floats, Ints, measure_lengths


def list_sides(faces: Ints) -> Ints:
    """(F * corners, 2) the ends of each side. Side k of a face runs from its corner k."""
    corners = np.arange(faces.shape[1])
    ends = np.column_stack([corners, np.roll(corners, -1)])
    return faces.take(ends.ravel(), axis=1).reshape(-1, 2)


def side_keys(sides: Ints) -> Ints:
    """One number for each side, the same whichever way it runs."""
    first, second = sides.T.astype(np.int64)
    return (np.minimum(first, second) << 32) + np.maximum(first, second)


def pair_sides(sides: Ints) -> tuple[Ints, Ints]:
    """The sides that no other triangle shares, and the pairs (K, 2) that exactly two share."""
    return _pair_sorted(sides, *_sort_sides(sides))


def pair_and_list_sides(sides: Ints) -> tuple[Ints, Ints, Ints]:
    """What `pair_sides` gives and then what `list_edges` does, for the price of one sort."""
    order, starts = _sort_sides(sides)
    return *_pair_sorted(sides, order, starts), _as_edges(sides, order[starts])


def _pair_sorted(sides: Ints, order: Ints, starts: Ints) -> tuple[Ints, Ints]:
    uses = np.diff(starts, append=len(sides))
    lone, paired = order[starts[uses == 1]], starts[uses == 2]
    pairs = np.stack([order[paired], order[1:][paired]], dtype=int).T
    return lone[sides[lone, 0] != sides[lone, 1]].astype(int), pairs


def _as_edges(sides: Ints, chosen: Ints) -> Ints:
    ends = sides.take(chosen, axis=0).T
    return np.stack([np.minimum(*ends), np.maximum(*ends)], dtype=int).T


def _sort_sides(sides: Ints) -> tuple[Ints, Ints]:
    """The stable order of the sides' `side_keys`, and the places in it where each edge begins."""
    first, second = sides.T.astype(np.int32, order="C")
    low, high = np.minimum(first, second), np.maximum(first, second)
    size, rows = int(high.max(initial=0)) + 1, np.arange(len(sides) + 1, dtype=np.int32)
    # Transposing a sparse matrix is a counting sort, which NumPy lacks.
    by_high = sparse.csr_matrix((low, high, rows), shape=(len(sides), size)).tocsc()
    entries = (by_high.indices, by_high.data, by_high.indptr)
    by_both = sparse.csr_matrix(entries, shape=(size, size)).tocsc()
    begins = np.ones(len(sides) + 1, dtype=bool)
    begins[1:-1] = by_both.indices[1:] != by_both.indices[:-1]
    begins[by_both.indptr] = True
    return by_both.data, np.flatnonzero(begins[:-1])


def find_border_sides(sides: Ints) -> Ints:
    """The places in `sides` (S, 2) of those that no other face shares."""
    return pair_sides(sides)[0]


def list_edges(faces: Ints) -> Ints:
    """(E, 2) each edge once, lower vertex first, in order of `side_keys`."""
    sides = list_sides(faces)
    order, starts = _sort_sides(sides)
    return _as_edges(sides, order[starts])


def compact_faces(faces: Ints) -> tuple[Ints, Ints]:
    """The vertices that the faces (F, corners) use, and the faces numbered among those."""
    used = np.zeros(faces.max(initial=0) + 1, dtype=bool)
    used[faces] = True
    return np.flatnonzero(used), (np.cumsum(used) - 1).take(faces)


def touch_faces(faces: Ints, chosen: Bools) -> Bools:
    """(F,) the faces (F, corners) with any of the chosen vertices (N,)."""
    return functools.reduce(np.logical_or, chosen.take(faces).T)


def adjacency(faces: Ints, vertex_count: int) -> sparse.csr_matrix:
    """(N, N) ones where two vertices share an edge of `faces` (F, corners)."""
    ends = tuple(list_sides(faces).T)
    edges = sparse.csr_matrix((np.ones(faces.size), ends), shape=(vertex_count, vertex_count))
    return ((edges + edges.T) > 0).astype(float)


def build_edge_graph(vertices: Floats, triangles: Ints) -> sparse.csr_matrix:
    """(N, N) the mesh as an undirected graph, with each edge once."""
    low, high = list_edges(triangles).T
    # A sparse matrix would take an edge of no length for no edge.
    lengths = measure_lengths(vertices.take(low, axis=0) - vertices.take(high, axis=0)) + 1e-9
    return sparse.csr_matrix((lengths, (low, high)), shape=(len(vertices),) * 2)


def remeasure_graph(graph: sparse.csr_matrix, vertices: Floats) -> sparse.csr_matrix:
    """An edge graph with the lengths that its edges have at other vertices (N, 3)."""
    sides = vertices.repeat(np.diff(graph.indptr), axis=0) - vertices.take(graph.indices, axis=0)
    return sparse.csr_matrix(
        (measure_lengths(sides) + 1e-9, graph.indices, graph.indptr), graph.shape
    )


def distance_from(
    graph: sparse.csr_matrix, sources: Bools, limit: float, is_symmetric: bool = False
) -> Floats:
    """(N,) the length of the shortest path along edges from any source, at most `limit`."""
    if not sources.any():
        return np.full(len(sources), limit)
    starts = np.flatnonzero(sources)
    lengths = dijkstra(graph, directed=is_symmetric, indices=starts, min_only=True, limit=limit)
    return np.minimum(lengths, limit)


def label_pieces(faces: Ints, vertex_count: int) -> Ints:
    """(N,) from 0 up, equal for the vertices that faces (F, corners) or edges (E, 2) connect."""
    # Each vertex first hangs from a lower neighbour. That leaves a far smaller graph, of trees.
    vertices = np.arange(vertex_count)
    roots, lowest = vertices.copy(), functools.reduce(np.minimum, faces.T)
    roots[functools.reduce(np.maximum, faces.T)] = lowest
    while not np.array_equal(above := roots.take(roots), roots):
        roots = above
    trees = (np.cumsum(roots == vertices, dtype=np.int32) - 1).take(roots)
    corners = trees.take(faces).T
    apart = [np.flatnonzero(corner != corners[0]) for corner in corners]
    starts = np.concatenate([corners[0][at] for at in apart])
    ends = np.concatenate([corner[at] for corner, at in zip(corners, apart, strict=True)])
    count = int(trees.max(initial=-1)) + 1
    links = sparse.coo_matrix((np.ones(len(starts), bool), (starts, ends)), (count, count))
    return connected_components(links, directed=False)[1].take(trees)


def label_regions(graph: sparse.csr_matrix, chosen: Bools) -> Ints:
    """(N,) equal for the chosen vertices that a graph (N, N) connects. The others stand alone."""
    starts = np.flatnonzero(chosen)
    rows = graph[starts].tocoo()
    edges = np.column_stack([starts[rows.row], rows.col])
    return label_pieces(edges[chosen[rows.col] & (rows.data != 0)], len(chosen))


def unify_winding(sides: Ints, pairs: Ints) -> tuple[Ints, Bools]:
    """Each triangle's sheet, and whether to turn it over to agree with the rest of that sheet.

    `pairs` (K, 2) are the `sides` (3T, 2) that two triangles share.
    """
    count = len(sides) // 3
    clash = np.equal(*sides[:, 0].take(pairs).T)
    if not clash.any():
        return label_pieces(pairs // 3, count), np.zeros(count, dtype=bool)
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
