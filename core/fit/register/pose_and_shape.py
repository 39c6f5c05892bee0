"""The pose T and the shape c within the prior that best explain a surface.

They minimise Σ w (n · (T(mean + modes c) - p))² + |c|², over planes through p with normals n.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ...base.arrays import Floats, Ints, transform_points
from ...mesh.cloud import PointCloud
from ...mesh.geometry import uniform_scale
from ..anchors import Anchors


@dataclass(frozen=True)
class ShapeModel:
    """N points that move with K modes."""

    mean: Floats
    """(N, 3)."""
    modes: Floats
    """(N, 3, K)."""


@dataclass(frozen=True)
class Estimate:
    """A model's shape, and where it stands."""

    pose: Floats
    """(4, 4) from the model's space to the surface's."""
    coefficients: Floats
    """(K,) in standard deviations."""

    def shape(self, model: ShapeModel) -> Floats:
        """(N, 3) in the model's space."""
        flat = model.modes.reshape(-1, len(self.coefficients))
        return model.mean + (flat @ self.coefficients.astype(flat.dtype)).reshape(-1, 3)

    def place(self, model: ShapeModel) -> Floats:
        """(N, 3) in the surface's space."""
        return transform_points(self.pose, self.shape(model))


@dataclass(frozen=True)
class Constraints:
    """M linear conditions: a model's point should lie on a plane."""

    vertices: Ints
    positions: Floats
    """(M, 3) on each plane, in the surface's space."""
    directions: Floats
    """(M, 3) each plane's normal."""
    weights: Floats


def constrain_to_surface(
    surface: PointCloud,
    vertices: Ints,
    points: Floats,
    normals: Floats,
    tolerance: float,
    choices: int = 1,
) -> Constraints:
    """Draw points to the surface, ignoring what is well beyond `tolerance` or faces another way."""
    found, cosines = surface.nearest(points, normals, choices)
    gaps = np.linalg.norm(surface.points[found] - points, axis=1) / tolerance
    weights = np.clip(cosines, 0, 1) ** 2 / (1 + gaps**2) ** 2
    return Constraints(vertices, surface.points[found], surface.normals[found], weights)


def constrain_to_anchors(anchors: Anchors) -> Constraints:
    """Three conditions for each anchor."""
    return Constraints(
        np.repeat(anchors.vertices, 3),
        np.repeat(anchors.positions, 3, axis=0),
        np.tile(np.eye(3), (len(anchors.vertices), 1)),
        anchors.weights.ravel(),
    )


def refine_estimate(
    model: ShapeModel, estimate: Estimate, constraints: Sequence[Constraints]
) -> Estimate:
    """One Gauss-Newton step toward the most probable pose and shape."""
    vertices = np.concatenate([part.vertices for part in constraints])
    roots = np.sqrt(np.concatenate([part.weights for part in constraints]))
    goals = np.concatenate([part.positions for part in constraints])
    directions = np.concatenate([part.directions for part in constraints])
    goals = transform_points(np.linalg.inv(estimate.pose), goals)
    directions = (
        directions @ estimate.pose[:3, :3] * (roots / uniform_scale(estimate.pose))[:, None]
    )

    points = estimate.shape(model)[vertices]
    along_modes = (directions[:, None].astype(np.float32) @ model.modes[vertices])[:, 0]
    along_scale = (points * directions).sum(axis=1)
    slopes = np.column_stack([np.cross(points, directions), along_scale, directions, along_modes])
    # The pose is only damped, so that a surface which does not hold it cannot fling it away.
    # Per radian² and per mm². More: the pose creeps. Less: it overshoots.
    stiffness = np.r_[np.full(4, 200.0), np.full(3, 0.02), np.ones(len(estimate.coefficients))]
    gradient = slopes.T @ ((goals - points) * directions).sum(axis=1)
    gradient[7:] -= estimate.coefficients
    step = np.linalg.solve(slopes.T @ slopes + np.diag(stiffness), gradient)

    motion = np.eye(4)
    motion[:3, :3] = Rotation.from_rotvec(step[:3]).as_matrix() * np.exp(step[3].clip(-0.1, 0.1))
    motion[:3, 3] = step[4:7]
    return Estimate(estimate.pose @ motion, estimate.coefficients + step[7:])
