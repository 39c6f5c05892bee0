"""A rigged face as it is seen from the front, in any pose.

The trial goes by what shows here, since the parts' roles are among the things that it checks.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..binding.fine_skin import fine_skin
from ..binding.parts import OUTER_PARTS
from ..mesh.raster import rasterise
from ..mesh.topology import compact_faces, label_pieces
from ..mesh.weld import weld_vertices
from ..own_mesh.outline import Outline, trace_outlines
from .rigged_mesh import Pose, RiggedMesh

PIXEL_MM = 0.5
PIXEL_MM2 = PIXEL_MM**2
_MARGINS_MM = np.array([[30.0, 70.0], [30.0, 30.0]])
"""How far the view reaches past the eyes and the mouth: beside and below, beside and above."""
_BACK_MM = 95.0
_WELD_MM = 0.002
_UNDER_SKIN_MM = 2.5


@dataclass(frozen=True, eq=False)
class Sight:
    """What shows at H pixels."""

    triangles: Ints
    rest: Floats
    """(H, 3) where that point of the mesh is at rest."""
    posed: Floats
    """(H, 3) where it is now."""

    @property
    def travel(self) -> Floats:
        """(H, 3)."""
        return self.posed - self.rest


class FrontView:
    """The triangles of a rigged face, without the hair, glasses and lashes that hang before it."""

    def __init__(self, mesh: RiggedMesh) -> None:
        self.model = mesh.model
        self._displace = functools.cache(lambda pose: mesh.model.displacement(dict(pose)))
        rims = np.concatenate([outline.rim for outline in self.outlines({})])[:, [0, 2]]
        self._low, high = rims.min(axis=0) - _MARGINS_MM[0], rims.max(axis=0) + _MARGINS_MM[1]
        columns, rows = ((high - self._low) / PIXEL_MM).astype(int)
        self._shape = (rows, columns)
        flat = mesh.vertices[:, [0, 2]]
        beyond = np.column_stack([flat < self._low, flat > high, mesh.vertices[:, 1] > _BACK_MM])
        used, self.triangles = compact_faces(
            mesh.triangles[~beyond[mesh.triangles].all(axis=1).any(axis=1)]
        )
        self.vertices, self._binding = mesh.vertices[used], mesh.binding[used]
        self.parts = mesh.parts[used][self.triangles[:, 0]]
        """(T,)."""
        self.twins = weld_vertices(self.vertices, self.triangles, _WELD_MM)[1]
        """(N,) equal for the vertices that lie together along a seam."""
        welded = self.twins[self.triangles]
        self.pieces = label_pieces(welded, len(self.twins))[welded[:, 0]]
        """(T,)."""

        outer = np.isin(self.parts, OUTER_PARTS)
        self._depths = np.full(self._shape, np.inf)
        self.at_rest = self.look({}, ~outer)
        self._depths[self._find_pixels(self.at_rest.rest)] = self.at_rest.rest[:, 1]
        # What lies under the skin is no hair, whatever it was taken for.
        buried = self.depth_under_skin(self.vertices)[self.triangles].min(axis=1) > _UNDER_SKIN_MM
        self.bare = ~outer | buried
        """(T,)."""

    def offsets(self, pose: Pose) -> Floats:
        """(N, 3)."""
        return self._binding @ self._displace(tuple(pose.items()))

    def outlines(self, pose: Pose) -> tuple[Outline, Outline, Outline]:
        """Where the fit has the mouth, the left eye and the right."""
        points = self.model.head.points + self._displace(tuple(pose.items()))
        return trace_outlines(fine_skin().binding @ points, eyes_closed=False)

    def look(self, pose: Pose, chosen: Bools) -> Sight:
        """What shows of the chosen triangles (T,)."""
        posed, numbers = self.vertices + self.offsets(pose), np.flatnonzero(chosen)
        projected = np.column_stack([(posed[:, [0, 2]] - self._low) / PIXEL_MM, posed[:, 1]])
        hits = rasterise(projected, self.triangles[numbers], self._shape)
        seen = numbers[hits.triangles]
        corners = self.triangles[seen]
        return Sight(seen, hits.blend(self.vertices[corners]), hits.blend(posed[corners]))

    def depth_under_skin(self, points: Floats) -> Floats:
        """(K,) how far points (K, 3) are behind what shows at rest."""
        return points[:, 1] - self._depths[self._find_pixels(points)]

    def _find_pixels(self, points: Floats) -> tuple[Ints, Ints]:
        columns, rows = np.rint((points[:, [0, 2]] - self._low) / PIXEL_MM).astype(int).T
        return rows.clip(0, self._shape[0] - 1), columns.clip(0, self._shape[1] - 1)
