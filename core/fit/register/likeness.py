"""How well a layout's features lie on a scan's: the fitness that sees sliding.

The distance between two surfaces is the same wherever a smooth face slides over another. So each
feature is compared as a picture instead: by the normalised correlation of its relief, its openings
and its paint with the template's. That holds for a flat nose as for a long one.
"""

from __future__ import annotations

import functools

import numpy as np
from scipy import ndimage

from ...base.arrays import Bools, Floats, measure_lengths, smoothstep
from ...base.derived import derived
from ...face.head import built_in_head
from ...face.template import LIP_BORDER_RING, template
from ...mesh.filters import filter_image
from ...mesh.geometry import triangulate_quads
from ...mesh.raster import rasterise
from ...mesh.subdivide import subdivide
from ..features.front_view import PIXEL_MM, VIEW_CORNER_MM, VIEW_SHAPE, FrontView, sample_at
from ..template_zones import HEAD_CENTRE_MM, template_zones
from .layout import EYES, list_terms, move_feature, outlines

# Each feature's patch: its half width and half height, and the probes' spacing, in millimetres.
# Larger: the neighbours count. Smaller: a wrinkle passes for a feature.
_PATCHES_MM = ((20, 12, 1.7), (23, 17, 2.2), (34, 14, 1.9), (26, 12, 2.5))
_CUES = np.eye(5, dtype=np.float32)[[0, 0, 1, 2, 3, 4]]
"""Which of the six channels make up each cue: slopes, furrows, bulges, openings and paint."""
# A row for each feature.
_CUE_WEIGHTS = np.array(
    [[1, 1, 0.5, 2, 1.5], [1, 0.5, 1.5, 0, 0], [1, 1.5, 1, 0, 1], [1, 0, 1.5, 0, 0]]
)
_FAINTEST = 0.08  # A cue's contrast. More: soft features are unheeded. Less: noise counts.
_HASH = np.exp(np.arange(12) / np.pi)  # Unrelated factors, which make one number of a feature's.


def score_layouts(channels: Floats, layouts: Floats) -> Floats:
    """(P,) the features' weighted correlations with a scan's channels, for layouts (P, 5, 3)."""
    scores = np.zeros(len(layouts))
    for feature, (terms, sums) in enumerate(_patches()):
        moves = move_feature(layouts, feature)
        # Most of a population share any one feature with others, and it is read only once.
        _, firsts, copies = np.unique(moves.reshape(len(moves), -1) @ _HASH, True, True)
        x, z = moves[firsts].astype(np.float32).transpose(1, 0, 2) @ terms
        found = _read_pixels(channels, x, z).reshape(len(x), -1)
        products, means = np.hsplit(found @ sums, 2)
        variances = np.square(found, out=found) @ sums[:, len(_CUES) :] - means**2
        correlations = products @ _CUES / np.sqrt(variances @ _CUES + _FAINTEST**2)
        scores += (correlations @ _CUE_WEIGHTS[feature])[copies]
    return scores


def draw_channels(view: FrontView) -> Floats:
    """(rows, columns, 6) what features are known by."""
    outside = _find_outside(view)
    depths = np.where(outside, HEAD_CENTRE_MM[1], np.minimum(view.filled_mm, HEAD_CENTRE_MM[1]))
    up, across = np.gradient(_blur(depths, 0.7), PIXEL_MM)
    slopes = np.array([across, up]) / np.sqrt(1 + up**2 + across**2)
    # Bands in millimetres. Coarser: the head's curve counts. Finer: a near miss scores nothing.
    relief = [_blur(slope, 1.0) - _blur(slope, 8.0) for slope in slopes]
    furrows = _blur(np.tanh((view.hollows[0] + view.hollows[2]) / 0.4), 0.7)
    bulges = np.tanh((_blur(depths, 5.5) - _blur(depths, 1.5)) / 3)
    openings = _blur(~view.skin & ~outside, 1.0)
    paint = _blur(_find_paint(view) * ~outside, 1.0)
    return np.dstack([*relief, furrows, bulges, openings, paint])


def _find_outside(view: FrontView) -> Bools:
    gaps = ndimage.label(~view.skin)[0]
    rim = np.r_[gaps[0], gaps[-1], gaps[:, 0], gaps[:, -1]]
    return np.isin(np.arange(gaps.max() + 1), rim).take(gaps) & ~view.skin


def _find_paint(view: FrontView) -> Floats:
    """An image, 1 where the colour is not that of the cheeks and the forehead."""
    zones, colours = template_zones(), view.filled_colours
    if not colours.any():
        return np.zeros(VIEW_SHAPE)
    x, _, z = template().skin[(zones.face > 0.9) & (zones.areas_mm2 > 15)].T
    usual = np.median([sample_at(part, x, z) for part in np.moveaxis(colours, 2, 0)], axis=1)
    gaps = measure_lengths(colours - usual) / (np.linalg.norm(usual) + 0.3)
    return smoothstep(0.04, 0.2, gaps)  # More: pale lips are skin. Less: shading is paint.


def _blur(image: Floats | Bools, radius_mm: float) -> Floats:
    # Two boxes are near enough a Gaussian.
    size = int(radius_mm / PIXEL_MM * 1.22) * 2 + 1
    return filter_image(image, np.convolve(np.ones(size), np.ones(size)) / size**2)


def _read_pixels(channels: Floats, x: Floats, z: Floats) -> Floats:
    """(..., 6) the pixels at points."""
    columns, rows = (
        ((at - float(corner)) / PIXEL_MM + 0.5).clip(0, size - 1).astype(np.int32)
        for at, corner, size in zip((x, z), VIEW_CORNER_MM, VIEW_SHAPE[::-1], strict=True)
    )
    return channels.reshape(-1, len(_CUES)).take(rows * VIEW_SHAPE[1] + columns, axis=0)


@functools.cache
def _patches() -> list[tuple[Floats, Floats]]:
    """The terms (6, N) of each feature's probes, and a matrix (6 N, 12) for what is read at them.

    It gives each channel's mean product with the template's, and then each one's mean.
    """
    patches, each = [], np.eye(len(_CUES))
    for feature, probed in enumerate(_probe_template()):
        probes, usual = np.hsplit(probed, [2])
        sums = np.dstack([usual[..., None] * each, np.tile(each, (len(usual), 1, 1))]) / len(usual)
        terms = list_terms(feature, probes).astype(np.float32)
        patches.append((terms, sums.reshape(usual.size, -1).astype(np.float32)))
    return patches


@derived
def _probe_template() -> list[Floats]:
    """(N, 8) for each feature: x, z, and the template's channels there, of unit contrast."""
    channels, patches = draw_channels(_view_template()), []
    for feature, (width, height, step) in enumerate(_PATCHES_MM):
        points = template().skin[outlines()[feature], ::2]
        grid = np.mgrid[-width : width + 0.1 : step, -height : height + 0.1 : step].reshape(2, -1).T
        grid = grid[np.linalg.norm(grid / [width, height], 3, axis=1) < 1]
        if feature == EYES:
            probes = grid + points[points[:, 0] > 0].mean(axis=0)
            probes[1::2, 0] *= -1  # The two eyes share the probes.
        else:
            probes = grid + points.mean(axis=0)
        usual = _read_pixels(channels, *probes.T)
        usual -= usual.mean(axis=0)
        contrasts = np.sqrt((usual**2).mean(axis=0) @ _CUES @ _CUES.T)
        patches.append(np.column_stack([probes, usual / (contrasts + 1e-6)]))
    return patches


def _view_template() -> FrontView:
    """The template with eyeballs, and with its eyes and lips painted."""
    rest = template()
    smooth = subdivide(rest.quads, rest.uvs, len(rest.skin))
    points = smooth.matrix @ built_in_head().skin
    red = smooth.matrix @ np.isin(np.arange(len(rest.skin)), rest.lip_rings[LIP_BORDER_RING + 1 :])
    outer = template_zones().outer | np.isin(np.arange(len(rest.skin)), rest.lip_rings)
    triangles = triangulate_quads(smooth.quads[np.repeat(outer[rest.quads].all(axis=1), 4)])
    pixels = (points[:, ::2] - VIEW_CORNER_MM) / PIXEL_MM
    hits = rasterise(np.column_stack([pixels, points[:, 1]]), triangles, VIEW_SHAPE)
    depths, lips = np.full(VIEW_SHAPE, np.nan), np.zeros(VIEW_SHAPE, dtype=bool)
    depths[hits.rows, hits.columns] = hits.blend(points[triangles[hits.triangles], 1])
    lips[hits.rows, hits.columns] = hits.blend(red[triangles[hits.triangles]]) > 0.2
    z, x = np.indices(VIEW_SHAPE) * PIXEL_MM + VIEW_CORNER_MM[::-1, None, None]
    centre = rest.eye_centres[0]
    squares = (np.abs(x) - centre[0]) ** 2 + (z - centre[2]) ** 2
    skin = depths < HEAD_CENTRE_MM[1]
    eyes = ~skin & (squares < 20**2)
    ball = centre[1] - np.sqrt((rest.eye_radius_mm**2 - squares).clip(0))
    depths = np.where(eyes, ball, np.where(skin, depths, np.nan))
    slit = ~skin & (np.abs(x) < 30) & (np.abs(z + 70) < 15)
    colours = np.repeat(np.where(eyes | slit | lips, 0.2, 0.8)[..., None], 3, axis=2)
    return FrontView(depths, skin | slit, colours, edge_mm=2.0)
