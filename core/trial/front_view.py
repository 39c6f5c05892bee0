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
from ..mesh.geometry import find_in_box
from ..mesh.matrices import build_blend_matrix
from ..mesh.raster import rasterise
from ..mesh.topology import compact_faces, label_pieces, touch_faces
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

_PoseKey = tuple[tuple[str, float], ...]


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

    def select(self, chosen: Bools) -> Sight:
        """Some of the pixels."""
        return Sight(self.triangles[chosen], self.rest[chosen], self.posed[chosen])


class FrontView:
    """The triangles of a rigged face, without the hair, glasses and lashes that hang before it."""

    def __init__(self, mesh: RiggedMesh) -> None:
        self.model = mesh.model
        self._displace = functools.cache(lambda pose: mesh.model.displacement(dict(pose)))
        self._offsets: dict[_PoseKey, Floats] = {}
        self._outlines: dict[_PoseKey, tuple[Outline, Outline, Outline]] = {}
        self._bare_sights: dict[_PoseKey, Sight] = {}
        rims = np.concatenate([outline.rim for outline in self.outlines({})])[:, [0, 2]]
        self._low, high = rims.min(axis=0) - _MARGINS_MM[0], rims.max(axis=0) + _MARGINS_MM[1]
        columns, rows = ((high - self._low) / PIXEL_MM).astype(int)
        self._shape = (rows, columns)
        box = np.insert(self._low, 1, -np.inf), np.insert(high, 1, _BACK_MM)
        in_view = find_in_box(mesh.vertices, mesh.triangles, *box)
        used, self.triangles = compact_faces(mesh.triangles.compress(in_view, axis=0))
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
        buried = ~touch_faces(
            self.triangles, self.depth_under_skin(self.vertices) <= _UNDER_SKIN_MM
        )
        self.bare = ~outer | buried
        """(T,)."""

    def offsets(self, pose: Pose) -> Floats:
        """(N, 3)."""
        key = tuple(pose.items())
        if key not in self._offsets:
            self._offsets[key] = self._binding @ self._displace(key)
        return self._offsets[key]

    def outlines(self, pose: Pose) -> tuple[Outline, Outline, Outline]:
        """Where the fit has the mouth, the left eye and the right."""
        key = tuple(pose.items())
        if key not in self._outlines:
            points = self.model.head.points + self._displace(key)
            self._outlines[key] = trace_outlines(fine_skin().binding @ points, eyes_closed=False)
        return self._outlines[key]

    def look_bare(self, pose: Pose) -> Sight:
        """What shows of the bare face."""
        key = tuple(pose.items())
        if key not in self._bare_sights:
            self._bare_sights[key] = self.look(pose, self.bare)
        return self._bare_sights[key]

    def look(self, pose: Pose, chosen: Bools) -> Sight:
        """What shows of the chosen triangles (T,)."""
        posed = self.vertices + self.offsets(pose) if pose else self.vertices
        numbers = np.flatnonzero(chosen)
        triangles, points = self.triangles.take(numbers, axis=0), posed
        if triangles.size < len(posed):
            used, triangles = compact_faces(triangles)
            points = posed[used]
        x, y, z = points.T
        columns, rows = (x - self._low[0]) / PIXEL_MM, (z - self._low[1]) / PIXEL_MM
        hits = rasterise(np.column_stack([columns, rows, y]), triangles, self._shape)
        seen = numbers[hits.triangles]
        blend = build_blend_matrix(self.triangles.take(seen, axis=0), hits.shares, len(posed))
        return Sight(seen, blend @ self.vertices, blend @ posed)

    def depth_under_skin(self, points: Floats) -> Floats:
        """(K,) how far points (K, 3) are behind what shows at rest."""
        return points[:, 1] - self._depths[self._find_pixels(points)]

    def _find_pixels(self, points: Floats) -> tuple[Ints, Ints]:
        columns = np.rint((points[:, 0] - self._low[0]) / PIXEL_MM).astype(int)
        rows = np.rint((points[:, 2] - self._low[1]) / PIXEL_MM).astype(int)
        return rows.clip(0, self._shape[0] - 1), columns.clip(0, self._shape[1] - 1)
