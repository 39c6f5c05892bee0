"""The pose and the shape within the prior that best explain a surface."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ...base.arrays import Floats, Ints, transformed
from ...mesh.cloud import Cloud
from ...mesh.geometry import uniform_scale


@dataclass(frozen=True)
class Anchors:
    """A skin vertices whose places are known, well or roughly, in some or all directions."""

    vertices: Ints
    positions: Floats
    """(A, 3)."""
    weights: Floats
    """(A, 3) along each axis: one over the variance, in square millimetres."""

    def __add__(self, other: Anchors) -> Anchors:
        return Anchors(
            np.concatenate([self.vertices, other.vertices]),
            np.concatenate([self.positions, other.positions]),
            np.concatenate([self.weights, other.weights]),
        )

    def shifts(self, skin: Floats) -> Floats:
        """(V, 3) the weighted mean of where each vertex's anchors want it, from where it is."""
        totals, weights = np.zeros_like(skin), np.full_like(skin, 1e-12)
        np.add.at(totals, self.vertices, self.weights * (self.positions - skin[self.vertices]))
        np.add.at(weights, self.vertices, self.weights)
        return totals / weights


NO_ANCHORS = Anchors(np.zeros(0, dtype=int), np.zeros((0, 3)), np.zeros((0, 3)))


@dataclass(frozen=True)
class Model:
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

    def shape(self, model: Model) -> Floats:
        """(N, 3) in the model's space."""
        flat = model.modes.reshape(-1, len(self.coefficients))
        return model.mean + (flat @ self.coefficients.astype(flat.dtype)).reshape(-1, 3)

    def placed(self, model: Model) -> Floats:
        """(N, 3) in the surface's space."""
        return transformed(self.pose, self.shape(model))


@dataclass(frozen=True)
class Pulls:
    """M linear conditions: a model's point should lie on a plane."""

    vertices: Ints
    positions: Floats
    """(M, 3) on each plane, in the surface's space."""
    directions: Floats
    """(M, 3) each plane's normal."""
    weights: Floats


def surface_pulls(
    surface: Cloud,
    vertices: Ints,
    points: Floats,
    normals: Floats,
    tolerance: float,
    choices: int = 1,
) -> Pulls:
    """Draw points to the surface, ignoring what is well beyond `tolerance` or faces another way."""
    found, cosines = surface.nearest(points, normals, choices)
    gaps = np.linalg.norm(surface.points[found] - points, axis=1) / tolerance
    weights = np.clip(cosines, 0, 1) ** 2 / (1 + gaps**2) ** 2
    return Pulls(vertices, surface.points[found], surface.normals[found], weights)


def anchor_pulls(anchors: Anchors) -> Pulls:
    """Three conditions for each anchor."""
    return Pulls(
        np.repeat(anchors.vertices, 3),
        np.repeat(anchors.positions, 3, axis=0),
        np.tile(np.eye(3), (len(anchors.vertices), 1)),
        anchors.weights.ravel(),
    )


def improved(model: Model, estimate: Estimate, pulls: Sequence[Pulls]) -> Estimate:
    """One Gauss-Newton step toward the most probable pose and shape."""
    vertices = np.concatenate([pull.vertices for pull in pulls])
    roots = np.sqrt(np.concatenate([pull.weights for pull in pulls]))
    goals = np.concatenate([pull.positions for pull in pulls])
    directions = np.concatenate([pull.directions for pull in pulls])
    goals = transformed(np.linalg.inv(estimate.pose), goals)
    directions = (
        directions @ estimate.pose[:3, :3] * (roots / uniform_scale(estimate.pose))[:, None]
    )

    points = estimate.shape(model)[vertices]
    along_modes = (directions[:, None].astype(np.float32) @ model.modes[vertices])[:, 0]
    along_scale = (points * directions).sum(axis=1)
    slopes = np.column_stack([np.cross(points, directions), along_scale, directions, along_modes])
    # The pose is only damped, so that a surface which does not hold it cannot fling it away.
    stiffness = np.r_[np.full(4, 200.0), np.full(3, 0.02), np.ones(len(estimate.coefficients))]
    gradient = slopes.T @ ((goals - points) * directions).sum(axis=1)
    gradient[7:] -= estimate.coefficients
    step = np.linalg.solve(slopes.T @ slopes + np.diag(stiffness), gradient)

    motion = np.eye(4)
    motion[:3, :3] = Rotation.from_rotvec(step[:3]).as_matrix() * np.exp(step[3].clip(-0.1, 0.1))
    motion[:3, 3] = step[4:7]
    return Estimate(estimate.pose @ motion, estimate.coefficients + step[7:])
