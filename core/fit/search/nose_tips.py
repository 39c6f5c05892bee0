"""First guesses at where a face of a given size is: tips that stick out, and the relief round each.

Everything here is in millimetres, on the assumption that the face is life-sized.
"""

from __future__ import annotations

import functools

import numpy as np
from scipy.spatial.transform import Rotation

from ...base.arrays import Floats, dot_rows, measure_lengths, normalise
from ...base.derived import derived
from ...base.progress import Progress
from ...base.threads import list_batches
from ...face.template import template
from ...mesh.cloud import PointCloud, sample_surface
from ...mesh.geometry import triangle_areas
from ...mesh.grid import number_cells
from ...mesh.matrices import group_means
from ...mesh.nearest import build_tree
from ..template_zones import template_zones

PROGRESS_TEXT = "Finding the face"
_BATCH = 20_000  # Points between two reports of progress.
_FINE_MM, _COARSE_MM = 6.5, 15.0  # Grids. More: noses blur. Less: slower, and bumps are tips.
_LEAST_PROTRUSION_MM = 3.5  # More: a flat nose is missed. Less: noise makes tips.
_MOST_TIPS = 300  # More: slower. Less: curls and folds crowd the nose out.
_CELL_MM, _CELLS = 10.0, 12  # A relief's grid. Coarser: features blur. Finer: cells are empty.
_NEIGHBOURS = 700  # Points in a relief. More: slower. Less: its rim is empty.
_ROLLS = 24  # In a full turn. More: slower. Less: a tilted face falls between two.
_REACH_MM, _DEEPEST_MM = 40.0, 70.0  # More: hair and neck count. Less: only the nose does.
# Relief is capped here. More: a large nose differs from a small. Less: noise counts.
_BOLDEST_MM = 8.0

_STEPS = (np.arange(_CELLS) - (_CELLS - 1) / 2) * _CELL_MM
_GRID = np.stack(np.meshgrid(_STEPS, _STEPS, indexing="ij"), axis=-1).reshape(-1, 2)
_RADII = np.linalg.norm(_GRID, axis=1)


def guess_poses(surface: PointCloud, count: int, progress: Progress) -> Floats:
    """(at most `count`, 4, 4) rigid motions that might put the template's face on the surface."""
    points, tips, outward = _find_tips(surface, progress)
    if not len(tips):
        return np.zeros((0, 4, 4))
    frames, reliefs = _measure_reliefs(points, tips, outward)
    model_tip, model_frames, model_reliefs = _template_reliefs()
    costs = _mismatch(reliefs, model_reliefs)
    # Upside down, a face is still much like a face, so a tip may offer more than one roll.
    dips = (costs <= np.roll(costs, 1, axis=1)) & (costs <= np.roll(costs, -1, axis=1))
    tip, roll = np.nonzero(dips)
    best = np.argsort(costs[tip, roll], kind="stable")[:count]
    poses = np.tile(np.eye(4), (len(best), 1, 1))
    poses[:, :3, :3] = frames[tip[best]].transpose(0, 2, 1) @ model_frames[roll[best]]
    poses[:, :3, 3] = tips[tip[best]] - poses[:, :3, :3] @ model_tip
    return poses


def _find_tips(surface: PointCloud, progress: Progress) -> tuple[Floats, Floats, Floats]:
    """Evenly spread points, those of them that stick out most, and the way in which each does."""
    cells = number_cells(surface.points, _FINE_MM)
    points = group_means(cells, surface.points)
    normals = np.zeros_like(points)
    normals[cells] = surface.normals
    blocks = number_cells(points, _COARSE_MM)
    centres = group_means(blocks, points)
    tree, counts = build_tree(centres), np.bincount(blocks)
    outward, spreads = points.copy(), np.zeros(len(points))
    for batch in list_batches(len(points), _BATCH):
        progress(batch.start / len(points), PROGRESS_TEXT)
        distances, near = tree.query(points[batch], k=[*range(1, min(20, len(centres)) + 1)])
        weights = counts[near] * np.exp(-0.5 * (distances / _COARSE_MM) ** 2)
        sums = np.einsum("nk,nkc->nc", weights, centres.take(near, axis=0))
        outward[batch] -= sums / weights.sum(axis=1)[:, None]
        spreads[batch] = distances[:, -1]
    # An open border also lies off its neighbours' mean, but along the surface.
    protrusion = np.sqrt(np.abs(dot_rows(outward, normals)) * measure_lengths(outward))
    proud = np.flatnonzero(protrusion > _LEAST_PROTRUSION_MM)
    proud = proud[np.argsort(-protrusion[proud], kind="stable")]
    outdone = build_tree(points[proud]).query_pairs(_COARSE_MM, output_type="ndarray")[:, 1]
    peaks = np.delete(proud, outdone)
    # A nose has a broad face behind it, which fingers and strands of hair lack.
    peaks = peaks[np.argsort(spreads[peaks], kind="stable")[:_MOST_TIPS]]
    return points, points[peaks], normalise(outward[peaks])


def _measure_reliefs(points: Floats, tips: Floats, outward: Floats) -> tuple[Floats, Floats]:
    """For each tip, axes (3, 3) that look squarely at its surroundings, and their heights."""
    count = min(_NEIGHBOURS, len(points))
    near = build_tree(points).query(tips, k=[*range(1, count + 1)])[1]
    offsets = points.take(near, axis=0) - tips[:, None]
    for _ in range(2):
        frames = _frames(outward)
        slopes = _fit_slopes(_heights(offsets, frames))
        outward = normalise(outward - np.einsum("ta,tac->tc", slopes, frames[:, :2]))
    frames = _frames(outward)
    return frames, _heights(offsets, frames)


def _frames(outward: Floats) -> Floats:
    across = normalise(np.cross(outward, np.eye(3)[np.abs(outward).argmin(axis=1)]))
    return np.stack([across, np.cross(outward, across), outward], axis=1)


def _heights(offsets: Floats, frames: Floats) -> Floats:
    """(tips, cells) the highest point in each cell of a grid, or NaN."""
    across, along, out = (frames @ offsets.transpose(0, 2, 1)).transpose(1, 0, 2)
    row, column = (np.floor(axis / _CELL_MM + _CELLS / 2).astype(int) for axis in (across, along))
    inside = (np.minimum(row, column) >= 0) & (np.maximum(row, column) < _CELLS)
    flat = (np.arange(len(out))[:, None] * _CELLS + row) * _CELLS + column
    heights = np.full(len(out) * _CELLS**2, -np.inf)
    np.maximum.at(heights, flat[inside], out[inside])
    return np.where(np.isfinite(heights), heights, np.nan).reshape(len(out), -1)


def _fit_slopes(heights: Floats) -> Floats:
    """(tips, 2) the tilt of the plane through the middle of each relief."""
    known = np.isfinite(heights) & (_RADII < 45)
    terms = known[..., None] * np.column_stack([_GRID, np.ones(len(_GRID))])
    squares = terms.transpose(0, 2, 1) @ terms + np.eye(3) * 1e-3
    moments = terms.transpose(0, 2, 1) @ np.nan_to_num(heights)[..., None]
    return np.linalg.solve(squares, moments)[:, :2, 0]


def _mismatch(reliefs: Floats, model_reliefs: Floats) -> Floats:
    """(tips, rolls) minus the correlation of the features, once tilt and bulge are taken off."""
    x, y = _GRID.T / _REACH_MM
    terms = np.column_stack([np.ones(len(x)), x, y, x * x, y * y, x * y])
    window = np.exp(-((_RADII / _REACH_MM) ** 4)) * np.isfinite(model_reliefs).all(axis=0)
    weights = window * (np.nan_to_num(reliefs, nan=-np.inf) > -_DEEPEST_MM)
    models = np.broadcast_to(model_reliefs, (len(reliefs), *model_reliefs.shape))
    heights = np.nan_to_num(np.concatenate([reliefs[:, None], models], axis=1))
    weighted = weights[..., None] * terms
    squares = terms.T @ weighted + 1e-3 * np.eye(terms.shape[1])
    bulges = terms @ np.linalg.solve(squares, (heights @ weighted).transpose(0, 2, 1))
    features = np.tanh((heights - bulges.transpose(0, 2, 1)) / _BOLDEST_MM)
    features = normalise(features * np.sqrt(weights)[:, None])
    seen = np.sqrt(weights.sum(axis=1, keepdims=True) / window.sum())
    return -seen * (features[:, :1] * features[:, 1:]).sum(axis=2)


@functools.cache
@derived
def _template_reliefs() -> tuple[Floats, Floats, Floats]:
    """The template's nose tip, and its axes and relief at each roll."""
    rest = template()
    triangles = rest.triangles[template_zones().outer[rest.triangles].all(axis=1)]
    areas = triangle_areas(rest.skin, triangles)
    surface, _ = sample_surface(rest.skin, triangles, areas, 30_000, np.random.default_rng(0))
    points = group_means(number_cells(surface.points, _FINE_MM), surface.points)
    tip = rest.skin[rest.landmarks["nose_tip"]] + [0, 1.5, 0]
    (frame,), _ = _measure_reliefs(points, tip[None], np.array([[0.0, -1.0, 0.0]]))
    turns = np.outer(np.arange(_ROLLS) * 2 * np.pi / _ROLLS, [0, 0, 1])
    frames = Rotation.from_rotvec(turns).as_matrix() @ frame
    return tip, frames, _heights(np.tile(points - tip, (_ROLLS, 1, 1)), frames)
