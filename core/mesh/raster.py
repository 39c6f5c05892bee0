"""Between meshes and images: a depth buffer in NumPy, UV rasterising and texture lookup."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..base.arrays import Bools, Floats, Ints, Pixels
from ..base.threads import list_batches

_BATCH_PIXELS = 100_000
"""Candidate pixels tested at once. It bounds the memory, however much the triangles overlap."""
_BOX_SIDES = np.unique(np.rint(1.4 ** np.arange(40))).astype(int)
"""The sizes to which a triangle's box is rounded up. More: more batches. Fewer: more pixels."""
_EDGE = 1e-9


@dataclass(frozen=True)
class Hits:
    """The H pixels that some triangle covers."""

    rows: Ints
    columns: Ints
    triangles: Ints
    """(H,) the nearest triangle at each."""
    shares: Floats
    """(H, 3) barycentric weights."""

    def blend(self, corner_values: Floats) -> Floats:
        """Interpolate values (H, 3, ...) at the corners of each hit's triangle."""
        return np.einsum("hc,hc...->h...", self.shares, corner_values)

    def draw(self, values: NDArray[Any], side: int) -> NDArray[Any]:
        """A square image of values (H, ...). Other pixels copy the nearest, so no seam shows."""
        image = np.zeros((side, side, *values.shape[1:]), values.dtype)
        empty = np.ones((side, side), dtype=bool)
        image[self.rows, self.columns], empty[self.rows, self.columns] = values, False
        return fill_from_nearest(image, empty)

    def select(self, chosen: Ints | slice) -> Hits:
        """Some of the hits."""
        return Hits(*(array[chosen] for array in vars(self).values()))


def rasterise(projected: Floats, triangles: Ints, shape: tuple[int, int]) -> Hits:
    """Draw triangles whose vertices (N, 3) are column, row and depth. The least depth wins.

    Pixel centres are at whole numbers, and both sides of a triangle are drawn.
    """
    if triangles.size < len(projected):
        projected = projected[triangles.ravel()]
        triangles = np.arange(triangles.size).reshape(-1, 3)
    projected, triangles = np.ascontiguousarray(projected), np.ascontiguousarray(triangles)
    depth = np.full(shape[0] * shape[1], np.inf)
    nearest, seconds, thirds = np.zeros(len(depth), dtype=int), *np.zeros((2, len(depth)))
    for batch, columns, rows in _list_boxes(projected, triangles, shape):
        first, *others = (projected.take(corner, axis=0) for corner in triangles.take(batch, 0).T)
        (ax, ay, az), (bx, by, bz) = ((other - first).T for other in others)
        twice_area = ax * by - bx * ay
        twice_area[np.abs(twice_area) <= 1e-12] = np.nan
        across, up = (columns - first[:, 0]) / twice_area, (rows - first[:, 1]) / twice_area
        second, third = across * by - (up * bx)[:, None], (up * ax)[:, None] - across * ay
        inside = np.flatnonzero(
            (np.minimum(second, third) >= -_EDGE) & (second + third <= 1 + _EDGE)
        )
        pixel = ((rows * shape[1])[:, None] + columns).take(inside)
        owner, second, third = inside % len(batch), second.take(inside), third.take(inside)
        here = first[:, 2][owner] + az[owner] * second + bz[owner] * third
        np.minimum.at(depth, pixel, here)
        won = np.flatnonzero(here == depth[pixel])
        pixel = pixel[won]
        nearest[pixel], seconds[pixel], thirds[pixel] = batch[owner[won]], second[won], third[won]

    covered = np.flatnonzero(np.isfinite(depth))
    second, third, rows = seconds[covered], thirds[covered], covered // shape[1]
    shares = np.column_stack([1 - (second + third), second, third])
    return Hits(rows, covered - rows * shape[1], nearest[covered], shares)


def _list_boxes(
    projected: Floats, triangles: Ints, shape: tuple[int, int]
) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Batches of B triangles, with the columns (W, B) and the rows (H, B) that each may cover.

    Their boxes are of one size, so that a batch is tested by broadcasting.
    """
    # With the last pixels negated, one minimum over a triangle's corners gives all of its box.
    bounds = np.empty((len(projected), 4), dtype=np.int32)
    with np.errstate(invalid="ignore"):
        for axis, size in enumerate(shape[::-1]):
            bounds[:, axis] = np.ceil(projected[:, axis].clip(0, size))
            bounds[:, axis + 2] = -np.floor(projected[:, axis].clip(-1, size - 1))
    for part in list_batches(len(triangles), 2 * _BATCH_PIXELS):
        boxes = functools.reduce(np.minimum, (bounds.take(at, axis=0) for at in triangles[part].T))
        widths, heights = 1 - boxes[:, 0] - boxes[:, 2], 1 - boxes[:, 1] - boxes[:, 3]
        drawn = np.flatnonzero(np.minimum(widths, heights) > 0)
        ranks = np.searchsorted(_BOX_SIDES, np.arange(max(shape) + 1)).astype(np.int16)
        wide, tall = (ranks.take(sides[drawn], mode="clip") for sides in (widths, heights))
        kinds = wide * np.int16(len(_BOX_SIDES)) + tall
        counts, drawn = np.bincount(kinds), drawn[np.argsort(kinds, kind="stable")]
        for kind, end in zip(np.flatnonzero(counts), np.cumsum(counts[counts > 0]), strict=True):
            width, height = np.minimum(_BOX_SIDES[[*divmod(kind, len(_BOX_SIDES))]], shape[::-1])
            alike = drawn[end - counts[kind] : end]
            for batch in list_batches(len(alike), _BATCH_PIXELS // (width * height) + 1):
                left, bottom = boxes.take(alike[batch], axis=0).T[:2]
                yield (
                    part.start + alike[batch],
                    left.clip(0, shape[1] - width) + np.arange(width)[:, None],
                    bottom.clip(0, shape[0] - height) + np.arange(height)[:, None],
                )


def rasterise_uvs(uvs: Floats, side: int) -> Hits:
    """The texels of a square image that triangles with UVs (T, 3, 2) cover."""
    corners = np.column_stack([uvs.reshape(-1, 2) * side - 0.5, np.zeros(3 * len(uvs))])
    return rasterise(corners, np.arange(len(corners)).reshape(-1, 3), (side, side))


def fill_from_nearest(image: NDArray[Any], empty: Bools) -> NDArray[Any]:
    """An image (H, W, ...) whose empty pixels (H, W) copy the nearest that is not."""
    rows, columns = ndimage.distance_transform_edt(
        empty, return_distances=False, return_indices=True
    )
    return image.reshape(-1, *image.shape[2:]).take(rows * empty.shape[1] + columns, axis=0)


def sample_image(image: Pixels, uvs: Floats) -> Floats:
    """(N, 3) from 0 to 1, interpolated at UVs (N, 2). The image repeats, as in a material."""
    height, width, depth = image.shape
    (left, right, across), (low, high, up) = map(_straddle, uvs.T, (width, height))
    texels, channels = image.reshape(-1), np.arange(3)[:, None]
    # One channel a row keeps NumPy's inner loops long.
    a, b, c, d = (
        texels.take(depth * (width * row + column) + channels).astype(across.dtype)
        for row in (low, high)
        for column in (left, right)
    )
    lower, upper = a + across * (b - a), c + across * (d - c)
    return ((lower + up * (upper - lower)) / 255).T


def _straddle(places: Floats, size: int) -> tuple[Ints, Ints, Floats]:
    """The texels before and after places (N,) on a repeating axis, and the share of the second."""
    at = (places - np.floor(places)) * size - 0.5
    before = np.floor(at)
    first = before.astype(int)
    second = first + 1
    first[first < 0], second[second >= size] = size - 1, 0
    return first, second, at - before


def view_axes(yaw_deg: float, pitch_deg: float) -> Floats:
    """(3, 3) rows of right, up and away, seen from toward the subject's left and from above."""
    yaw, pitch = np.radians([yaw_deg, pitch_deg])
    right = np.array([np.cos(yaw), np.sin(yaw), 0.0])
    away = np.array([-np.sin(yaw) * np.cos(pitch), np.cos(yaw) * np.cos(pitch), -np.sin(pitch)])
    return np.array([right, np.cross(right, away), away])


def quantise(colours: Floats) -> Pixels:
    """Round colours (..., 3) from 0 to 1 to bytes."""
    return (np.clip(colours, 0, 1) * 255 + 0.5).astype(np.uint8)
