"""A surface as points with normals, and the nearest of them to other points."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..base.arrays import Floats, Ints, dot_rows, measure_lengths
from .geometry import triangle_normals
from .nearest import build_tree


@dataclass(frozen=True, eq=False)
class PointCloud:
    """S samples of a surface."""

    points: Floats
    """(S, 3)."""
    normals: Floats
    """(S, 3)."""
    oriented: bool = False
    """Whether the normals point out of the head. Otherwise either sign may occur."""

    @functools.cached_property
    def tree(self) -> KDTree:
        """For finding the points near a place."""
        return build_tree(self.points)


class Pairing:
    """Moving points and their samples. Each is sought again once it has moved by `slack`."""

    def __init__(self, cloud: PointCloud, count: int, choices: int, slack: float = 0.0) -> None:
        self.cloud, self._slack = cloud, slack
        self._searched = np.full((count, 3), np.inf)
        self._near = np.zeros((count, choices), dtype=int)

    def update(self, points: Floats, normals: Floats) -> tuple[Ints, Floats]:
        """Each point's sample, and the cosine between their normals.

        With several choices, a sample a little further off wins if it faces the right way.
        """
        cloud, near = self.cloud, self._near
        moved = np.flatnonzero(measure_lengths(points - self._searched) > self._slack)
        self._searched[moved] = places = points.take(moved, axis=0)
        near[moved] = cloud.tree.query(places, k=[*range(1, near.shape[1] + 1)], eps=0.2)[1]
        distances = measure_lengths(cloud.points.take(near, axis=0) - points[:, None])
        cosines = dot_rows(cloud.normals.take(near, axis=0), normals[:, None])
        if not cloud.oriented:
            cosines = np.abs(cosines)
        best = np.arange(len(points)), np.argmin(distances * (2 - cosines) - 3 * cosines, axis=1)
        return near[best], cosines[best]


def sample_surface(
    vertices: Floats, triangles: Ints, areas: Floats, count: int, rng: np.random.Generator
) -> tuple[PointCloud, Ints]:
    """Random samples of triangles, in proportion to `areas`, and the triangle of each."""
    # One sample to each equal share of the area leaves fewer clumps and gaps than pure chance.
    ladder = (np.arange(count) + rng.random(count)) * (areas.sum() / count)
    owners = np.minimum(np.searchsorted(np.cumsum(areas), ladder), len(areas) - 1)
    chosen = triangles.take(owners, axis=0)
    shares = rng.dirichlet(np.ones(3), count)
    points = np.einsum("sc,scx->sx", shares, vertices.take(chosen, axis=0))
    return PointCloud(points, triangle_normals(vertices, chosen)), owners
