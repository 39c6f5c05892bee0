"""Where a photograph was taken from, and what of a mesh it sees."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

from ..base.arrays import Floats, Ints
from ..mesh.raster import Hits, rasterise

_DISTANCE_MM = 1000.0  # A face hardly tells it. This is between a selfie's and a studio's.
_FRONT = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
_DEPTH_PIXELS = 384


@dataclass(frozen=True, eq=False)
class Camera:
    """A pinhole that is aimed at head space's origin."""

    side: int
    """Of its square picture, in pixels."""
    centre: Floats
    """(2,) where the origin is seen."""
    pixels_per_mm: float
    """At the origin."""
    axes: Floats
    """(3, 3) rows of right, down and away."""

    @classmethod
    def in_front(cls, side: int, field_mm: float) -> Camera:
        return cls(side, np.array([0.5, 0.42]) * side, side / field_mm, _FRONT)

    @property
    def position(self) -> Floats:
        return -_DISTANCE_MM * self.axes[2]

    @property
    def angles_deg(self) -> Floats:
        """The head's yaw and pitch away from it."""
        x, y, z = self.axes[2]
        return np.degrees([np.arctan2(-x, y), np.arcsin(z)])

    def project(self, points: Floats) -> Floats:
        """(..., 3) pixels across and down, and millimetres beyond the origin."""
        seen = points @ self.axes.T
        seen[..., :2] *= self.pixels_per_mm / (1 + seen[..., 2:] / _DISTANCE_MM)
        seen[..., :2] += self.centre
        return seen

    def moved(self, step: Floats) -> Camera:
        """By a rotation vector, a logarithm of scale and a shift in millimetres: (6,)."""
        return Camera(
            self.side,
            self.centre + step[4:] * self.pixels_per_mm,
            self.pixels_per_mm * np.exp(step[3]),
            Rotation.from_rotvec(step[:3]).as_matrix() @ self.axes,
        )

    def draw(self, points: Floats, triangles: Ints, pixels: int) -> Hits:
        """A mesh in this camera's picture, scaled to so many pixels a side."""
        seen = self.project(points)
        seen[:, :2] = seen[:, :2] * pixels / self.side - 0.5
        return rasterise(seen, triangles, (pixels, pixels))

    def measure_cover_mm(self, points: Floats, triangles: Ints) -> Floats:
        """(N,) how far each vertex of a mesh lies behind what is seen in its place."""
        seen, hits = self.project(points), self.draw(points, triangles, _DEPTH_PIXELS)
        depths = np.full((_DEPTH_PIXELS, _DEPTH_PIXELS), _DISTANCE_MM)
        depths[hits.rows, hits.columns] = hits.blend(seen[triangles[hits.triangles], 2])
        at = seen[:, 1::-1].T * _DEPTH_PIXELS / self.side - 0.5
        return seen[:, 2] - ndimage.map_coordinates(depths, at, order=1, mode="nearest")
