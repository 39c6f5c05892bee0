"""The parts of the template that fitting treats differently."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Floats, Ints, smoothstep
from ..base.derived import derived
from ..face.template import (
    LID_MARGIN_RING,
    LID_OUTER_COLUMN,
    LIP_CORNER_COLUMNS,
    LIP_SEAM_RING,
    template,
)
from ..mesh.geometry import vertex_areas, vertex_normals
from ..mesh.matrices import normalise_rows
from ..mesh.nearest import find_nearest
from ..mesh.raster import rasterise, view_axes
from ..mesh.topology import adjacency

HEAD_CENTRE_MM = np.array([0.0, 65.0, -15.0])  # Where the side views and the GA's axis meet.

# Yaw and pitch. Wider: the nostrils' insides count as exposed. Narrower: their wings do not.
_OPEN_VIEWS_DEG = ((0, 0), (55, 0), (-55, 0), (0, -25), (0, 30))
_OPEN_PIXEL_MM = 0.8  # More: visible vertices are missed. Less: the nose overflows the image.


@dataclass(frozen=True, eq=False)
class Zones:
    """Masks and weights (V,) over the template's skin."""

    outer: Bools
    """All but the linings of the mouth and the eyes."""
    exposed: Bools
    """What any scanner would reach: the outer skin less the insides of the nostrils."""
    face: Floats
    """1 from the chin to the forehead and from cheek to cheek, fading to 0."""
    ears: Bools
    areas_mm2: Floats
    neighbour_means: sparse.csr_matrix
    """(V, V)."""


@functools.cache
@derived
def template_zones() -> Zones:
    """The template's regions."""
    rest = template()
    x, y, z = rest.skin.T  # The bounds below are the template's anatomy, in millimetres.
    outer = np.isin(np.arange(len(x)), rest.outer_vertices)
    areas_mm2 = vertex_areas(rest.skin, rest.triangles)
    # The group takes in the temple too, but only the ear itself is finely meshed.
    ears = np.isin(np.arange(len(x)), rest.groups["ears"]) & (areas_mm2 < 28)
    # The face's edge runs from under the chin, up the jaw, to the temple.
    behind_jaw = y - np.interp(z, [-120, -95, -50], [-5, 25, 40])
    face = smoothstep(15, -5, behind_jaw) * smoothstep(65, 40, z) * smoothstep(-128, -116, z)
    nose = (np.abs(x) < 22) & (z > -56) & (z < -15) & (y < 10)
    return Zones(
        outer=outer,
        exposed=outer & (~nose | _find_visible_nose()),
        face=np.where(outer & ~ears, face, 0.0),
        ears=ears,
        areas_mm2=areas_mm2,
        neighbour_means=normalise_rows(adjacency(rest.quads, len(x))),
    )


def skin_normals(skin: Floats) -> Floats:
    """(V, 3)."""
    return vertex_normals(skin, template().triangles)


def lip_edges(ring: int = LIP_SEAM_RING) -> tuple[Ints, Ints]:
    """The upper and the lower lip's vertices on a ring, from the right corner to the left."""
    vertices = template().lip_rings[ring]
    left, right = LIP_CORNER_COLUMNS
    return np.r_[vertices[right:], vertices[: left + 1]], vertices[left : right + 1][::-1]


def lid_edges(side: int, ring: int = LID_MARGIN_RING) -> tuple[Ints, Ints]:
    """The upper and the lower lid's vertices on a ring, from the inner corner to the outer."""
    vertices = template().lid_rings[side, ring]
    return vertices[: LID_OUTER_COLUMN + 1], np.r_[vertices[LID_OUTER_COLUMN:], vertices[0]][::-1]


def pick_farthest(vertices: Ints, count: int) -> Ints:
    """`count` of the vertices, each as far as can be from those before it."""
    points = template().skin[vertices]
    distances = np.linalg.norm(points - points.mean(axis=0), axis=1)
    chosen = np.zeros(count, dtype=int)
    for place in range(count):
        chosen[place] = distances.argmax()
        to_newest = np.linalg.norm(points - points[chosen[place]], axis=1)
        distances = np.minimum(distances, to_newest) if place else to_newest
    return vertices[chosen]


def _find_visible_nose() -> Bools:
    """The vertices round the nose that can be seen from in front or a little to one side."""
    rest = template()
    centred = rest.skin - rest.skin[rest.landmarks["subnasale"]]
    near = rest.triangles[(np.abs(centred[rest.triangles]) < 45).all(axis=(1, 2))]
    seen = []
    for view in _OPEN_VIEWS_DEG:
        projected = centred @ view_axes(*view).T / _OPEN_PIXEL_MM + 60
        hits = rasterise(projected, near, (120, 120))
        seen.append(hits.blend(centred[near[hits.triangles]]))
    return find_nearest(np.concatenate(seen), centred)[0] < 0.7
