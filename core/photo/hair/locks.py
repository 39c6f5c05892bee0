"""Locks of hair over the shell, combed as the photograph shows and coloured as the shell is."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...appearance.ribbons import build_ribbons
from ...base.arrays import Floats, Ints, Pixels, normalise, smoothstep
from ...binding.scan_colours import LUMINANCE
from ...mesh.nearest import find_nearest
from ...mesh.raster import quantise, sample_image
from ..portrait import read_at
from ..shape import View
from ..worn import Worn, bind_still
from .capsule import COLUMNS, GRID, blur_grid, find_rays, locate_on_capsule, read_grid
from .shell import Shell

_ATLAS, _CELL = (64, 96), (16, 8)  # Rows and columns: of locks, and of one lock's texels.
_LOCKS, _TUFTS = _ATLAS[0] * _ATLAS[1], 420
_RISE = np.array([-0.15, 0.55, 0.9, 1.0, 1.0, 1.05])  # Above the shell, from root to tip.
_GATHER = np.array([0.0, 0.05, 0.15, 0.3, 0.45, 0.6])  # Toward the middle of the tuft.
_LENGTH_MM = (30.0, 80.0)  # In short hair, and in long.
_HEIGHT_MM, _WIDTH_MM = 5.5, 1.5
_TOUSLE = (0.22, 0.05)  # How far tufts stray from the combing, in short hair and in long.
_STRAND_MM, _LOCK_MM = 0.8, 6.0  # The scales at which a photograph's hair has a direction.
_SELF_SHADE = 1.12  # Makes up for the shade that locks throw on each other.


def grow_locks(shell: Shell, view: View, texture: Pixels) -> Worn:
    """`texture` is the shell's."""
    rng = np.random.default_rng(0)
    roots = _scatter_roots(shell, rng)
    tufts = find_nearest(roots[:_TUFTS], roots)[1]
    spines = _trace_locks(shell, _comb(shell, view), roots, tufts, rng)
    facing = read_grid(shell.normals, spines) + rng.normal(0, 0.25, (_LOCKS, 1, 3))
    across = normalise(np.cross(np.gradient(spines, axis=1), facing))
    # At the hairline, hair is fine.
    widths = _WIDTH_MM * (0.35 + 0.65 * smoothstep(1, 7, read_grid(shell.lift_mm, roots)))
    ribbons = build_ribbons(
        spines, -across * widths[:, None, None], bind_still(_LOCKS * len(_RISE)), "locks"
    )
    uvs = ribbons.uvs.reshape(_LOCKS, -1, 2)
    # Each gets a cell of the atlas to itself.
    inside = np.dstack([0.5 + 50 * (uvs[..., 0] - uvs[:, :2, :1].mean(axis=1)), uvs[..., 1]])
    cells = np.indices(_ATLAS)[::-1].reshape(2, -1).T
    uvs = (cells[:, None] + inside) / _ATLAS[::-1]
    paint = _paint_locks(spines, tufts, texture, rng)
    return Worn("locks", replace(ribbons, uvs=uvs.reshape(-1, 2)), paint)


def _scatter_roots(shell: Shell, rng: np.random.Generator) -> Floats:
    """(L, 3) evenly by area, and closer toward the face, where hair is looked at."""
    points = shell.points
    areas = np.linalg.norm(np.cross(*np.gradient(points, axis=(0, 1))), axis=2)
    chances = (areas * shell.hairy * (1 + smoothstep(90, 20, points[..., 1]))).ravel()
    roots = rng.choice(points.reshape(-1, 3), _LOCKS, p=chances / chances.sum())
    return _lay_on(shell, roots + rng.normal(0, 1.2, roots.shape))


def _lay_on(shell: Shell, points: Floats) -> Floats:
    gaps = read_grid(shell.radii_mm, points) - locate_on_capsule(points)[2]
    return points + gaps[..., None] * find_rays(points)


def _comb(shell: Shell, view: View) -> Floats:
    """(rows, columns, 3) the way that hair runs: as it is seen to, and elsewhere as it falls."""
    points, normals = shell.points, shell.normals
    x, y, z = np.moveaxis(points, 2, 0)
    # Short hair spreads from the crown. Long hair falls from a parting, and back past the ears.
    spreading = normalise(points - [0, 95, 150]) + smoothstep(75, 30, z)[..., None] * [0, 0.6, -1]
    parted = np.dstack([np.tanh(x / 4), 0.6 * smoothstep(-30, 30, z), -0.5 - smoothstep(70, 0, z)])
    parted[..., 0] *= smoothstep(150, 110, y) * smoothstep(0, 60, z)
    usual = _flatten(spreading + shell.longness * (parted - spreading), normals)
    places, away = view.camera.project(points), view.camera.axes[2]
    flat, sureness = _measure_grain(view, places)
    seen = normalise(np.cross(normals, np.cross(flat @ view.camera.axes[:2], away)))
    seen *= np.sign((seen * usual).sum(axis=2, keepdims=True))
    weights = sureness * smoothstep(0.15, 0.5, normals @ -away) * shell.hairy
    return _flatten(0.5 * usual + 2 * blur_grid(seen * weights[..., None], 1.5), normals)


def _flatten(vectors: Floats, normals: Floats) -> Floats:
    return normalise(vectors - normals * (vectors * normals).sum(axis=-1, keepdims=True))


def _measure_grain(view: View, places: Floats) -> tuple[Floats, Floats]:
    """The picture's grain (..., 2) at places, and its coherence, from the structure tensor."""
    step = max(round(view.camera.pixels_per_mm / 2), 1)
    scale, light = view.camera.pixels_per_mm / step, view.portrait.colours[::step, ::step]
    down, across = np.gradient(ndimage.gaussian_filter(light @ LUMINANCE, _STRAND_MM * scale))
    # One strong edge, such as the hairline, must not outvote the strands.
    powers = across**2 + down**2 + 1e-5
    cos, sin = (
        read_at(ndimage.gaussian_filter(part / powers, _LOCK_MM * scale), places / step)
        for part in (down**2 - across**2, -2 * across * down)
    )
    angles = np.arctan2(sin, cos) / 2
    return np.stack([np.cos(angles), np.sin(angles)], -1), smoothstep(0.1, 0.5, np.hypot(cos, sin))


def _trace_locks(
    shell: Shell, flow: Floats, roots: Floats, tufts: Ints, rng: np.random.Generator
) -> Floats:
    """(L, S, 3). The first locks lead the tufts."""
    tousle = np.interp(shell.longness, (0, 1), _TOUSLE)
    lean = tousle * (rng.normal(size=(_TUFTS, 3))[tufts] + 0.4 * rng.normal(size=roots.shape))
    thick = smoothstep(0, 14, read_grid(shell.lift_mm, roots))
    strides = np.interp(shell.longness, (0, 1), _LENGTH_MM) / (len(_RISE) - 1)
    strides = strides * (0.4 + 0.6 * thick) * rng.uniform(0.7, 1.3, _LOCKS)
    stations, room = [roots], blur_grid(shell.hairy * 1.0, 1)
    for _ in _RISE[1:]:
        last = stations[-1]
        step = normalise(read_grid(flow, last) + lean) * strides[:, None]
        # A lock stops a little past the edge of the hair.
        step *= 0.08 + 0.92 * read_grid(room, last + step)[:, None]
        stations.append(_lay_on(shell, last + step))
    spines = np.stack(stations, axis=1)
    toward = spines[tufts] - spines
    near = smoothstep(22, 10, np.linalg.norm(toward[:, -1], axis=1))
    spines = _lay_on(shell, spines + toward * (near[:, None] * _GATHER)[..., None])
    heights = _HEIGHT_MM * rng.uniform(0.4, 1.2, _TUFTS)[tufts] * rng.uniform(0.5, 1.1, _LOCKS)
    heights *= (0.3 + 0.7 * thick) * (1 - 0.4 * shell.longness)
    return spines + (heights[:, None] * _RISE)[..., None] * read_grid(shell.normals, spines)


def _paint_locks(spines: Floats, tufts: Ints, texture: Pixels, rng: np.random.Generator) -> Pixels:
    rows, columns, _ = locate_on_capsule(spines)
    uvs = np.dstack([columns / COLUMNS, (1 - rows / (GRID[0] - 1)).clip(0.01, 0.99)])
    colours = sample_image(texture, uvs.reshape(-1, 2)).reshape(spines.shape)
    # A lock that runs over the forehead is still the colour of hair.
    colours = np.minimum(colours, 1.15 * np.median(colours[:, :3], axis=1, keepdims=True))
    colours = ndimage.zoom(colours, (1, _CELL[0] / len(_RISE), 1), order=1)
    shades = rng.normal(0, 0.05, _TUFTS)[tufts] + rng.normal(0, 0.07, _LOCKS)
    shades = shades[:, None, None] + rng.normal(0, 0.1, (_LOCKS, 1, _CELL[1]))
    cells = _SELF_SHADE * colours[:, :, None] * np.exp(shades)[..., None]
    atlas = cells.reshape(*_ATLAS, *_CELL, 3).swapaxes(1, 2)
    return quantise(atlas.reshape(_ATLAS[0] * _CELL[0], -1, 3))
