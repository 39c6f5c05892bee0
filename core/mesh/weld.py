"""Joining the twin vertices that exporters leave along UV seams and hard edges."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Ints
from .geometry import vertex_areas
from .grid import cluster_points, number_cells
from .topology import (
    find_border_sides,
    label_pieces,
    list_sides,
    pair_sides,
    side_keys,
)


def weld_vertices(
    vertices: Floats, triangles: Ints, tolerance: float, lone: Ints | None = None
) -> tuple[Ints, Ints]:
    """One vertex (W,) of each set of twins, and every vertex's number (N,) among those.

    Twins end border edges that lie together. Closed surfaces that only touch stay apart.
    `lone` are the triangles' border sides, if the caller has found them.
    """
    sides = list_sides(triangles)
    lone = find_border_sides(sides) if lone is None else lone
    places = number_cells(vertices[sides[lone].ravel()], tolerance, -tolerance / 2).reshape(-1, 2)
    ends = np.take_along_axis(sides[lone], np.argsort(places, axis=1), axis=1)
    keys = side_keys(places)

    def pair_ends(pairs: Ints) -> Ints:
        return np.moveaxis(ends[pairs], 1, 2).reshape(-1, 2)

    links = np.concatenate([pair_ends(pair_sides(places)[1]), ends[places[:, 0] == places[:, 1]]])
    # Where more than two edges lie together, they pair off by the size of their pieces.
    _, edge, uses = np.unique(keys, return_inverse=True, return_counts=True)
    crowded = np.flatnonzero(uses[edge] > 2)
    if len(crowded):
        pieces = label_pieces(np.concatenate([links, sides]), len(vertices))
        sizes = np.bincount(pieces, vertex_areas(vertices, triangles))[pieces]
        order = crowded[np.lexsort((-sizes[ends[crowded, 0]], keys[crowded]))]
        ranks = np.arange(len(order)) - np.searchsorted(keys[order], keys[order])
        firsts = np.flatnonzero(ranks % 2) - 1
        links = np.concatenate([links, pair_ends(order[firsts[:, None] + [0, 1]])])
    twins = label_pieces(links, len(vertices)).astype(int)
    # Labels rise with their lowest vertex, so each first appears as a new greatest.
    return np.flatnonzero(np.diff(np.maximum.accumulate(twins), prepend=-1)), twins


def label_touching_pieces(
    vertices: Floats, triangles: Ints, tolerance: float, rng: np.random.Generator
) -> Ints:
    """(N,) each vertex's piece, from 0 up, where borders that touch count as joined.

    It sorts no edges, so on a dense scan it is much quicker than `weld_vertices`.
    """
    tags = rng.integers(2**30, size=len(vertices)).astype(float)
    pieces = label_pieces(triangles, len(vertices))
    if np.count_nonzero(np.bincount(pieces) > 1) < 2:
        return pieces.astype(int)
    # Round an inner vertex, each neighbour comes once before it and once after it.
    around = [tags.take(corner) for corner in triangles.T]
    balance = sum(
        np.bincount(triangles[:, n], around[n - 1] - around[n - 2], len(vertices)) for n in range(3)
    )
    border = np.flatnonzero(balance)
    if not len(border):
        return pieces.astype(int)
    reach = 500_000 * tolerance  # A stray vertex must not stretch the grid until it repeats.
    twins = border[cluster_points(vertices[border].clip(-reach, reach), tolerance)]
    return label_pieces(pieces[np.column_stack([border, twins])], pieces.max() + 1).astype(int)[
        pieces
    ]
