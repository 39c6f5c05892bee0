"""Telling the skin from what else a mesh holds: eyeballs, lashes, teeth, hair and spikes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...base.arrays import Bools, Floats, Ints
from ...face.template import template
from ...mesh.cloud import scattered
from ...mesh.geometry import area_vectors
from ...mesh.grid import number_cells
from ...mesh.matrices import group_means
from ..scan import Scan
from ..template_zones import template_zones

_SLIVER_ASPECT, _SPIKE_LENGTHS = 5.0, 3.0
_WELD_MM = 0.01
_SKIN_SHARE = 0.08
"""A piece is skin if it is the nearest to this share of the face."""
_SMALL_MM = 45.0
"""A piece is small if its vertices lie this far from their middle, as a root mean square."""


@dataclass(frozen=True)
class Pieces:
    """Masks (T,) over the triangles."""

    skin: Bools
    large: Bools
    """Other pieces of some size, which may be more skin, or hair or clothes."""
    in_eyes: Bools


def remove_spikes(scan: Scan) -> Scan:
    """The scan less its slivers that are far longer than its usual triangles."""
    corners = scan.vertices[scan.triangles.T]
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=0), axis=2).max(axis=0)
    areas = np.linalg.norm(area_vectors(scan.vertices, scan.triangles), axis=1)
    slivers = longest**2 >= 2 * _SLIVER_ASPECT * areas
    # Weighing by area keeps the long triangles of a mesh that is fine only in places.
    weights = np.minimum(areas, 100 * np.percentile(areas, 90)) + 1e-300
    usual = np.exp(np.average(np.log(longest + 1e-300), weights=weights))
    kept = ~slivers | (longest < _SPIKE_LENGTHS * usual)
    return replace(
        scan,
        triangles=scan.triangles[kept],
        corner_uvs=None if scan.corner_uvs is None else scan.corner_uvs[kept],
        triangle_image=None if scan.triangle_image is None else scan.triangle_image[kept],
        normal_maps=(),
        triangle_normal_map=None,
    )


def sort_pieces(vertices: Floats, triangles: Ints, rng: np.random.Generator) -> Pieces:
    """Sort the connected pieces of a mesh that stands in head space."""
    vertex_piece = _connected(vertices, triangles, rng)
    piece = vertex_piece[triangles[:, 0]]
    middles = group_means(vertex_piece, vertices)
    spreads = np.sqrt(group_means(vertex_piece, np.square(vertices - middles[vertex_piece])).sum(1))
    shares = _face_shares(vertices, triangles, piece, len(middles), rng)
    skin = shares >= _SKIN_SHARE
    if shares[skin].sum() < 0.6:  # The face itself is in fragments.
        skin[:] = True
    in_eyes = np.zeros(len(middles), dtype=bool)
    for centre in template().eye_centres:
        near = ~skin & (np.linalg.norm(middles - centre, axis=1) < 22) & (spreads > 6)
        largest = np.flatnonzero(near)[np.argsort(-spreads[near])[:12]]
        in_eyes[largest] |= np.array([_is_ball(vertices[vertex_piece == n]) for n in largest], bool)
    large = ~skin & (spreads > _SMALL_MM)
    return Pieces(skin[piece], large[piece], in_eyes[piece])


def _connected(vertices: Floats, triangles: Ints, rng: np.random.Generator) -> Ints:
    """(N,) each vertex's piece. Borders that meet, as on a split seam, count as joined."""
    # Round an inner vertex, each neighbour comes once before it and once after it.
    tags = rng.integers(2**30, size=len(vertices))[triangles]
    balance = np.roll(tags, 1, axis=1) - np.roll(tags, -1, axis=1)
    border = np.flatnonzero(np.bincount(triangles.ravel(), balance.ravel()))
    welded = np.arange(len(vertices))
    if len(border):
        places = number_cells(vertices[border].clip(-5000, 5000), _WELD_MM)
        welded[border] = border[np.unique(places, return_index=True)[1]][places]
    corners, count = welded[triangles], len(vertices)
    ends = (corners[:, :2].ravel(), corners[:, 1:].ravel())
    edges = sparse.coo_matrix((np.ones(len(ends[0]), dtype=bool), ends), shape=(count, count))
    return np.unique(connected_components(edges, directed=False)[1][welded], return_inverse=True)[1]


def _face_shares(
    vertices: Floats, triangles: Ints, piece: Ints, piece_count: int, rng: np.random.Generator
) -> Floats:
    """The share of the face, away from the eyes and the mouth, that each piece is nearest to."""
    rest, zones = template(), template_zones()
    openings = np.r_[rest.lid_rings.ravel(), rest.lip_rings.ravel()]
    probes = np.setdiff1d(np.flatnonzero(zones.exposed & (zones.face > 0.9)), openings)
    centres = vertices[triangles.T].mean(axis=0)
    near = np.flatnonzero(np.linalg.norm(centres - [0, 0, -35], axis=1) < 130)
    if not len(near):
        return np.zeros(piece_count)
    areas = np.linalg.norm(area_vectors(vertices, triangles[near]), axis=1)
    samples, owners = scattered(vertices, triangles[near], areas, 20_000, rng)
    nearest = piece[near[owners[KDTree(samples.points).query(rest.skin[probes])[1]]]]
    weights = zones.areas_mm2[probes]
    return np.bincount(nearest, weights, piece_count) / weights.sum()


def _is_ball(points: Floats) -> bool:
    """Whether the points lie on a sphere that could be an eye."""
    terms = np.column_stack([2 * points, np.ones(len(points))])
    centre = np.linalg.lstsq(terms, (points**2).sum(axis=1), rcond=None)[0][:3]
    radii = np.linalg.norm(points - centre, axis=1)
    # Lashes and tear lines may also lie on a sphere, but they go round only a sliver of it.
    extents = np.ptp(points, axis=0) / radii.mean()
    round_enough = radii.std() < 0.1 * radii.mean() and min(extents[0], extents[2]) > 1.2
    return bool(round_enough and radii.mean() > 7)
