"""The pose T and the shape c within the prior that best explain a surface.

They minimise Σ w (n · (T(mean + modes c) - p))² + |c|², over planes through p with normals n.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ...base.arrays import Floats, Ints, dot_rows, measure_lengths
from ...mesh.cloud import Pairing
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
    """A model's shape, and where it stands. Leading axes hold rivals that are refined together."""

    pose: Floats
    """(..., 4, 4) from the model's space to the surface's."""
    coefficients: Floats
    """(..., K) in standard deviations."""

    @property
    def scale(self) -> Floats:
        """(..., 1, 1)."""
        return measure_lengths(self.pose[..., :1, :3])[..., None]

    @property
    def turn(self) -> Floats:
        """(..., 3, 3) the pose's rotation."""
        return self.pose[..., :3, :3] / self.scale

    def shape(self, model: ShapeModel) -> Floats:
        """(..., N, 3) in the model's space."""
        flat = model.modes.reshape(model.mean.size, -1)
        moved = self.coefficients.astype(flat.dtype) @ flat.T
        return model.mean + moved.reshape(*moved.shape[:-1], -1, 3)

    def place(self, points: Floats) -> Floats:
        """Points (..., N, 3) of the model's space, in the surface's."""
        return points @ self.pose[..., :3, :3].swapaxes(-1, -2) + self.pose[..., None, :3, 3]

    def skin(self, model: ShapeModel) -> Floats:
        """(..., N, 3) the shape in the surface's space."""
        return self.place(self.shape(model))


@dataclass(frozen=True)
class Planes:
    """One for each of a model's N points to lie on, in the surface's space."""

    positions: Floats
    """(..., N, 3)."""
    normals: Floats
    """(..., N, 3)."""
    weights: Floats
    """(..., N)."""

    def __add__(self, other: Planes) -> Planes:
        return Planes(
            *map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True))
        )


def constrain_to_surface(
    pairing: Pairing, points: Floats, normals: Floats, tolerance: float
) -> Planes:
    """Draw points to the surface, ignoring what is well beyond `tolerance` or faces another way."""
    found, cosines = pairing.update(points.reshape(-1, 3), normals.reshape(-1, 3))
    surface, found = pairing.cloud, found.reshape(points.shape[:-1])
    positions = surface.points.take(found, axis=0)
    gaps = measure_lengths(positions - points) / tolerance
    weights = cosines.reshape(found.shape).clip(0, 1) ** 2 / (1 + gaps**2) ** 2
    return Planes(positions, surface.normals.take(found, axis=0), weights)


def constrain_to_anchors(anchors: Anchors) -> tuple[Ints, Planes]:
    """A vertex and a plane for each axis along which an anchor holds."""
    which, axes = np.nonzero(anchors.weights)
    planes = Planes(anchors.positions[which], np.eye(3)[axes], anchors.weights[which, axes])
    return anchors.vertices[which], planes


def refine_estimate(modes: Floats, estimate: Estimate, points: Floats, planes: Planes) -> Estimate:
    """One Gauss-Newton step toward the most probable pose and shape.

    `points` (..., N, 3) are the estimate's shape, and `modes` (N, 3, K) are of the same points.
    """
    turn, roots = estimate.turn, np.sqrt(planes.weights)[..., None]
    goals = (planes.positions - estimate.pose[..., None, :3, 3]) @ (turn / estimate.scale)
    normals = planes.normals @ turn * roots
    # Along the rotation, the scale, the shift and the modes, and last the misfit itself.
    slopes = np.concatenate(
        [
            np.cross(points, normals),
            dot_rows(points, normals)[..., None],
            normals,
            (normals[..., None, :].astype(np.float32) @ modes)[..., 0, :],
            dot_rows(goals - points, normals)[..., None],
        ],
        axis=-1,
        dtype=np.float32,
    )
    products = (slopes.swapaxes(-1, -2) @ slopes)[..., :-1, :].astype(float)
    products[..., 7:, -1] -= estimate.coefficients
    # The pose is only damped, so that a surface which does not hold it cannot fling it away.
    # Per radian² and per mm². More: the pose creeps. Less: it overshoots.
    stiffness = np.repeat([200.0, 0.02, 1.0], [4, 3, modes.shape[2]])
    step = np.linalg.solve(products[..., :-1] + np.diag(stiffness), products[..., -1:])[..., 0]

    motion, growth = np.zeros_like(estimate.pose), np.exp(step[..., 3, None, None].clip(-0.1, 0.1))
    motion[..., :3, :3] = Rotation.from_rotvec(step[..., :3]).as_matrix() * growth
    motion[..., :3, 3], motion[..., 3, 3] = step[..., 4:7], 1
    return Estimate(estimate.pose @ motion, estimate.coefficients + step[..., 7:])
