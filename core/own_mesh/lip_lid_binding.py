"""How the skin at the mouth and eyes, and what grows on it, follows the head."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from ..base.arrays import Bools, Floats, Ints, smoothstep
from ..binding.bind_points import bind_points
from ..binding.fine_skin import fine_skin
from ..binding.welded_scan import WeldedScan
from ..face.template import template
from ..mesh.laplacian import Smoother
from ..mesh.matrices import average_by_label, build_selection_matrix, scatter_rows
from ..mesh.nearest import find_nearest
from ..mesh.topology import build_edge_graph, distance_from
from .outline import Outline
from .patch import Patch

_SURE_OF_LID_MM, _SURE_OF_LIP_MM = (0.5, 2.5), (1.5, 3.5)
"""Skin is surely of the upper side or the lower when it is this far outside the fitted edge."""
_VOTING_MM = 2.0
_BLENDED_SIDES = 0.3
_HELD_MM = 2.0
"""Within this distance of a cut, skin passes from following the rim to following the closest."""
_DRAWN_LIPS_MM = 6.0
_ROOT_MM = 1.0
_ON_LID = 0.7
"""A piece that has this share of itself on the lids is make-up, and blinks with them."""
_ONE_LID = 0.8
"""A piece that has this share of itself on one side of the eye belongs to that lid."""


def spread_sides(patch: Patch, outline: Outline, showing: Bools) -> Floats:
    """(N,) 1 on the upper lip or lid of an opening that the mesh came with, -1 on the lower.

    Lips touch, so nearness cannot tell them apart. What is plain from outside, on the vertices
    that are `showing`, is spread along the surface instead.
    """
    height = outline.height(patch.vertices)
    outside = np.abs(height) - outline.half_gap(patch.vertices).clip(0)
    sure = (
        smoothstep(*(_SURE_OF_LIP_MM if outline.is_mouth else _SURE_OF_LID_MM), outside) * showing
    )
    smoother = Smoother(patch.vertices, patch.triangles)
    return smoother.fit(np.sign(height)[:, None], sure, _VOTING_MM)[:, 0]


def bind_sided(skin: Floats, points: Floats, sides: Floats) -> sparse.csr_matrix:
    """(N, P) to the fine skin's upper lip and lids, its lower ones, or a blend of the two."""
    upper = smoothstep(-_BLENDED_SIDES, _BLENDED_SIDES, sides)
    binding = 0
    for side, shares in ((1, upper), (-1, 1 - upper)):
        used = np.flatnonzero(shares)
        rows = bind_points(skin, points[used], np.full(len(used), side))
        binding = binding + scatter_rows(sparse.diags(shares[used]) @ rows, used, len(points))
    return sparse.csr_matrix(binding)


def pin_to_rim(
    binding: sparse.csr_matrix, patch: Patch, outline: Outline, edge: Ints, sides: Floats
) -> sparse.csr_matrix:
    """Make the `edge` vertices move just as the fitted rim does, so that they meet when it does."""
    on_edge = np.isin(np.arange(len(sides)), edge) & (
        outline.outside(patch.vertices) < 2 * outline.leeway_mm
    )
    graph = build_edge_graph(patch.vertices, patch.triangles)
    hold = smoothstep(_HELD_MM, 0, distance_from(graph, on_edge, _HELD_MM))
    held = np.flatnonzero(hold)
    rim = outline.on_ring(patch.vertices[held], sides[held] > 0) @ fine_skin().binding
    kept = sparse.diags(1 - hold) @ binding
    return kept + scatter_rows(sparse.diags(hold[held]) @ rim, held, len(sides))


def bind_lashes(welded: WeldedScan, chosen: Ints, eyes: Sequence[Outline]) -> sparse.csr_matrix:
    """(N, P) lashes ride on their lid's margin. A film over the eye stretches between both."""
    binding = fine_skin().binding
    rows, places = [binding[:0]], [chosen[:0]]
    for eye, side in zip(eyes, (True, False), strict=True):
        near = np.flatnonzero((welded.vertices[chosen, 0] > 0) == side)
        if len(near):
            rows.append(_bind_to_margins(welded, chosen[near], eye) @ binding)
            places.append(near)
    return scatter_rows(sparse.vstack(rows), np.concatenate(places), len(chosen))


def _bind_to_margins(welded: WeldedScan, chosen: Ints, eye: Outline) -> sparse.csr_matrix:
    points, islands = welded.vertices[chosen], welded.islands[chosen]
    distances = eye.distance(points)
    rooted = distances <= ndimage.minimum(distances, islands, islands) + _ROOT_MM
    graph, starts = welded.graph[chosen][:, chosen], np.flatnonzero(rooted)
    # Every vertex of a lash moves as the root that it grows from, so that the lash stays straight.
    roots = dijkstra(graph, False, starts, return_predecessors=True, min_only=True)[2]
    roots = np.where(roots < 0, np.arange(len(roots)), roots)
    above = average_by_label(islands, eye.height(points[roots]) > 0)
    one_lid = np.abs(above - 0.5) > _ONE_LID - 0.5
    between = np.clip(0.5 + eye.height(points) / np.maximum(2 * eye.half_gap(points), 1e-3), 0, 1)
    upper = np.where(one_lid, above > 0.5, between)
    held = np.where(one_lid[:, None], points[roots], points)
    on_upper, on_lower = (eye.on_ring(held, np.full(len(held), lid)) for lid in (True, False))
    return sparse.diags(upper) @ on_upper + sparse.diags(1 - upper) @ on_lower


def ignore_lids(binding: sparse.csr_matrix, side: int) -> sparse.csr_matrix:
    """For a face without such lids as the template's: follow the skin round them instead."""
    rest = template()
    lids, followed = rest.lid_rings[side].ravel(), np.arange(binding.shape[1])
    around = np.setdiff1d(rest.outer_vertices, lids)
    followed[lids] = around[find_nearest(rest.points[around], rest.points[lids])[1]]
    return binding @ build_selection_matrix(followed, len(followed))


def bind_worn(skin: Floats, points: Floats, islands: Ints, mouth: Outline) -> sparse.csr_matrix:
    """(N, P) to the fine skin beneath. No piece is stretched between the lips."""
    if not len(points):
        return fine_skin().binding[:0]
    distances = mouth.distance(points)
    # A moustache stays with the upper lip even where it hangs over the lower.
    above = average_by_label(islands, mouth.height(points) > 0)
    beside = average_by_label(islands, distances < 20) > 0.5
    binding = bind_points(skin, points, beside * np.select([above > 0.6, above < 0.2], [1, -1], 0))
    # The edge of a brow may hang over the lid, but it does not blink.
    for side, rings in enumerate(template().lid_rings):
        on_lid = np.asarray(binding[:, np.unique(rings)].sum(axis=1)).ravel()
        brow = sparse.diags(1.0 * (average_by_label(islands, on_lid) < _ON_LID))
        binding += brow @ (ignore_lids(binding, side) - binding)
    # A mouth that is drawn as a line goes with the upper lip's edge.
    drawn = average_by_label(islands, distances < _DRAWN_LIPS_MM) > 0.9
    edge = mouth.on_ring(points[drawn], np.ones(drawn.sum(), dtype=bool)) @ fine_skin().binding
    kept = sparse.diags(1.0 - drawn) @ binding
    return kept + scatter_rows(edge, np.flatnonzero(drawn), len(points))
