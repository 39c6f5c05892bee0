"""A scan made fit to measure: in head space, welded, and facing outward."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Floats, Ints, transform_points
from ..fit.result import Fit
from ..fit.scan import Scan
from ..mesh.geometry import area_vectors, vertex_areas, vertex_normals
from ..mesh.nearest import find_nearest
from ..mesh.topology import build_edge_graph, label_pieces, list_sides, pair_sides, unify_winding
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
        return build_edge_graph(self.vertices, self.triangles)

    @functools.cached_property
    def islands(self) -> Ints:
        """(W,) which connected piece each vertex is in."""
        return label_pieces(self.triangles, len(self.vertices))

    @functools.cached_property
    def island_boxes(self) -> tuple[Floats, Floats]:
        """(K, 3) the low corner of each island's box, and the high."""
        count = self.islands.max() + 1
        low, high = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
        np.minimum.at(low, self.islands, self.vertices)
        np.maximum.at(high, self.islands, self.vertices)
        return low, high


def weld_scan(scan: Scan, fit: Fit) -> WeldedScan:
    """Bring a scan into its fit's head space."""
    placed = transform_points(np.linalg.inv(fit.to_world), scan.vertices)
    first, of_scan = weld_vertices(placed, scan.triangles, _WELD_MM)
    vertices, triangles = placed[first], of_scan[scan.triangles]
    sides = list_sides(triangles)
    lone, pairs = pair_sides(sides)
    border = np.zeros(len(vertices), dtype=bool)
    border[sides[lone]] = True
    # Scans are often inside out, or partly: each sheet is made to agree, then turned as a whole.
    sheets, flipped = unify_winding(sides, pairs)
    facing = area_vectors(vertices, triangles) * np.where(flipped, -1, 1)[:, None]
    votes = _vote_outward(vertices[triangles[:, 0]], facing, sheets, fit)
    return WeldedScan(vertices, triangles, of_scan, flipped ^ (votes[sheets] < 0), border)


def _vote_outward(places: Floats, facing: Floats, sheets: Ints, fit: Fit) -> Floats:
    """For each sheet, how well it faces the way that the fitted skin beside it does."""
    fine = fine_skin()
    skin = fine.matrix @ fit.on_scan
    voters = slice(None, None, len(places) // _VOTING_TRIANGLES + 1)
    distances, nearest = find_nearest(skin[fine.outer], places[voters])
    normals = vertex_normals(skin, fine.triangles)[fine.outer][nearest]
    agreement = (facing[voters] * normals).sum(axis=1) / (1 + distances / _VOTE_REACH_MM) ** 6
    return np.bincount(sheets[voters], agreement, sheets.max() + 1).astype(float)
