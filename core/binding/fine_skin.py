"""The template's skin subdivided once, with the vertex masks and edge loops that both modes use."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..appearance.skin import skin_binding, skin_subdivision
from ..base.arrays import Bools, Floats, Ints
from ..face.template import (
    LID_MARGIN_RING,
    LID_OUTER_COLUMN,
    LIP_CORNER_COLUMNS,
    LIP_SEAM_RING,
    template,
)
from ..mesh.geometry import triangulate_quads
from ..mesh.raster import Hits
from ..mesh.topology import build_edge_graph, list_sides, remeasure_graph

_FACE_CENTRE_MM = np.array([0.0, -10.0, -30.0])
_FACE_RADII_MM = np.array([115.0, 70.0, 118.0])
"""The ellipsoid that holds the template's face: to the hairline, the ears and under the chin."""


@dataclass(frozen=True, eq=False)
class Opening:
    """The mouth or an eye."""

    rings: Ints
    """(rings, K + 1) closed loops of fine vertices, each from a corner and over the top."""
    rim: int
    """The ring where the lips meet, or the lids' margin."""
    far_corner: int
    """The column where the upper half ends and the lower begins."""
    depth: Floats
    """(N,) how many rings inside the rim each vertex is: negative outside it."""

    @property
    def halves(self) -> tuple[slice, slice]:
        """The columns of the upper half and of the lower. Both hold the corners."""
        return slice(0, self.far_corner + 1), slice(self.far_corner, None)


@dataclass(frozen=True, eq=False)
class FineSkin:
    """N vertices, the template's V first."""

    matrix: sparse.csr_matrix
    """(N, V)."""
    rest: Floats
    """(N, 3) in the template's own shape."""
    binding: sparse.csr_matrix
    """(N, P)."""
    quads: Ints
    uvs: Floats
    triangles: Ints
    mouth: Opening
    eyes: tuple[Opening, Opening]
    outer: Bools
    """(N,) what a scanner can see."""
    face: Bools
    """(N,) outer skin in front of the ears."""
    ears: Bools
    hem: Bools
    """(N,) the open edge at the foot of the neck."""

    @property
    def openings(self) -> tuple[Opening, ...]:
        """The mouth, then the eyes."""
        return (self.mouth, *self.eyes)

    @functools.cached_property
    def graph(self) -> sparse.csr_matrix:
        """(N, N) edge lengths, in the template's own shape."""
        return build_edge_graph(self.rest, self.triangles)

    def graph_at(self, points: Floats) -> sparse.csr_matrix:
        """(N, N) edge lengths, with the vertices at these points (N, 3)."""
        return remeasure_graph(self.graph, points)

    @functools.cached_property
    def triangle_uvs(self) -> Floats:
        """(2F, 3, 2)."""
        return triangulate_quads(self.uvs)

    def at_texels(self, texels: Hits, values: Floats) -> Floats:
        """(H, ...) the vertices' values (N, ...), interpolated."""
        return texels.blend(values.take(self.triangles.take(texels.triangles, axis=0), axis=0))

    @functools.cached_property
    def lid_depth(self) -> Floats:
        """(N,) `Opening.depth` for whichever eye is nearer."""
        return np.maximum(self.eyes[0].depth, self.eyes[1].depth)


@functools.cache
def fine_skin() -> FineSkin:
    """Built once."""
    rest = template()
    fine = skin_subdivision()
    split = fine.quads.reshape(-1, 4, 4)
    right_corner = LIP_CORNER_COLUMNS[1]
    lips = np.roll(rest.lip_rings, -right_corner, axis=1)
    left_corner = (LIP_CORNER_COLUMNS[0] - right_corner) % lips.shape[1]
    left, right = (
        _trace_opening(split, rings, LID_MARGIN_RING, LID_OUTER_COLUMN, f"eye_socket_{side}")
        for rings, side in zip(rest.lid_rings, "lr", strict=True)
    )
    numbers = np.arange(len(rest.skin))
    outer = _interpolate(split, np.isin(numbers, rest.outer_vertices)) == 1
    ears = _interpolate(split, np.isin(numbers, rest.groups["ears"])) > 0.5
    reach = np.linalg.norm((fine.matrix @ rest.skin - _FACE_CENTRE_MM) / _FACE_RADII_MM, axis=1)
    return FineSkin(
        matrix=fine.matrix,
        rest=fine.matrix @ rest.skin,
        binding=skin_binding(),
        quads=fine.quads,
        uvs=fine.uvs,
        triangles=triangulate_quads(fine.quads),
        mouth=_trace_opening(split, lips, LIP_SEAM_RING, left_corner, "mouth_bag"),
        eyes=(left, right),
        outer=outer,
        face=outer & ~ears & (reach < 1),
        ears=ears,
        hem=outer & (np.bincount(fine.quads.ravel()) <= 2),
    )


def _trace_opening(split: Ints, rings: Ints, rim: int, far_corner: int, lining: str) -> Opening:
    rest = template()
    depth = np.full(len(rest.skin), -rim - 1.0)
    depth[rest.quads[rest.islands[lining]]] = len(rings) - rim
    depth[rings] = np.arange(len(rings))[:, None] - rim
    # A sparse matrix serves as a table from a coarse edge's ends to the vertex between them.
    midpoints = sparse.csr_matrix((split[..., 1].ravel(), tuple(list_sides(split[..., 0]).T)))
    between = midpoints[rings.ravel(), np.roll(rings, -1, axis=1).ravel()]
    loops = np.stack([rings, np.reshape(np.asarray(between), rings.shape)], axis=-1)
    loops = np.column_stack([loops.reshape(len(rings), -1), rings[:, 0]])
    return Opening(loops, rim, 2 * far_corner, _interpolate(split, depth))


def _interpolate(split: Ints, values: Floats | Bools) -> Floats:
    """Carry coarse values to the fine vertices linearly. `split` (F, 4, 4) holds the fine quads."""
    at_corners = values[split[..., 0]].astype(float)
    fine = np.zeros(split.max() + 1)
    fine[split[..., 0]] = at_corners
    fine[split[..., 1]] = (at_corners + np.roll(at_corners, -1, axis=1)) / 2
    fine[split[:, 0, 2]] = at_corners.mean(axis=1)
    return fine
