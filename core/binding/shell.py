"""A scan made fit to measure: in head space, welded, and facing outward."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..base.arrays import Bools, Floats, Ints, transformed
from ..fit.result import Fit
from ..fit.scan import Scan
from ..mesh.fill import edge_lengths, side_keys, sides_of
from ..mesh.geometry import area_vectors, vertex_areas, vertex_normals
from ..mesh.nearest import cell_keys
from .fine_skin import fine_skin

_WELD_MM = 0.002
_VOTING_TRIANGLES = 50_000
_VOTE_REACH_MM = 30.0


@dataclass(frozen=True, eq=False)
class Shell:
    """W vertices, one for each set of a scan's twins, and the scan's T triangles in their order."""

    vertices: Floats
    triangles: Ints
    """(T, 3) with the scan's order of corners."""
    of_scan: Ints
    """(N,) the vertex that each of the scan's became."""
    inward: Bools
    """(T,) the triangles that are wound the wrong way."""
    border: Bools
    """(W,) the vertices on an open edge."""

    @functools.cached_property
    def normals(self) -> Floats:
        """(W, 3) outward."""
        outward = np.where(self.inward[:, None], self.triangles[:, ::-1], self.triangles)
        return vertex_normals(self.vertices, outward)

    @functools.cached_property
    def areas(self) -> Floats:
        """(W,) in square millimetres."""
        return vertex_areas(self.vertices, self.triangles)

    @functools.cached_property
    def graph(self) -> sparse.csr_matrix:
        """(W, W) edge lengths."""
        return edge_lengths(self.vertices, self.triangles)

    @functools.cached_property
    def islands(self) -> Ints:
        """(W,) which connected piece each vertex is in."""
        return connected_components(self.graph, directed=False)[1]


def shell_of(scan: Scan, fit: Fit) -> Shell:
    """Bring a scan into its fit's head space."""
    placed = transformed(np.linalg.inv(fit.to_world), scan.vertices)
    first, of_scan = _welded(placed, scan.triangles)
    vertices, triangles = placed[first], of_scan[scan.triangles]
    sides = sides_of(triangles)
    lone, pairs = shared_sides(sides)
    border = np.zeros(len(vertices), dtype=bool)
    border[sides[lone]] = True
    sheets, flipped = _wound_alike(sides, pairs)
    facing = area_vectors(vertices, triangles) * np.where(flipped, -1, 1)[:, None]
    votes = _outward_votes(vertices[triangles[:, 0]], facing, sheets, fit)
    return Shell(vertices, triangles, of_scan, flipped ^ (votes[sheets] < 0), border)


def _welded(vertices: Floats, triangles: Ints) -> tuple[Ints, Ints]:
    """One vertex of each set of twins, and every vertex's number among those.

    Twins end open edges that lie together. Lips that touch, or a lash and its lid, are not twins.
    """
    sides = sides_of(triangles)
    lone = shared_sides(sides)[0]
    places = np.unique(cell_keys(vertices[sides[lone].ravel()], _WELD_MM), return_inverse=True)[1]
    places = places.reshape(-1, 2)
    ends = np.take_along_axis(sides[lone], np.argsort(places, axis=1), axis=1)
    keys = side_keys(places)

    def twins(pairs: Ints) -> Ints:
        return np.moveaxis(ends[pairs], 1, 2).reshape(-1, 2)

    links = np.concatenate([twins(shared_sides(places)[1]), ends[places[:, 0] == places[:, 1]]])
    # Where more than two edges lie together, they pair off by the size of their pieces.
    _, edge, uses = np.unique(keys, return_inverse=True, return_counts=True)
    crowded = np.flatnonzero(uses[edge] > 2)
    if len(crowded):
        pieces = _linked(np.concatenate([links, sides]), len(vertices))
        sizes = np.bincount(pieces, vertex_areas(vertices, triangles))[pieces]
        order = crowded[np.lexsort((-sizes[ends[crowded, 0]], keys[crowded]))]
        ranks = np.arange(len(order)) - np.searchsorted(keys[order], keys[order])
        firsts = np.flatnonzero(ranks % 2) - 1
        links = np.concatenate([links, twins(order[firsts[:, None] + [0, 1]])])
    return np.unique(_linked(links, len(vertices)), True, True)[1:]


def _linked(links: Ints, count: int) -> Ints:
    """(count,) a label shared by whatever the pairs (K, 2) connect."""
    graph = sparse.csr_matrix((np.ones(len(links), bool), tuple(links.T)), (count, count))
    return connected_components(graph, directed=False)[1]


def shared_sides(sides: Ints) -> tuple[Ints, Ints]:
    """The sides that no other triangle shares, and the pairs (K, 2) that exactly two share."""
    keys = side_keys(sides)
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    uses = np.diff(starts, append=len(keys))
    lone = order[starts[uses == 1]]
    return lone[sides[lone, 0] != sides[lone, 1]], order[starts[uses == 2, None] + [0, 1]]


def _wound_alike(sides: Ints, pairs: Ints) -> tuple[Ints, Bools]:
    """Each triangle's sheet, and whether to turn it over to agree with the rest of that sheet.

    Every triangle is two nodes of a graph, one for each way up, linked to those that agree.
    """
    count = len(sides) // 3
    clash = sides[pairs[:, 0], 0] == sides[pairs[:, 1], 0]
    one, other = (pairs // 3).T
    ends = (np.r_[one, one + count], np.r_[other + count * clash, other + count * ~clash])
    links = sparse.csr_matrix((np.ones(2 * len(pairs), bool), ends), shape=(2 * count, 2 * count))
    as_it_is, turned = connected_components(links, directed=False)[1].reshape(2, count)
    return np.minimum(as_it_is, turned), turned < as_it_is


def _outward_votes(places: Floats, facing: Floats, sheets: Ints, fit: Fit) -> Floats:
    """For each sheet, how well it faces the way that the fitted skin beside it does."""
    fine = fine_skin()
    skin = fine.matrix @ fit.on_scan
    voters = slice(None, None, len(places) // _VOTING_TRIANGLES + 1)
    distances, nearest = KDTree(skin[fine.outer]).query(places[voters])
    normals = vertex_normals(skin, fine.triangles)[fine.outer][nearest]
    agreement = (facing[voters] * normals).sum(axis=1) / (1 + distances / _VOTE_REACH_MM) ** 6
    return np.bincount(sheets[voters], agreement, sheets.max() + 1).astype(float)
