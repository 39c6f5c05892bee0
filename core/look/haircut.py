"""A short haircut for the built-in head: locks combed over a dark cap."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.interpolate import PchipInterpolator, RBFInterpolator
from scipy.spatial import KDTree

from ..arrays import Floats, smoothstep, unit
from ..face.head import Head
from ..face.template import template
from ..surface import Surface, join_surfaces
from .patches import grid_quads, quad_surface
from .ribbons import ribbons
from .skin import skin_subdivision

_SKULL_CENTRE_MM = np.array([0.0, 65.0, 15.0])
# The hairline: degrees round the skull from straight ahead, and degrees down from the crown.
_HAIRLINE = PchipInterpolator(
    np.radians([0, 22, 38, 48, 58, 68, 77, 84, 92, 106, 120, 138, 180]),
    np.radians([55, 53, 53, 63, 76, 88, 104, 104, 87, 87, 106, 128, 134]),
)
_CAP_GRID = (18, 96)
_CAP_INSET = np.radians(5.5)
_LOCKS, _WISPS, _TUFTS = 2600, 1900, 170
_STATIONS = 4

_Skull = Callable[[Floats], Floats]


def haircut(head: Head) -> Surface:
    """Hair that no muscle moves. Its role is "hair"."""
    rng, skull = np.random.default_rng(0), _skull(head)
    shares = np.linspace(1, 0, _CAP_GRID[0])[:, None]
    around = np.linspace(-np.pi, np.pi, _CAP_GRID[1], endpoint=False)
    rays = _rays(around, shares * (_HAIRLINE(np.abs(around)) - _CAP_INSET)).reshape(-1, 3)
    quads, uvs = grid_quads(_CAP_GRID, closed=True), np.full(2, 0.02)
    cap = _SKULL_CENTRE_MM + rays * (skull(rays) + 0.5)[:, None]
    spines, widths = _locks(skull, rng)

    def still(count: int) -> sparse.csr_matrix:
        return sparse.csr_matrix((count, len(head.points)))

    return join_surfaces(
        [
            quad_surface(cap, quads, np.tile(uvs, (*quads.shape, 1)), "hair", still(len(cap))),
            ribbons(spines, widths, still(len(spines) * _STATIONS), "hair"),
        ]
    )


def above_hairline(points: Floats) -> Floats:
    """(N,) radians by which points (N, 3) of the built-in head are above its hairline."""
    return _inside_hairline(unit(points - _SKULL_CENTRE_MM))


def _rays(around: Floats, down: Floats) -> Floats:
    axes = (np.sin(down) * np.sin(around), -np.sin(down) * np.cos(around), np.cos(down))
    return np.stack(np.broadcast_arrays(*axes), axis=-1)


def _inside_hairline(rays: Floats) -> Floats:
    """Radians by which each ray is above the hairline."""
    return _HAIRLINE(np.arctan2(np.abs(rays[:, 0]), -rays[:, 1])) - np.arccos(rays[:, 2])


def _skull(head: Head) -> _Skull:
    """The distance from the skull's centre to the scalp, along unit rays (N, 3)."""
    rest = template()
    scalp = np.setdiff1d(rest.outer_vertices, rest.groups["ears"])
    offsets = skin_subdivision().matrix[scalp] @ head.skin - _SKULL_CENTRE_MM
    offsets = offsets[_inside_hairline(unit(offsets)) > -0.25]
    return RBFInterpolator(unit(offsets), np.linalg.norm(offsets, axis=1), smoothing=1e-4)


def _roots(rng: np.random.Generator) -> Floats:
    """Rays to the locks, spread over the scalp, then to the fine wisps along the hairline."""
    rays = unit(rng.normal(size=(30 * _LOCKS, 3)))
    inside = _inside_hairline(rays)
    edge = rng.uniform(-0.02, 0.09, len(rays)) < inside
    return np.concatenate([rays[inside > 0.085][:_LOCKS], rays[edge & (inside < 0.11)][:_WISPS]])


def _locks(skull: _Skull, rng: np.random.Generator) -> tuple[Floats, Floats]:
    rays = _roots(rng)
    count = len(rays)
    wisp = np.arange(count) >= _LOCKS
    on_top = smoothstep(0.15, 0.65, rays[:, 2])
    # Neighbours share a tuft's lean and height, which is what makes hair read as hair.
    tuft = KDTree(rays[:_TUFTS]).query(rays)[1]
    lean = rng.normal(0, 0.16, (_TUFTS, 3))[tuft] + rng.normal(0, 0.07, (count, 3))
    height = (3 + 11 * on_top) * rng.uniform(0.65, 1.15, _TUFTS)[tuft] * rng.uniform(0.6, 1, count)
    height *= np.where(wisp, 0.6, 1)
    length = (17 + 30 * on_top) * rng.uniform(0.75, 1.15, count) * np.where(wisp, 0.6, 1)
    spines = np.zeros((count, _STATIONS, 3))
    for station, rise in enumerate((0.0, 0.65, 0.95, 1.0)):
        radius = skull(rays) + rise * height
        spines[:, station] = rays * radius[:, None]
        flow = _combed(rays) + lean
        flow = unit(flow - rays * np.sum(flow * rays, axis=1, keepdims=True))
        rays = unit(rays + flow * (length / radius / (_STATIONS - 1))[:, None])
    facing = unit(spines) + rng.normal(0, 0.3, (count, 1, 3))
    across = unit(np.cross(facing, np.gradient(spines, axis=1)))
    return spines + _SKULL_CENTRE_MM, across * np.where(wisp, 0.36, 1.7)[:, None, None]


def _combed(rays: Floats) -> Floats:
    """Swept back and across from a parting on the left, and down the sides and the back."""
    x, y, z = rays.T
    top = np.column_stack([np.tanh(12 * (x - 0.42)), np.full(len(x), 0.7), 0.6 * -y])
    low = np.array([0, 0.55, -1])
    share = (smoothstep(0.2, 0.65, z) * smoothstep(0.8, 0.3, y))[:, None]
    return unit(share * top + (1 - share) * low)
