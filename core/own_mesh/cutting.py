"""Parting sealed lips and lids, and taking painted eyes out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Bools, Floats, smoothstep
from ..mesh.geometry import longest_sides
from ..mesh.laplacian import Smoother
from ..mesh.topology import adjacency, compact_faces, label_regions, list_edges, touch_faces
from .outline import Outline
from .patch import Patch, split_edges

_LIP_EDGE_MM = (3.0, 0.55)
_LID_EDGE_MM = (2.2, 0.4)
"""The longest edge at the rim, and how much longer it may be for each millimetre further off."""
_REFINED_REACH_MM = 22.0
_FACET_MM = (8.0, 16.0)
_MAX_HALVINGS = 8
_CUT_DEPTH_MM = 16.0
"""How far in front of the rim and behind it a cut goes."""
_SNAP_MM = 0.06
"""A cut passes through a vertex that is this close, rather than leave a sliver."""
_UNFOLDING_MM = 0.7
_BRIDGE_DEPTH_MM = 8.0
"""Skin that joins the edges further back than this is the wall of a cavity."""
_BRIDGE_SPAN = 0.6
_BRIDGE_ENDS_MM = (3.0, 7.0)
_OUTER_LAYER_MM = 2.0


def refine_near_rim(patch: Patch, outline: Outline) -> Patch:
    """Halve long edges near a rim, so that a coarse mesh can be cut on a curve and can bend."""
    at_rim_mm, growth = _LIP_EDGE_MM if outline.is_mouth else _LID_EDGE_MM
    for _ in range(_MAX_HALVINGS):
        coarse = longest_sides(patch.vertices, patch.triangles) > at_rim_mm
        edges = list_edges(patch.triangles[coarse])
        steps = np.subtract(*patch.vertices[edges.T])
        lengths = np.linalg.norm(steps, axis=1)
        edges, steps, lengths = (values[lengths > at_rim_mm] for values in (edges, steps, lengths))
        distances = outline.distance(patch.vertices[edges].mean(axis=1))
        long = (lengths > at_rim_mm + growth * distances) & (distances < _REFINED_REACH_MM)
        if not long.any():
            break
        # The new vertices lie on the curve that the normals imply, so that shading stays smooth.
        first, second = patch.normals[edges[long].T]
        rises = [(steps[long] * n).sum(axis=1, keepdims=True) * n for n in (first, second)]
        # The broad facets of a low-poly face are its look, and decals lie flat on them.
        curving = smoothstep(*_FACET_MM[::-1], lengths[long, None])
        patch, _ = split_edges(patch, edges[long], np.full(long.sum(), 0.5))
        patch.vertices[-long.sum() :] += curving * (rises[0] - rises[1]) / 8
    return patch


def is_sealed(patch: Patch, outline: Outline, hidden: Bools) -> bool:
    """Whether skin leads straight from one edge to the other, and not by way of `hidden` vertices.

    The patch must have been refined.
    """
    points = patch.vertices
    height, depth = outline.height(points), outline.depth(points)
    outside = outline.outside(points)
    strip = (np.abs(outline.across(points)) < _BRIDGE_SPAN) & (outside < _BRIDGE_ENDS_MM[1])
    strip &= (depth < _BRIDGE_DEPTH_MM) & ~hidden
    pieces = label_regions(
        adjacency(patch.triangles[touch_faces(patch.triangles, strip)], len(points)), strip
    )[strip]
    ends = []
    for side in (1, -1):
        band = ((outside > _BRIDGE_ENDS_MM[0]) & (side * height > 0))[strip]
        outermost = depth[strip] < depth[strip][band].min(initial=np.inf) + _OUTER_LAYER_MM
        ends.append(pieces[band & outermost])
    return bool(np.intersect1d(*ends).size)


def cut_slit(patch: Patch, outline: Outline) -> tuple[Patch, Floats]:
    """Cut along the seam, and give the lower edge vertices of its own.

    Also gives (N,) which side of the cut each vertex is on: 1 above, -1 below, else 0.
    """
    patch, (heights,) = _cut(patch, outline, _smooth_heights(patch, outline)[None])
    inner = (np.abs(outline.across(patch.vertices)) < 1) & _is_in_reach(patch.vertices, outline)
    seam = np.flatnonzero((heights == 0) & inner)
    # The vertices on the cut stay with the upper edge, and the triangles below it get copies.
    twins = np.arange(len(heights))
    twins[seam] = len(heights) + np.arange(len(seam))
    below = heights[patch.triangles].sum(axis=1, keepdims=True) < 0
    patch = replace(patch, triangles=np.where(below, twins[patch.triangles], patch.triangles))
    sides = np.append(np.sign(heights), np.full(len(seam), -1))
    sides[seam] = 1
    return patch.add_vertices(patch.vertices[seam], patch.normals[seam]), sides


def cut_window(patch: Patch, outline: Outline) -> tuple[Patch, Floats]:
    """Cut along both edges and remove the triangles between. Also gives sides, like `cut_slit`."""
    heights, half_gaps = outline.height(patch.vertices), outline.half_gap(patch.vertices)
    outside = np.array([heights - half_gaps, -heights - half_gaps])
    patch, outside = _cut(patch, outline, outside)
    patch, outside = _cut(patch, outline, outside[::-1])
    inside = (outside <= 0).all(axis=0) & _is_in_reach(patch.vertices, outline, slack_mm=4.0)
    return patch.select(touch_faces(patch.triangles, ~inside)), np.sign(outside[1] - outside[0])


def _cut(patch: Patch, outline: Outline, fields: Floats) -> tuple[Patch, Floats]:
    """Split the edges where the first of some fields (K, N) is zero, and carry them all over."""
    fields = np.where(np.abs(fields) < _SNAP_MM, 0.0, fields)
    above, below = (touch_faces(patch.triangles, side * fields[0] > 0) for side in (1, -1))
    edges = list_edges(patch.triangles[above & below])
    near = _is_in_reach(patch.vertices[edges.ravel()], outline, slack_mm=4.0).reshape(-1, 2)
    edges = edges[near.any(axis=1) & (fields[0][edges].prod(axis=1) < 0)]
    start, end = fields[0][edges.T]
    patch, carry = split_edges(patch, edges, start / (start - end))
    carried = (carry @ fields.T).T
    carried[0, fields.shape[1] :] = 0
    return patch, carried


def _is_in_reach(points: Floats, outline: Outline, slack_mm: float = 0.0) -> Bools:
    between_corners = np.abs(outline.across(points)) < 1 + 2 * slack_mm / np.ptp(outline.rim[:, 0])
    return between_corners & (np.abs(outline.depth(points)) < _CUT_DEPTH_MM + slack_mm)


def _smooth_heights(patch: Patch, outline: Outline) -> Floats:
    """(N,) heights smoothed along the skin, so that a lip which overhangs is not cut through."""
    heights = outline.height(patch.vertices)
    near = touch_faces(patch.triangles, np.abs(heights) < 6)
    used, corners = compact_faces(patch.triangles[near])
    smoother = Smoother(patch.vertices[used], corners)
    heights[used] = smoother.fit(heights[used, None], np.ones(len(used)), _UNFOLDING_MM)[:, 0]
    return heights
