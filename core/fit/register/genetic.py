"""The genetic algorithm of Bui's thesis, 3.6, which moves the landmarks that nothing detects.

Its error (3.5) is the mean of (r - R)²: the radii of skin and scan, on rays from the head's axis.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
from scipy import ndimage

from ...base.arrays import Bools, Floats, Ints
from ...base.progress import Progress
from ...face.template import template
from ...mesh.cloud import PointCloud
from ..anchors import Anchors
from ..settings import GeneticSettings, settings
from ..template_zones import HEAD_CENTRE_MM, lid_edges, lip_edges, pick_farthest, template_zones
from .rbf import warp_matrix

_FREE_LANDMARKS, _SAMPLES = 16, 300  # More: slower to converge. Less: coarser, and overfitted.
_CELL_MM = 1.5  # Of the map of radii. More: it blurs. Less: it has gaps.
_MAP_RADIUS_MM, _MAP_FLOOR_MM = 85.0, -150.0  # With the shape, these must span the face.
_MAP_SHAPE = (170, 200)  # Cells up and around.
_WORST_GAP_MM = 6.0  # Also counted over a hole. More: holes and hair rule. Less: no gradient.
_STALL_GENERATIONS = 5  # Until mutation rises. More: it stays stuck. Less: it is always high.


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
    radii, on_samples = _radius_map(surface), influence[samples]

    def score(shifts: Floats) -> Floats:
        return _cylindrical_errors(radii, skin[samples] + on_samples @ shifts)

    return skin + influence @ evolve_shifts(score, len(free), rng, progress)


def evolve_shifts(
    errors: Callable[[Floats], Floats], count: int, rng: np.random.Generator, progress: Progress
) -> Floats:
    """(count, 3) shifts inside a cube with the least error. `errors` scores a whole population."""
    rules = settings().genetic
    unmoved = np.arange(rules.bits) < 2  # The Gray code of the cube's middle.
    genes = np.tile(unmoved, (rules.population, count, 3, 1))
    # The chance of each low bit. More: a scattered start. Less: they all start alike.
    genes[1:, ..., 2:] = rng.random(genes[1:, ..., 2:].shape) < 0.2
    least, stalled = np.inf, 0
    for generation in range(rules.generations):
        progress(generation / rules.generations, "Adjusting the landmarks")
        scores = errors(_decode(genes, rules))
        best = genes[scores.argmin()]
        stalled = 0 if scores.min() < least else stalled + 1
        least = scores.min()
        rivals = rng.integers(rules.population, size=(2, rules.population, 3))
        parents = np.take_along_axis(rivals, scores[rivals].argmin(axis=2)[..., None], axis=2)
        mothers, fathers = genes[parents[..., 0]]
        genes = _cross_over(mothers, fathers, rules.crossover_points, rng)
        _mutate(genes, rules.mutation[stalled >= _STALL_GENERATIONS], rng)
        genes[0] = best
    return _decode(genes[0], rules)


def _decode(genes: Bools, rules: GeneticSettings) -> Floats:
    """Gray-coded genes (..., bits) as shifts, so that one flipped bit can be a small step."""
    fractions = np.logical_xor.accumulate(genes, axis=-1) @ 0.5 ** np.arange(1, rules.bits + 1)
    return (fractions - 0.5) * rules.cube_mm


def _cross_over(mothers: Bools, fathers: Bools, points: int, rng: np.random.Generator) -> Bools:
    length = mothers[0].size
    cuts = rng.integers(length, size=(len(mothers), points, 1))
    swapped = (np.arange(length) >= cuts).sum(axis=1) % 2 == 1
    return np.where(swapped.reshape(mothers.shape), fathers, mothers)


def _mutate(genes: Bools, chance: float, rng: np.random.Generator) -> None:
    """Flip a bit in each coordinate of one landmark, in that share of the chromosomes."""
    chosen = np.flatnonzero(rng.random(len(genes)) < chance)[:, None]
    landmarks = rng.integers(genes.shape[1], size=chosen.shape)
    bits = rng.integers(genes.shape[3], size=(len(chosen), 3))
    genes[chosen, landmarks, np.arange(3), bits] ^= True


def _to_cylindrical(points: Floats) -> tuple[Floats, Floats]:
    """Points (..., 3) as map coordinates (2, ...) and distances from the head's upright axis."""
    x, forward = points[..., 0], HEAD_CENTRE_MM[1] - points[..., 1]
    columns = np.arctan2(x, forward) * _MAP_RADIUS_MM / _CELL_MM + _MAP_SHAPE[1] / 2
    return np.array([(points[..., 2] - _MAP_FLOOR_MM) / _CELL_MM, columns]), np.hypot(x, forward)


def _radius_map(surface: PointCloud) -> Floats:
    """The scan's mean distance from the axis by height and angle; NaN where it has no surface."""
    where, radii = _to_cylindrical(surface.points)
    edges = [np.arange(size + 1) - 0.5 for size in _MAP_SHAPE]
    sums, counts = (
        ndimage.gaussian_filter(np.histogramdd(where.T, edges, weights=weights)[0], 0.5)
        for weights in (radii, None)
    )
    return sums / np.where(counts > 0.05, counts, np.nan)


def _cylindrical_errors(radius_map: Floats, samples: Floats) -> Floats:
    """The mean squared gap along the rays from the axis, for each set of samples (..., S, 3)."""
    where, radii = _to_cylindrical(samples)
    gaps = radii - ndimage.map_coordinates(radius_map, where, order=1, cval=np.nan)
    return np.fmin(gaps**2, _WORST_GAP_MM**2).mean(axis=-1)


@functools.cache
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
