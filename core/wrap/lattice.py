"""A coarse grid over the template's UV layout, on which what varies slowly is worked out.

Values are found at the grid's nodes, and spread bilinearly over the texels of each cell. Arrays
hold one quantity a row, in single precision, which is the order that NumPy is quick in.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Pixels
from ..base.progress import Progress, silent
from ..base.threads import list_batches, map_on_threads
from ..binding.fine_skin import fine_skin
from ..mesh.raster import Hits, fill_from_nearest, quantise, rasterise

BAKING = "Carrying the texture over"
_BATCH_TEXELS = 65_536
"""So many are shaded at once, which keeps them in the processor's cache."""
_MOST_OVERREACH = 1.5
"""How far a triangle's plane is followed past the edge of an island, in widths of that triangle."""


@dataclass(frozen=True, eq=False)
class Texels:
    """The H texels of c cells: cell after cell, and in each row after row."""

    cells: Ints
    """(c,) their numbers in the lattice."""
    corners: Ints
    """(c, 4) their nodes."""
    step: int
    """Texels along a cell's side."""

    @property
    def weights(self) -> Floats:
        """(4, step²) each corner's share in each texel of a cell."""
        along = (np.arange(self.step, dtype=np.float32) + 0.5) / self.step
        ends = np.stack([1 - along, along])
        return np.kron(ends, ends)

    def spread(self, values: Floats) -> Floats:
        """(K, H) from the nodes' values (K, M)."""
        return (values.take(self.corners, axis=1) @ self.weights).reshape(len(values), -1)

    def select(self, chosen: Ints) -> Texels:
        """Those of some of the cells."""
        return Texels(self.cells[chosen], self.corners[chosen], self.step)


@dataclass(frozen=True, eq=False)
class Lattice:
    """The C cells that touch some of the skin, and their M nodes."""

    covered: Bools
    """Which of all the square's cells those are."""
    corners: Ints
    """(C, 4) the two lower nodes and the two upper, each from the left."""
    nodes: Hits
    """On the fine skin's triangles. Past the edge of an island, shares go below 0."""

    def draw(
        self, shade: Callable[[Texels], Floats], step: int, progress: Progress = silent
    ) -> Pixels:
        """An image with `step` texels along a cell, of the colours (3, H) that `shade` gives."""
        count, across = len(self.corners), len(self.covered)
        # Each cell's texels, and then each as one flat colour, for the empty cells nearest to it.
        tiles = np.empty((2, count, step * step, 3), np.uint8)

        def shade_tiles(batch: slice) -> None:
            texels = Texels(np.arange(*batch.indices(count)), self.corners[batch], step)
            for channel, values in enumerate(quantise(shade(texels))):
                tiles[0, batch, :, channel] = values.reshape(-1, step * step)
            tiles[1, batch] = tiles[0, batch, :1].repeat(step * step, axis=1)

        batches = list_batches(count, _BATCH_TEXELS // step**2)
        map_on_threads(shade_tiles, batches, lambda done: progress(done, BAKING))
        rows = tiles.reshape(2 * count, step, 3 * step).take(self._tile_numbers, axis=0)
        return rows.transpose(0, 2, 1, 3).reshape(across * step, across * step, 3)

    @functools.cached_property
    def _tile_numbers(self) -> Ints:
        empty = ~self.covered
        return fill_from_nearest(_number(self.covered), empty) + len(self.corners) * empty


def lay_lattice(quads: Bools, across: int) -> Lattice:
    """A lattice of so many cells across, over the chosen fine quads."""
    numbers, uvs = np.flatnonzero(quads.repeat(2)), fine_skin().triangle_uvs * across
    flat = np.column_stack([uvs[numbers].reshape(-1, 2), np.zeros(3 * len(numbers))])
    hits = rasterise(flat, np.arange(len(flat)).reshape(-1, 3), (across + 1, across + 1))
    inside = np.zeros((across + 1, across + 1), dtype=bool)
    inside[hits.rows, hits.columns] = True
    covered = np.logical_or.reduce(_at_corners(inside))
    used = np.logical_or.reduce(_at_corners(np.pad(covered, 1)))
    rows, columns = np.nonzero(used)
    nearest = hits.select(fill_from_nearest(_number(inside), ~inside)[used])
    triangles, shares = numbers[nearest.triangles], nearest.shares
    past = np.flatnonzero(~inside[used])
    offsets = np.column_stack([(columns - nearest.columns)[past], (rows - nearest.rows)[past]])
    shares[past] += _change_in_shares(uvs[triangles[past]], offsets)
    corners = np.column_stack([nodes[covered] for nodes in _at_corners(_number(used))])
    return Lattice(covered, corners, Hits(rows, columns, triangles, shares))


def _change_in_shares(uvs: Floats, offsets: Ints) -> Floats:
    """(T, 3) what steps (T, 2) add to barycentric weights in triangles (T, 3, 2)."""
    sides = (uvs[:, 1:] - uvs[:, :1]).transpose(0, 2, 1)
    change = np.linalg.solve(sides, offsets[..., None].astype(float))[..., 0]
    change = np.column_stack([-change.sum(axis=1), change])
    return change / np.maximum(np.abs(change).max(axis=1, keepdims=True) / _MOST_OVERREACH, 1)


def _at_corners(grid: Bools | Ints) -> list[Bools | Ints]:
    return [grid[:-1, :-1], grid[:-1, 1:], grid[1:, :-1], grid[1:, 1:]]


def _number(chosen: Bools) -> Ints:
    """Counts the chosen places of a grid from 0, row by row."""
    return np.cumsum(chosen, dtype=np.int32).reshape(chosen.shape) - 1
