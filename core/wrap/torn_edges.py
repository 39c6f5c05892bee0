"""Tidying the torn edges of a raw scan."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Floats
from ..binding.welded_scan import WeldedScan
from ..mesh.matrices import normalise_rows
from ..mesh.topology import adjacency, compact_faces, find_border_sides, list_sides, touch_faces

_PEELINGS = 4
_SMOOTHINGS = 8


def trim_torn_edges(
    welded: WeldedScan, vertices: Floats, kept: Bools, fringe: Bools
) -> tuple[Floats, Bools]:
    """Take the spikes off the kept triangles (T,), and round their edge, in the fringe (W,)."""
    near = np.flatnonzero(kept & touch_faces(welded.triangles, fringe))
    kept = kept.copy()
    for _ in range(_PEELINGS):
        sides = list_sides(welded.triangles[near])
        lone = find_border_sides(sides)
        lone = lone[fringe[sides[lone]].all(axis=1)]
        spikes = np.bincount(lone // 3, minlength=len(near)) > 1
        kept[near[spikes]] = False
        near = near[~spikes]
    sides = list_sides(welded.triangles[near])
    edge = sides[find_border_sides(sides)]
    edge = edge[fringe[edge].all(axis=1)]
    on_edge, ends = compact_faces(edge)
    means = normalise_rows(adjacency(ends, len(on_edge)) + 2 * sparse.identity(len(on_edge)))
    vertices = vertices.copy()
    for _ in range(_SMOOTHINGS):
        vertices[on_edge] = means @ vertices[on_edge]
    return vertices, kept
