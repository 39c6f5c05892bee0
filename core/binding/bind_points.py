"""Tying points that are not the template's to the head, so that the muscles move them."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, dot_rows, smoothstep
from ..face.template import template
from ..mesh.geometry import vertex_normals
from ..mesh.grid import thin_points
from ..mesh.matrices import build_blend_matrix, scatter_rows
from ..mesh.nearest import SurfaceIndex, blend_nearest
from .fine_skin import fine_skin

_CLOSE_MM = (4.0, 14.0)
"""Points pass between these distances from following the closest skin to a blend of its whole."""
_UNDER_MM = 2.0
_BLENDED_ANCHORS = 10
_ANCHOR_SPACING_MM = 14.0
_FOLLOWING_ABOVE_MM = (8.0, 22.0)
_FOLLOWING_BELOW_MM = (70.0, 130.0)
"""Where following ends: soon above the nose, for glasses and hats, and late below, for beards."""
_BEHIND_MUSCLES_MM = (110.0, 140.0)
_SEED_RINGS = 5
"""Each lip and lid is traced from this many rings outside its rim."""


def bind_points(
    skin: Floats, points: Floats, sides: Ints | None = None, guesses: Ints | None = None
) -> sparse.csr_matrix:
    """(M, P) for points (M, 3) about the fine skin (N, 3).

    `sides` (M,) is 1 on upper lips and lids and -1 on lower ones, which touch but must part.
    `guesses` (M,) are the fine triangles that the points are thought to lie over.
    """
    fine = fine_skin()
    sides = np.zeros(len(points), dtype=int) if sides is None else sides
    reachable = (np.abs(points - [0, 0, -60]) < [200, _BEHIND_MUSCLES_MM[1], 260]).all(axis=1)
    triangle_sides = _template_sides()[fine.triangles].sum(axis=1)
    groups = [np.flatnonzero(reachable & (sides == side)) for side in (-1, 0, 1)]
    rows = [fine.binding[:0]]
    for side, group in zip((-1, 0, 1), groups, strict=True):
        if not len(group):
            continue
        allowed = np.flatnonzero(triangle_sides * side >= 0)
        index = SurfaceIndex(skin, fine.triangles, allowed)
        if guesses is None:
            closest = index.find_closest(points[group], candidates=4)
        else:
            closest = index.check_guesses(points[group], guesses[group], candidates=4)
            # Under the outer skin, as in a modelled mouth, the lining may be closer than the guess.
            outward = closest.blend(vertex_normals(skin, fine.triangles))
            under = np.flatnonzero(
                dot_rows(points[group] - closest.blend(skin), outward) < -_UNDER_MM
            )
            closest = closest.update(under, index.find_closest(points[group[under]], candidates=4))
        # Inside the mouth and behind the eyes, the closest lining is right at any distance.
        distances = closest.distances * closest.blend(fine.outer * 1.0)
        following = _follow_weights(skin, points[group], distances)
        far = smoothstep(*_CLOSE_MM, distances)
        shares = closest.shares * (following * (1 - far))[:, None]
        close = build_blend_matrix(closest.corners, shares, len(skin)) @ fine.binding
        rows.append(close + _bind_to_anchors(skin, points[group], following * far))
    return scatter_rows(sparse.vstack(rows), np.concatenate(groups), len(points))


def _template_sides() -> Ints:
    """(N,) 1 on the fine skin's upper lip and lids, -1 on the lower, away from their corners."""
    fine = fine_skin()
    sides = np.zeros(len(fine.outer), dtype=int)
    for opening in fine.openings:
        for side, half in zip((1, -1), opening.halves, strict=True):
            sides[opening.rings[opening.rim - _SEED_RINGS :, half][:, 3:-3]] = side
    return sides


def _bind_to_anchors(skin: Floats, points: Floats, weights: Floats) -> sparse.csr_matrix:
    """(M, P) smooth blends of widely spread skin, which sum to `weights`."""
    fine, rest = fine_skin(), template()
    plain = np.flatnonzero(
        (fine.outer & (fine.lid_depth < -7) & (fine.mouth.depth < -5))[: len(rest.skin)]
    )
    anchors = plain[thin_points(rest.skin[plain], _ANCHOR_SPACING_MM)]
    used = np.flatnonzero(weights)
    # Only the template's own vertices are anchors, so the columns are those of a head's points.
    blends = blend_nearest(skin[: len(rest.points)], anchors, points[used], _BLENDED_ANCHORS)
    return scatter_rows(sparse.diags(weights[used]) @ blends, used, len(points))


def _follow_weights(skin: Floats, points: Floats, distances: Floats) -> Floats:
    nose = skin[template().landmarks["subnasale"]]
    below = smoothstep(nose[2] + 10, nose[2] - 10, points[:, 2])
    ends = np.outer(_FOLLOWING_ABOVE_MM, 1 - below) + np.outer(_FOLLOWING_BELOW_MM, below)
    in_front = smoothstep(*_BEHIND_MUSCLES_MM[::-1], np.abs(points[:, 1]))
    return smoothstep(ends[1], ends[0], distances) * in_front
