"""Nearest-neighbour search: among points, and for the closest point of a triangle mesh."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..base.arrays import Floats, Ints
from ..base.threads import count_cores, list_batches, map_on_threads
from .geometry import dot_axes, gather_axes, longest_sides
from .grid import cluster_points, thin_points
from .matrices import blend_rows, build_blend_matrix, normalise_rows
from .topology import compact_faces

_SAMPLE_SPACING_MM = 2.0
_MAX_SAMPLES_ALONG = 16
_DENSE_SAMPLES = 150_000
_LEVELS_MM = (((0.0, 2.5), (1.5, 12.0), (5.0, np.inf)), ((0.0, 16.0), (5.0, np.inf)))
"""For a dense mesh and then any other: how far apart samples are kept, and how far they serve."""
_RIM_SHARE = 1e-9
_BATCH = 20_000  # Points. More: they overflow the cache. Fewer: threads wait for the GIL.


@dataclass(frozen=True)
class ClosestPoints:
    """Where N points come closest to a mesh."""

    triangles: Ints
    """(N,)."""
    corners: Ints
    """(N, 3) the vertices of those triangles."""
    shares: Floats
    """(N, 3) barycentric weights."""
    distances: Floats
    """(N,)."""

    def blend(self, vertex_values: Floats) -> Floats:
        """Interpolate the mesh's per-vertex values."""
        return blend_rows(self.corners, self.shares, vertex_values)

    def select(self, chosen: Ints | slice) -> ClosestPoints:
        """Those of some of the points."""
        return ClosestPoints(*(array[chosen] for array in vars(self).values()))

    def update(self, chosen: Ints, better: ClosestPoints) -> ClosestPoints:
        """A copy, with better ones for some of the points."""
        arrays = [array.copy() for array in vars(self).values()]
        for array, values in zip(arrays, vars(better).values(), strict=True):
            array[chosen] = values
        return ClosestPoints(*arrays)

    def matrix(self, vertex_count: int) -> sparse.csr_matrix:
        """(N, vertices) the same interpolation, as a matrix."""
        return build_blend_matrix(self.corners, self.shares, vertex_count)


class SurfaceIndex:
    """A search tree over points spread on some triangles, more of them on the larger."""

    def __init__(self, vertices: Floats, triangles: Ints, chosen: Ints | None = None) -> None:
        self._vertices, self._triangles = np.ascontiguousarray(vertices), triangles
        chosen = np.arange(len(triangles)) if chosen is None else chosen
        self._samples, owners = _sample_triangles(self._vertices, triangles.take(chosen, axis=0))
        self._owners = chosen[owners]
        self._levels = _LEVELS_MM[0 if len(owners) > _DENSE_SAMPLES else 1]
        self._trees: dict[float, tuple[KDTree, Ints]] = {}

    def prepare(self) -> None:
        """Build every tree now, side by side, where each would be built when first needed."""
        map_on_threads(self._tree, [spacing_mm for spacing_mm, _ in self._levels])

    def find_closest(
        self, points: Floats, candidates: int = 6, sharing_mm: float = 0.0
    ) -> ClosestPoints:
        """Test the triangles of each point's nearest few samples exactly.

        Points in one cube of side `sharing_mm` test the same, which suits a dense mesh's vertices.
        """
        if sharing_mm:
            leaders, cubes = compact_faces(cluster_points(points, sharing_mm))
            tried = self._find_candidates(points[leaders], candidates).take(cubes, axis=0)
        else:
            tried = self._find_candidates(points, candidates)
        found = map_on_threads(
            lambda batch: self._pick_closest(points[batch], tried[batch]),
            list_batches(len(points), _BATCH),
        )
        triangles, shares, distances = (np.concatenate(part) for part in zip(*found, strict=True))
        return ClosestPoints(triangles, self._triangles.take(triangles, axis=0), shares, distances)

    def check_guesses(self, points: Floats, guesses: Ints, candidates: int = 6) -> ClosestPoints:
        """Like `find_closest`, but a point squarely over its guessed triangle keeps it."""
        found = map_on_threads(
            lambda batch: self._project(points[batch], guesses[batch]),
            list_batches(len(points), _BATCH),
        )
        shares, distances = (np.concatenate(part) for part in zip(*found, strict=True))
        guessed = ClosestPoints(guesses, self._triangles.take(guesses, axis=0), shares, distances)
        on_rim = np.flatnonzero(functools.reduce(np.minimum, shares.T) < _RIM_SHARE)
        return guessed.update(on_rim, self.find_closest(points[on_rim], candidates))

    def _pick_closest(self, points: Floats, tried: Ints) -> tuple[Ints, Floats, Floats]:
        """The triangle, shares and distance of the best of each point's candidates (N, count)."""
        triangles = tried[:, 0].copy()
        shares, distances = self._project(points, triangles)
        for rank, column in enumerate(tried.T[1:], 1):
            # Neighbouring samples often lie on one triangle.
            new = np.flatnonzero((column != tried.T[:rank]).all(axis=0))
            weights, gaps = self._project(points.take(new, axis=0), column[new])
            better = np.flatnonzero(gaps < distances[new])
            won = new[better]
            triangles[won], shares[won], distances[won] = column[won], weights[better], gaps[better]
        return triangles, shares, distances

    def _project(self, points: Floats, triangles: Ints) -> tuple[Floats, Floats]:
        corners = gather_axes(self._vertices, self._triangles.take(triangles, axis=0).T)
        return project_to_triangles(points, corners.T)

    def _find_candidates(self, points: Floats, count: int) -> Ints:
        """(N, count) triangles. A tree is slow far from its samples, so far points try fewer."""
        found, left = np.zeros((len(points), count), dtype=int), np.arange(len(points))
        for spacing_mm, reach_mm in self._levels:
            if not len(left):
                break
            tree, owners = self._tree(spacing_mm)
            ranks = list(range(1, count + 1))
            nearest = tree.query(
                points[left], ranks, distance_upper_bound=reach_mm, workers=_count_workers(left)
            )[1]
            nearest = np.where(nearest < tree.n, nearest, nearest[:, :1])
            within = nearest[:, 0] < tree.n
            found[left[within]], left = owners[nearest[within]], left[~within]
        return found

    def _tree(self, spacing_mm: float) -> tuple[KDTree, Ints]:
        if spacing_mm not in self._trees:
            kept = thin_points(self._samples, spacing_mm) if spacing_mm else slice(None)
            tree = build_tree(self._samples[kept])
            self._trees[spacing_mm] = tree, self._owners[kept]
        return self._trees[spacing_mm]


def build_tree(points: Floats) -> KDTree:
    """Split at the middle of each box, which is built far sooner than at the median."""
    return KDTree(points, leafsize=24, balanced_tree=False, compact_nodes=False)


def find_nearest(sites: Floats, points: Floats) -> tuple[Floats, Ints]:
    """For each of the points (N, D), the distance to the nearest site (S, D), and its number."""
    distances, nearest = build_tree(sites).query(points, workers=_count_workers(points))
    return distances, nearest


def blend_nearest(sites: Floats, chosen: Ints, points: Floats, count: int) -> sparse.csr_matrix:
    """(N, S) makes each point (N, 3) a mean of the `count` nearest of the chosen sites (S, 3)."""
    tree = build_tree(sites[chosen])
    distances, nearest = tree.query(points, count + 1, workers=_count_workers(points))
    # A weight reaches 0 just as its site gives way to the next, so the blend has no steps.
    weights = (distances[:, -1:] - distances[:, :-1]) ** 2 + 1e-9
    return normalise_rows(build_blend_matrix(chosen[nearest[:, :-1]], weights, len(sites)))


def project_to_triangles(points: Floats, corners: Floats) -> tuple[Floats, Floats]:
    """Barycentric weights (N, 3) and distances (N,) of points to their triangles (N, 3, 3)."""
    origin, second_corner, third_corner = corners.T.swapaxes(0, 1)
    offset, first, second = points.T - origin, second_corner - origin, third_corner - origin
    aa, ab, bb = dot_axes(first, first), dot_axes(first, second), dot_axes(second, second)
    pa, pb = dot_axes(offset, first), dot_axes(offset, second)
    determinant = np.maximum(aa * bb - ab * ab, 1e-30)
    u, v = (bb * pa - ab * pb) / determinant, (aa * pb - ab * pa) / determinant
    inside = (u >= 0) & (v >= 0) & (u + v <= 1) & (determinant > 1e-30)

    # What is not over its triangle is closest to one of the sides. A gain adds to distance².
    gains = np.where(inside, u * (u * aa + 2 * v * ab - 2 * pa) + v * (v * bb - 2 * pb), np.inf)
    across = _fraction(pb - pa + aa - ab, aa + bb - 2 * ab)
    for s, t in ((_fraction(pa, aa), 0.0), (0.0, _fraction(pb, bb)), (1 - across, across)):
        gain = s * (s * aa + 2 * t * ab - 2 * pa) + t * (t * bb - 2 * pb)
        better = gain < gains
        u, v, gains = np.where(better, s, u), np.where(better, t, v), np.minimum(gain, gains)
    distances = np.sqrt(np.maximum(dot_axes(offset, offset) + gains, 0))
    return np.column_stack([1 - u - v, u, v]), distances


def _count_workers(queries: Floats | Ints) -> int:
    return min(count_cores(), len(queries) // 2000 + 1)


def _sample_triangles(vertices: Floats, triangles: Ints) -> tuple[Floats, Ints]:
    """Points on the triangles, and the triangle of each."""
    longest = longest_sides(vertices, triangles)
    along = np.clip(np.rint(longest / _SAMPLE_SPACING_MM), 1, _MAX_SAMPLES_ALONG).astype(int)
    samples, owners = [], []
    for count in np.flatnonzero(np.bincount(along)):
        grid = [(i, j, count - 1 - i - j) for i in range(count) for j in range(count - i)]
        these = np.flatnonzero(along == count)
        place = functools.partial(
            _place_samples, vertices, triangles, (np.array(grid) + 1 / 3) / count
        )
        samples += map_on_threads(place, (these[b] for b in list_batches(len(these), 2 * _BATCH)))
        owners.append(np.repeat(these, len(grid)))
    return np.concatenate(samples), np.concatenate(owners)


def _place_samples(vertices: Floats, triangles: Ints, shares: Floats, chosen: Ints) -> Floats:
    """The points at the same shares (K, 3) of each chosen triangle."""
    sources = triangles.take(chosen, axis=0).repeat(len(shares), axis=0)
    return blend_rows(sources, np.tile(shares, (len(chosen), 1)), vertices)


def _fraction(part: Floats, whole: Floats) -> Floats:
    return np.clip(part / np.maximum(whole, 1e-30), 0, 1)
