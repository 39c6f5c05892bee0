"""A scan made fit to measure: in head space, welded, and facing outward."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Floats, Ints, dot_rows, transform_points
from ..fit.result import Fit
from ..fit.scan import Scan
from ..mesh.geometry import area_vectors, triangle_areas, vertex_normals
from ..mesh.nearest import build_tree
from ..mesh.topology import (
    label_pieces,
    list_sides,
    pair_and_list_sides,
    remeasure_graph,
    unify_winding,
)
from ..mesh.weld import weld_vertices
from .fine_skin import fine_skin

_WELD_MM = 0.002
_VOTING_TRIANGLES = 50_000
_VOTE_REACH_MM = 30.0


@dataclass(frozen=True, eq=False)
class WeldedScan:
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
    islands: Ints
    """(W,) which connected piece each vertex is in."""
    graph: sparse.csr_matrix
    """(W, W) edge lengths."""

    @functools.cached_property
    def normals(self) -> Floats:
        """(W, 3) outward."""
        outward, turned = self.triangles, np.flatnonzero(self.inward)
        if len(turned):
            outward = outward.copy()
            outward[turned] = outward[turned, ::-1]
        return vertex_normals(self.vertices, outward)

    @functools.cached_property
    def links(self) -> sparse.csr_matrix:
        """(W, W) `graph` with each edge both ways, so that a row holds a vertex's neighbours."""
        return sparse.csr_matrix(self.graph + self.graph.T)

    @functools.cached_property
    def areas(self) -> Floats:
        """(W,) in square millimetres."""
        thirds = (self.triangle_areas / 3).repeat(3)
        return np.bincount(self.triangles.ravel(), thirds, len(self.vertices)).astype(float)

    @functools.cached_property
    def triangle_areas(self) -> Floats:
        """(T,) in square millimetres."""
        return triangle_areas(self.vertices, self.triangles)

    @functools.cached_property
    def island_boxes(self) -> tuple[Floats, Floats]:
        """(K, 3) the low corner of each island's box, and the high."""
        order = np.argsort(self.islands, kind="stable")
        starts = np.flatnonzero(np.diff(self.islands[order], prepend=-1))
        axes = [values[order] for values in self.vertices.T]
        low, high = (
            np.column_stack([extreme.reduceat(values, starts) for values in axes])
            for extreme in (np.minimum, np.maximum)
        )
        return low, high

    def move_to(self, vertices: Floats) -> WeldedScan:
        """The same mesh in another shape, without working out again what is joined to what."""
        return replace(self, vertices=vertices, graph=remeasure_graph(self.graph, vertices))


@dataclass(frozen=True, eq=False)
class Connectivity:
    """What is joined to what among N vertices and T triangles. It needs no fit."""

    lone: Ints
    """The border sides, numbered as `list_sides` does."""
    sheets: Ints
    flipped: Bools
    """(T,) both as `unify_winding` gives them."""
    islands: Ints
    """(N,)."""
    edges: sparse.csr_matrix
    """(N, N) ones, for each edge once."""


def find_connectivity(triangles: Ints, vertex_count: int) -> Connectivity:
    """Of the triangles as they are, with nothing welded."""
    sides = list_sides(triangles)
    lone, pairs, ends = pair_and_list_sides(sides)
    starts = np.cumsum(np.bincount(ends[:, 0] + 1, minlength=vertex_count + 1))
    entries = (np.ones(len(ends), bool), ends[:, 1], starts)
    edges = sparse.csr_matrix(entries, (vertex_count, vertex_count))
    islands = label_pieces(triangles, vertex_count)
    return Connectivity(lone, *unify_winding(sides, pairs), islands, edges)


def weld_scan(scan: Scan, fit: Fit, unwelded: Connectivity | None = None) -> WeldedScan:
    """Bring a scan into its fit's head space. `unwelded` is the scan's, if that is known."""
    vertices = transform_points(np.linalg.inv(fit.to_world), scan.vertices)
    triangles, joins = scan.triangles, unwelded
    first, of_scan = weld_vertices(vertices, triangles, _WELD_MM, joins.lone if joins else None)
    if joins is None or len(first) < len(vertices):
        vertices, triangles = vertices.take(first, axis=0), of_scan.take(triangles)
        joins = find_connectivity(triangles, len(vertices))
    border = np.zeros(len(vertices), dtype=bool)
    for end in (joins.lone, joins.lone + 1):
        border[triangles[joins.lone // 3, end % 3]] = True
    # Scans are often inside out, or partly: each sheet is made to agree, then turned as a whole.
    sheets, flipped = joins.sheets, joins.flipped
    voters = slice(None, None, len(triangles) // _VOTING_TRIANGLES + 1)
    facing = area_vectors(vertices, triangles[voters]) * np.where(flipped[voters], -1, 1)[:, None]
    agreement = _vote_outward(vertices[triangles[voters, 0]], facing, fit)
    votes = np.bincount(sheets[voters], agreement, sheets.max() + 1)
    inward, graph = flipped ^ (votes < 0)[sheets], remeasure_graph(joins.edges, vertices)
    return WeldedScan(vertices, triangles, of_scan, inward, border, joins.islands, graph)


def _vote_outward(places: Floats, facing: Floats, fit: Fit) -> Floats:
    """How well triangles at these places face the way that the fitted skin beside them does."""
    fine = fine_skin()
    skin = fine.matrix @ fit.on_scan
    sites = np.flatnonzero(fine.outer[: len(fit.on_scan)])
    # Any skin nearby will do, and is found far sooner than the nearest.
    distances, nearest = build_tree(skin[sites]).query(places, eps=1.0)
    normals = vertex_normals(skin, fine.triangles)[sites[nearest]]
    return dot_rows(facing, normals) / (1 + distances / _VOTE_REACH_MM) ** 6
