"""A short haircut for the built-in head: tufts of ribbons, combed over a painted scalp."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy
from scipy import sparse

from ..base.arrays import Floats, normalise, smoothstep
from ..face.head import Head
from ..face.surface import Surface
from ..face.template import template
from ..mesh.matrices import normalise_rows
from ..mesh.nearest import find_nearest
from .ribbons import build_ribbons
from .skin import skin_subdivision

_SKULL_CENTRE_MM = np.array([0.0, 65.0, 15.0])
# The hairline: degrees round the skull from straight ahead, and degrees down from the crown.
_HAIRLINE = (
    np.radians([0, 22, 38, 47, 55, 66, 75, 80, 87, 93, 106, 120, 138, 180]),
    np.radians([52.5, 51, 51.5, 60, 73, 84, 95, 105, 104, 96, 97, 110, 126, 131]),
)
_LOCKS, _WISPS, _TUFTS = 3000, 1700, 260
_WISPY_RAD = 0.12
"""How far inside the hairline the hair is fine and short."""
_RISE = (0.0, 0.7, 1.0, 0.9)
"""A lock's height above the scalp, from root to tip, as shares of its greatest."""
_GATHER = np.array([0.0, 0.15, 0.4, 0.65])
"""How far it has drawn toward the middle of its tuft."""

_Skull = Callable[[Floats], Floats]


def build_haircut(head: Head) -> Surface:
    """Hair that no muscle moves. Its role is "hair"."""
    spines, widths = _grow_locks(_fit_skull(head), np.random.default_rng(0))
    still = sparse.csr_matrix((len(spines) * len(_RISE), len(head.points)))
    return build_ribbons(spines, widths, still, "hair")


def scalp_cover(points: Floats) -> Floats:
    """(N,) how thickly hair grows, 0 to 1, at points (N, 3) of the built-in head."""
    return smoothstep(-0.05, 0.14, above_hairline(points)) * (1 - on_ear(points))


def on_ear(points: Floats) -> Floats:
    """(N,) 1 at points (N, 3) of the built-in head that stand out from the skull as ears."""
    x, y, z = points.T
    skull_x = np.interp(z, [-50, -25, 0, 15], [60, 69, 73, 76]) - 0.12 * np.maximum(y - 75, 0)
    return (
        smoothstep(-1, 3, np.abs(x) - skull_x)
        * smoothstep(55, 66, y)
        * smoothstep(9, 4, z)
        * smoothstep(-60, -50, z)
    )


def above_hairline(points: Floats) -> Floats:
    """(N,) radians by which points (N, 3) of the built-in head are above its hairline."""
    return _inside_hairline(normalise(points - _SKULL_CENTRE_MM))


def _inside_hairline(rays: Floats) -> Floats:
    """Radians by which each ray is above the hairline."""
    hairline = scipy.interpolate.PchipInterpolator(*_HAIRLINE)
    return hairline(np.arctan2(np.abs(rays[:, 0]), -rays[:, 1])) - np.arccos(rays[:, 2])


def _fit_skull(head: Head) -> _Skull:
    """The distance from the skull's centre to the scalp, along unit rays (N, 3)."""
    rest = template()
    scalp = np.setdiff1d(rest.outer_vertices, rest.groups["ears"])
    offsets = skin_subdivision().matrix[scalp] @ head.skin - _SKULL_CENTRE_MM
    offsets = offsets[_inside_hairline(normalise(offsets)) > -0.25]
    return scipy.interpolate.RBFInterpolator(
        normalise(offsets), np.linalg.norm(offsets, axis=1), smoothing=1e-4
    )


def _scatter_roots(rng: np.random.Generator) -> Floats:
    """Rays to the locks, spread over the scalp, then to the wisps that thin out at the hairline."""
    rays = normalise(rng.normal(size=(40 * _LOCKS, 3)))
    inside = _inside_hairline(rays)
    wispy = (rng.uniform(-0.01, 0.08, len(rays)) < inside) & (inside < _WISPY_RAD)
    return np.concatenate([rays[inside > 0.7 * _WISPY_RAD][:_LOCKS], rays[wispy][:_WISPS]])


def _grow_locks(skull: _Skull, rng: np.random.Generator) -> tuple[Floats, Floats]:
    rays = _scatter_roots(rng)
    # Neighbours share a tuft's lean, height and shade, which is what makes hair read as hair.
    tuft = find_nearest(rays[:_TUFTS], rays)[1]
    rays, tuft = rays[np.argsort(tuft, kind="stable")], np.sort(tuft)
    count, inside = len(rays), _inside_hairline(rays)
    on_top = smoothstep(0.25, 0.62, rays[:, 2])
    grown = np.maximum(smoothstep(0, 0.45, inside), 0.85 * on_top * smoothstep(0, 0.1, inside))
    quiff = on_top * smoothstep(0.1, -0.7, rays[:, 1])
    lean = rng.normal(0, 0.11, (_TUFTS, 3))[tuft] + rng.normal(0, 0.05, (count, 3))
    height = (1.2 + grown * (3.5 + 6.5 * on_top + 9 * quiff)) * rng.uniform(0.8, 1.1, _TUFTS)[tuft]
    height *= rng.uniform(0.65, 1, count)
    length = (8 + grown * (18 + 26 * on_top)) * rng.uniform(0.8, 1.15, count)
    in_tuft = sparse.csr_matrix((grown, (tuft, np.arange(count))))
    spines = np.zeros((count, len(_RISE), 3))
    for station, rise in enumerate(_RISE):
        middles = (normalise_rows(in_tuft) @ rays)[tuft]
        gathered = normalise(rays + (_GATHER[station] * grown)[:, None] * (middles - rays))
        radius = skull(gathered) + rise * height
        spines[:, station] = gathered * radius[:, None]
        flow = _comb(rays) + lean
        flow = normalise(flow - rays * np.sum(flow * rays, axis=1, keepdims=True))
        stride = length * (0.2 + 0.13 * station)
        rays = normalise(rays + flow * (stride / radius)[:, None])
    facing = normalise(spines) + rng.normal(0, 0.18, (count, 1, 3))
    across = normalise(np.cross(facing, np.gradient(spines, axis=1)))
    widths = 0.3 + 1.4 * smoothstep(0.5 * _WISPY_RAD, 2 * _WISPY_RAD, inside)
    return spines + _SKULL_CENTRE_MM, across * widths[:, None, None]


def _comb(rays: Floats) -> Floats:
    """Swept back and across from a parting on the left, and down the sides and the back."""
    x, y, z = rays.T
    top = np.column_stack([0.9 * np.tanh(9 * (x - 0.5)), np.full(len(x), 0.7), 0.5 * -y])
    low = np.column_stack([np.zeros(len(x)), 0.35 + smoothstep(-0.1, 0.3, z), -np.ones(len(x))])
    share = (smoothstep(0.25, 0.6, z) * smoothstep(0.8, 0.3, y))[:, None]
    return normalise(share * top + (1 - share) * low)
