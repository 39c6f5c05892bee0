"""Giving thickness to lips and lids whose edges are bare."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Floats, Ints, normalise, smoothstep
from ..binding.fine_skin import fine_skin
from ..face.head import Head
from ..face.surface import Surface, build_surface
from ..mesh.topology import (
    compact_faces,
    find_border_sides,
    label_pieces,
    list_sides,
    touch_faces,
)
from .aligned_head import AlignedHead
from .outline import Outline
from .patch import Patch

_BARE_DEPTH_MM = 9.0
_BARE_OUTSIDE_MM = (1.5, 7.0)
"""A bare edge is an opening's if it comes within the first of it, and as far as the second."""
_LIP_RINGS = ((1, 0.8), (2, 0.4), (3, 0.0))
"""The template's rings that a lip goes on to, and how much of its own shape it has at each."""
_LEAST_LIP_MM = 1.5
_LID_SKIN_SHARE = 0.55
"""Of a lid's thickness. The rest, down to the eyeball, is moist lining."""
_THINNEST_LID_MM = 1.0
_INTO_EYEBALL = 0.85


@dataclass(frozen=True, eq=False)
class Rim:
    """The E bare sides of triangles round an opening, and the R vertices on them."""

    outline: Outline
    sides: Ints
    """(E,) numbered as `list_sides` does."""
    vertices: Ints
    """(R,)."""
    ends: Ints
    """(E, 2) places in `vertices`."""


@dataclass(frozen=True, eq=False)
class Ring:
    """A rim's R vertices, carried further in."""

    points: Floats
    binding: sparse.csr_matrix


def find_bare_rim(patch: Patch, outline: Outline) -> Rim:
    """The open edges of the skin at an opening: those that were cut, or came as a hole."""
    sides, points = list_sides(patch.triangles), patch.vertices
    outside = np.where(
        np.abs(outline.depth(points)) < _BARE_DEPTH_MM, outline.outside(points), np.inf
    )
    near = np.flatnonzero(touch_faces(patch.triangles, outside < _BARE_OUTSIDE_MM[1]).repeat(3))
    bare = near[find_border_sides(sides[near])]
    bare = bare[(outside[sides[bare]] < _BARE_OUTSIDE_MM[1]).all(axis=1)]
    chains = label_pieces(sides[bare], len(points))
    bare = bare[np.isin(chains[sides[bare, 0]], chains[outside < _BARE_OUTSIDE_MM[0]])]
    return Rim(outline, bare, *compact_faces(sides[bare]))


def mend_margin(rim: Rim, patch: Patch, upper: Bools, aligned: AlignedHead) -> Ring:
    """The rim with the eyes open, drawn in to the fitted one wherever a hole has eaten into it."""
    points = patch.vertices[rim.vertices]
    picked = rim.outline.on_ring(points, upper[rim.vertices])
    drawn = smoothstep(1, 2, rim.outline.outside(points) / rim.outline.leeway_mm)[:, None]
    binding = picked @ fine_skin().binding
    mended = points + drawn * (picked @ aligned.skin - points)
    return Ring(mended + binding @ aligned.waking, binding)


def build_lip_rings(rim: Rim, points: Floats, upper: Bools, head: Head) -> list[Ring]:
    """From a rim's resting points (R, 3) to the template's mouth lining."""
    binding = fine_skin().binding
    own_shape = points - rim.outline.on_ring(points, upper) @ binding @ head.points
    rings = []
    for inward, kept in _LIP_RINGS:
        picked = rim.outline.on_ring(points, upper, inward) @ binding
        placed = picked @ head.points + kept * own_shape
        placed[:, 1] = np.maximum(placed[:, 1], points[:, 1] + inward * _LEAST_LIP_MM)
        rings.append(Ring(placed, picked))
    return rings


def build_lid_rings(margin: Ring, centre: Floats, radius_mm: float) -> list[Ring]:
    """From a lid's resting margin straight into the eyeball, so that no gap shows."""
    outward = normalise(margin.points - centre)
    inside = centre + _INTO_EYEBALL * radius_mm * outward
    thickness = np.linalg.norm(margin.points - centre, axis=1, keepdims=True) - radius_mm
    skin_edge = margin.points - _LID_SKIN_SHARE * thickness.clip(_THINNEST_LID_MM) * outward
    return [Ring(skin_edge, margin.binding), Ring(inside, _INTO_EYEBALL * margin.binding)]


def extrude_rim(patch: Patch, rim: Rim, points: Floats) -> Patch:
    """With a band from the rim to new points (R, 3). It takes its look from the rim."""
    rows, side = np.divmod(rim.sides, 3)
    corners = np.hstack([rim.vertices[rim.ends], len(patch.vertices) + rim.ends])
    shares = patch.shares[rows[:, None], (side[:, None] + [0, 1, 0, 1]) % 3]
    order = [1, 0, 2, 1, 2, 3]
    return patch.add_vertices(points, patch.normals[rim.vertices]).add_triangles(
        corners[:, order].reshape(-1, 3),
        patch.sources[rows].repeat(2),
        shares[:, order].reshape(-1, 3, 3),
    )


def build_lining(rim: Rim, rings: list[Ring], turned: Bools, role: str) -> Surface:
    """Bands from ring to ring. `turned` (E,) are the sides whose triangles face inward."""
    count, ends = len(rim.vertices), np.where(turned[:, None], rim.ends[:, ::-1], rim.ends)
    band = np.hstack([ends[:, ::-1], count + ends])
    quads = np.concatenate([band + count * step for step in range(len(rings) - 1)])
    points = np.concatenate([ring.points for ring in rings])
    binding = sparse.vstack([ring.binding for ring in rings], format="csr")
    return build_surface(points, quads, role, binding, np.full((len(quads), 4, 2), 0.5))
