"""Between meshes and images: a depth buffer in NumPy, UV rasterising and texture lookup."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..base.arrays import Bools, Floats, Ints, Pixels

_BATCH_PIXELS = 1_000_000
"""Candidate pixels tested at once. It bounds the memory, however much the triangles overlap."""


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
    x, y, z = (projected[:, axis][triangles.T] for axis in range(3))
    left, width = _span(x, shape[1])
    bottom, height = _span(y, shape[0])
    dx, dy = x[1:] - x[0], y[1:] - y[0]
    twice_area = dx[0] * dy[1] - dx[1] * dy[0]
    drawn = np.flatnonzero((width > 0) & (height > 0) & (np.abs(twice_area) > 1e-12))
    counts = (width * height)[drawn]

    depth = np.full(shape[0] * shape[1], np.inf)
    nearest = np.zeros(len(depth), dtype=int)
    shares = np.zeros((len(depth), 2))
    cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _BATCH_PIXELS)) + 1
    for batch, sizes in zip(np.split(drawn, cuts), np.split(counts, cuts), strict=True):
        owner = np.repeat(batch, sizes)
        within = np.arange(len(owner)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        row, column = np.divmod(within, width[owner])
        row, column = row + bottom[owner], column + left[owner]
        across, up = column - x[0][owner], row - y[0][owner]
        second = (across * dy[1][owner] - up * dx[1][owner]) / twice_area[owner]
        third = (up * dx[0][owner] - across * dy[0][owner]) / twice_area[owner]
        inside = np.flatnonzero((second >= -1e-9) & (third >= -1e-9) & (second + third <= 1 + 1e-9))
        owner, second, third = owner[inside], second[inside], third[inside]
        pixel = row[inside] * shape[1] + column[inside]
        here = z[0][owner] * (1 - second - third) + z[1][owner] * second + z[2][owner] * third
        np.minimum.at(depth, pixel, here)
        won = here == depth[pixel]
        nearest[pixel[won]] = owner[won]
        shares[pixel[won]] = np.column_stack([second[won], third[won]])

    covered = np.flatnonzero(np.isfinite(depth))
    rows, columns = np.divmod(covered, shape[1])
    kept = shares[covered]
    return Hits(rows, columns, nearest[covered], np.column_stack([1 - kept.sum(axis=1), kept]))


def rasterise_uvs(uvs: Floats, side: int) -> Hits:
    """The texels of a square image that triangles with UVs (T, 3, 2) cover."""
    corners = np.column_stack([uvs.reshape(-1, 2) * side - 0.5, np.zeros(3 * len(uvs))])
    return rasterise(corners, np.arange(len(corners)).reshape(-1, 3), (side, side))


def fill_from_nearest(image: NDArray[Any], empty: Bools) -> NDArray[Any]:
    """An image (H, W, ...) whose empty pixels (H, W) copy the nearest that is not."""
    nearest = ndimage.distance_transform_edt(empty, return_distances=False, return_indices=True)
    return image[tuple(nearest)]


def sample_image(image: Pixels, uvs: Floats) -> Floats:
    """(N, 3) from 0 to 1, interpolated at UVs (N, 2). The image repeats, as in a material."""
    height, width = image.shape[:2]
    at = uvs % 1 * [width, height] - 0.5
    low = np.floor(at).astype(int)
    across, up = (at - low).T[..., None]
    left, right = low[:, 0] % width, (low[:, 0] + 1) % width
    lower, upper = (
        image[row, left] * (1 - across) + image[row, right] * across
        for row in (low[:, 1] % height, (low[:, 1] + 1) % height)
    )
    return (lower + up * (upper - lower)) / 255


def _span(corners: Floats, size: int) -> tuple[Ints, Ints]:
    """The first pixel and the number of pixels that each triangle (3, T) spans along one axis."""
    first = np.ceil(np.clip(corners.min(axis=0), 0, size)).astype(int)
    last = np.floor(np.clip(corners.max(axis=0), -1, size - 1)).astype(int)
    return first, last - first + 1


def view_axes(yaw_deg: float, pitch_deg: float) -> Floats:
    """(3, 3) rows of right, up and away, seen from toward the subject's left and from above."""
    yaw, pitch = np.radians([yaw_deg, pitch_deg])
    right = np.array([np.cos(yaw), np.sin(yaw), 0.0])
    away = np.array([-np.sin(yaw) * np.cos(pitch), np.cos(yaw) * np.cos(pitch), -np.sin(pitch)])
    return np.array([right, np.cross(right, away), away])


def quantise(colours: Floats) -> Pixels:
    """Round colours (..., 3) from 0 to 1 to bytes."""
    return (np.clip(colours, 0, 1) * 255 + 0.5).astype(np.uint8)
