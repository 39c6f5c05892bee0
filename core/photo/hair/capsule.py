"""The grid that hair is laid out on, a capsule round the skull.

Rows fan out from the crown to the level of the temples, and then step down the head's upright
axis. Columns run from the back, by the right.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...base.arrays import Floats, normalise
from ..outline import SKULL_CENTRE_MM

FAN_ROWS, COLUMNS = 44, 168
GRID = (FAN_ROWS + 48, COLUMNS)
ROW_MM = 3.5
AZIMUTHS = np.linspace(-np.pi, np.pi, COLUMNS, endpoint=False)


def lay_capsule() -> tuple[Floats, Floats]:
    """Each place's origin and ray, (rows, columns, 3)."""
    rows, columns = np.indices(GRID)
    polar, around = np.pi / 2 * np.minimum(rows / FAN_ROWS, 1), AZIMUTHS[columns]
    level = np.sin(polar)
    rays = np.dstack([level * np.sin(around), -level * np.cos(around), np.cos(polar)])
    return SKULL_CENTRE_MM - (rows - FAN_ROWS).clip(0)[..., None] * [0, 0, ROW_MM], rays


def locate_on_capsule(points: Floats) -> tuple[Floats, Floats, Floats]:
    """The rows, columns and radii of points (..., 3)."""
    x, y, z = np.moveaxis(points - SKULL_CENTRE_MM, -1, 0)
    level = np.hypot(x, y)
    rows = np.where(z > 0, np.arctan2(level, z) / (np.pi / 2) * FAN_ROWS, FAN_ROWS - z / ROW_MM)
    return rows, (np.arctan2(x, -y) / (2 * np.pi) + 0.5) * COLUMNS, np.hypot(level, z.clip(0))


def find_rays(points: Floats) -> Floats:
    """(..., 3) the rays that pass through points."""
    return normalise((points - SKULL_CENTRE_MM).clip([-np.inf, -np.inf, 0]))


def read_grid(grid: Floats, points: Floats) -> Floats:
    """A grid (rows, columns) or (rows, columns, C), on the rays of points (..., 3)."""
    rows, columns, _ = locate_on_capsule(points)
    at = [rows.clip(0, GRID[0] - 1), columns]
    layers = np.moveaxis(np.atleast_3d(grid).astype(float), 2, 0)
    values = [ndimage.map_coordinates(layer, at, order=1, mode="grid-wrap") for layer in layers]
    return np.stack(values, axis=-1) if grid.ndim == 3 else values[0]


def blur_grid(grid: Floats, cells: float) -> Floats:
    """Of a grid (rows, columns) or (rows, columns, C)."""
    modes = ["nearest", "wrap", "nearest"][: grid.ndim]
    return ndimage.gaussian_filter(grid, (cells, cells, 0)[: grid.ndim], mode=modes)
