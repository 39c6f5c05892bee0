"""The warp to the landmarks, and the GA's search for those that nothing detects (Bui, 3.6).

Its error (3.5) is the mean of (r - R)²: the radii of skin and scan, on rays from the head's axis.
"""

from __future__ import annotations

import functools

import numpy as np
from scipy import ndimage

from ...base.arrays import Floats, Ints
from ...base.derived import derived
from ...base.progress import Progress
from ...face.template import template
from ...mesh.bilinear import sample_bilinear
from ...mesh.cloud import PointCloud
from ..anchors import Anchors
from ..settings import settings
from ..template_zones import HEAD_CENTRE_MM, lid_edges, lip_edges, pick_farthest, template_zones
from .evolution import evolve
from .rbf import warp_matrix

_FREE_LANDMARKS, _SAMPLES = 16, 300  # More: slower to converge. Less: coarser, and overfitted.
_CELL_MM = 1.5  # Of the map of radii. More: it blurs. Less: it has gaps.
_MAP_RADIUS_MM, _MAP_FLOOR_MM = 85.0, -150.0  # With the shape, these must span the face.
_MAP_SHAPE = (170, 200)  # Cells up and around.
_WORST_GAP_MM = 6.0  # Also counted over a hole. More: holes and hair rule. Less: no gradient.


def warp_to_landmarks(skin: Floats, detected: Anchors, held: Ints) -> Floats:
    """(V, 3) the skin, carried by radial basis functions to the detected and `held` landmarks."""
    centres = np.union1d(_landmarks()[1], held)
    return skin + warp_matrix(skin[centres], skin) @ detected.shifts(skin)[centres]


def evolve_skin(
    surface: PointCloud, skin: Floats, held: Ints, rng: np.random.Generator, progress: Progress
) -> Floats:
    """(V, 3) the skin, warped by the free landmarks' best places. The `held` vertices stay."""
    free, fixed, samples = _landmarks()
    fixed = np.union1d(fixed, held)
    free = np.setdiff1d(free, fixed)
    influence = warp_matrix(skin[np.r_[free, fixed]], skin)[:, : len(free)]
    radii = _radius_map(surface)
    rules = settings().genetic
    reach_mm = rules.cube_mm / 2
    resting, moving = (a[samples].T.astype(np.float32) for a in (skin, influence * reach_mm))

    def score(shifts: Floats) -> Floats:
        moved = shifts.transpose(2, 0, 1).astype(np.float32) @ moving
        return _cylindrical_errors(radii, resting[:, None] + moved)

    # Of the cube. More: a scattered start. Less: they all start alike.
    start = rng.normal(0, 0.15, (rules.population, len(free), 3))
    start[0] = 0
    return skin + influence @ evolve(score, start, rules.generations, rng, progress) * reach_mm


def _to_cylindrical(points: Floats) -> tuple[Floats, Floats, Floats]:
    """Points (3, ...) as rows and columns of the map, and distances from the upright axis."""
    x, y, z = points
    forward = float(HEAD_CENTRE_MM[1]) - y
    columns = np.arctan2(x, forward) * (_MAP_RADIUS_MM / _CELL_MM) + _MAP_SHAPE[1] / 2
    return (z - _MAP_FLOOR_MM) / _CELL_MM, columns, np.sqrt(x * x + forward * forward)


def _radius_map(surface: PointCloud) -> Floats:
    """The scan's mean distance from the axis by height and angle; NaN where it has no surface."""
    *where, radii = _to_cylindrical(surface.points.T)
    # The outermost cells take all that lies beyond the map, and are then emptied.
    cells = np.ravel_multi_index(tuple(np.rint(where).astype(int)), _MAP_SHAPE, mode="clip")
    size = _MAP_SHAPE[0] * _MAP_SHAPE[1]
    sums, counts = (
        ndimage.gaussian_filter(np.bincount(cells, each, size).reshape(_MAP_SHAPE)[1:-1, 1:-1], 0.5)
        for each in (radii, np.ones(len(radii)))
    )
    means = sums / np.where(counts > 0.05, counts, np.nan)
    return np.pad(means.astype(np.float32), 1, constant_values=np.nan)


def _cylindrical_errors(radius_map: Floats, samples: Floats) -> Floats:
    """The mean squared gap along the rays from the axis, for each set of samples (3, ..., S)."""
    rows, columns, radii = _to_cylindrical(samples)
    gaps = radii - sample_bilinear(radius_map, rows, columns)
    return np.fmin(gaps**2, _WORST_GAP_MM**2).mean(axis=-1)


@functools.cache
@derived
def _landmarks() -> tuple[Ints, Ints, Ints]:
    """The vertices that are free, those that stay, and those at which the error is taken."""
    rest, zones = template(), template_zones()
    # Of two edges that may touch, one is enough.
    edges = [lid_edges(0)[0], lid_edges(1)[0], lip_edges()[0]]
    detected = np.r_[list(rest.landmarks.values()), [edge[len(edge) // 2] for edge in edges]]
    behind = pick_farthest(np.flatnonzero(zones.outer & (zones.face == 0)), 20)
    face = np.flatnonzero(zones.exposed & (zones.face > 0.8))
    clearance = np.linalg.norm(rest.skin[face, None] - rest.skin[detected], axis=2).min(axis=1)
    # Millimetres. More: few places are left. Less: free landmarks drag lips and lids.
    free = pick_farthest(face[clearance > 14], _FREE_LANDMARKS)
    return free, np.r_[detected, behind], pick_farthest(face, _SAMPLES)
