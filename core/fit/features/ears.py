"""Finding the ears, too folded for ICP: the affine map under which profiles correlate best."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats, Ints, dot_rows
from ...face.template import template
from ...mesh.bilinear import sample_bilinear
from ...mesh.filters import filter_image, gaussian_taps
from ...mesh.raster import rasterise
from ...mesh.topology import touch_faces
from ..anchors import NO_ANCHORS, Anchors
from ..template_zones import template_zones
from .cross_entropy import optimise_pair

_CORNER_MM = np.array([5.0, -95.0])
"""The y and z of a profile's pixel [0, 0]."""
_PIXEL_MM = 1.5  # More: the rim blurs. Less: slower.
_SHAPE = (100, 100)  # Pixels. More: slower. Less: the ear is cut off.
# Of an ear's shift back and up in millimetres, and as ratios its width, height, turn, shear and
# size. More: it lands on hair. Less: an odd ear is not reached.
_SPREAD = np.array([7.0, 6.0, 0.1, 0.1, 0.12, 0.1, 0.05, 0.0])
_LOG_ODDS = 40.0  # Of a perfect correlation. More: ears distort. Less: they stay put.
_LEAST_CORRELATION = 0.65  # More: real ears are left unfitted. Less: hair passes for one.


def draw_profiles(vertices: Floats, triangles: Ints) -> Floats:
    """(2, rows, columns) how far a mesh reaches to the left and to the right round the ears."""
    images = np.full((2, *_SHAPE), np.nan)
    pixels = (vertices[:, 1:] - _CORNER_MM) / _PIXEL_MM
    low, high = (bound(*pixels.T) for bound in (np.minimum, np.maximum))
    within = (low > -5) & (high < max(_SHAPE) + 5)
    for image, reach in zip(images, (vertices[:, 0], -vertices[:, 0]), strict=True):
        shown = triangles[touch_faces(triangles, within & (reach > 30))]
        hits = rasterise(np.column_stack([pixels, -reach]), shown, _SHAPE)
        image[hits.rows, hits.columns] = hits.blend(reach[shown[hits.triangles]])
    return images


def find_ears(scanned: Floats, skin: Floats, rng: np.random.Generator) -> Anchors:
    """Where the ears of a fitted skin (V, 3) belong in a scan's profiles, if they show any."""
    fitted = draw_profiles(skin, template().triangles)
    ears = [np.flatnonzero(template_zones().ears & (sign * skin[:, 0] > 0)) for sign in (1, -1)]
    middles = [skin[ear, 1:].mean(axis=0) for ear in ears]
    around = [_grid_around(skin[ear, 1:]) for ear in ears]
    folds = [_folds(image) for image in scanned]
    usual = [_sample(_folds(fitted[side]), around[side]) for side in range(2)]

    def correlation(side: int, changes: Floats) -> Floats:
        found = _sample(folds[side], _move_points(around[side], middles[side], changes))
        found -= found.mean(axis=1, keepdims=True)
        # The constant keeps the faint noise of a bare temple from passing for an ear.
        sizes = np.sqrt(dot_rows(found, found) / found.shape[1] + 0.1) * (usual[side].std() + 1e-9)
        return found @ usual[side].astype(found.dtype) / found.shape[1] / sizes

    changes = optimise_pair(
        lambda side, tried: _LOG_ODDS * correlation(side, tried),
        np.zeros((2, 8)),
        np.tile(_SPREAD, (2, 1)),
        rng,
    )
    anchors = NO_ANCHORS
    for side, (ear, sign) in enumerate(zip(ears, (1, -1), strict=True)):
        if correlation(side, changes[[side]])[0] > _LEAST_CORRELATION:
            (moved,) = _move_points(skin[ear, 1:], middles[side], changes[[side]])
            gaps = _sample(_fill_gaps(scanned[side]), moved)
            gaps -= _sample(_fill_gaps(fitted[side]), skin[ear, 1:])
            x = skin[ear, 0] + sign * _fit_plane(moved, gaps)
            # Weights per mm². More: the ears bend the face. Less: the skull ignores them.
            anchors += Anchors(ear, np.column_stack([x, moved]), np.full((len(ear), 3), 0.01))
    return anchors


def _grid_around(ear: Floats) -> Floats:
    """(N, 2) a grid over an ear and the skin beside it."""
    steps = np.linspace(-1, 1, 23)
    grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    low, high = ear.min(axis=0) - 9, ear.max(axis=0) + 9  # Millimetres, to take in the rim.
    return (low + high) / 2 + grid[np.linalg.norm(grid, axis=1) < 1] * (high - low) / 2


def _move_points(points: Floats, middle: Floats, changes: Floats) -> Floats:
    """(C, N, 2) points (N, 2) under each of the changes (C, 8)."""
    back, up, width, height, turn, shear, size, _ = changes.T
    affine = [
        [np.exp(width + size), turn + shear, middle[0] + back],
        [-turn, np.exp(height + size), middle[1] + up],
    ]
    terms = np.vstack([(points - middle).T, np.ones(len(points))], dtype=np.float32)
    return (np.array(affine, np.float32).transpose(0, 2, 1) @ terms).transpose(1, 2, 0)


def _fill_gaps(profile: Floats) -> Floats:
    known = np.isfinite(profile)
    sums, counts = (
        filter_image(part, gaussian_taps(8)) for part in (np.nan_to_num(profile), known * 1.0)
    )
    return np.where(known, profile, sums / (counts + 1e-9))


def _folds(profile: Floats) -> Floats:
    """What varies on the scale of an ear's rim and hollow, in millimetres."""
    # The band, in millimetres. Coarser: the skull's curve counts. Finer: noise does.
    filled = _fill_gaps(profile)
    fine, broad = (filter_image(filled, gaussian_taps(mm / _PIXEL_MM)) for mm in (1.6, 6))
    return 4 * np.tanh((fine - broad) / 4) * np.isfinite(profile)


def _sample(image: Floats, points: Floats) -> Floats:
    columns, rows = ((points[..., n] - float(_CORNER_MM[n])) / _PIXEL_MM for n in range(2))
    return sample_bilinear(image.astype(np.float32), rows, columns)


def _fit_plane(points: Floats, values: Floats) -> Floats:
    """The values (N,) of the plane that most of them lie near, at points (N, 2)."""
    terms = np.column_stack([points - points.mean(axis=0), np.ones(len(points))])
    plane = np.full(len(values), np.median(values))
    for _ in range(4):
        weights = 1 / np.hypot(values - plane, 2)
        plane = terms @ np.linalg.lstsq(terms * weights[:, None], values * weights, rcond=None)[0]
    return plane
