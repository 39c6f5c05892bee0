"""Tracing the line where the lips meet."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Floats, smoothstep
from ..face.template import template
from .regions import lip_edges
from .relief import Relief, blurred, sampled
from .shape import Anchors

P = dict(tau=0.45, gain=1.0, pit=8, sd=3.0)
_STEP_X_MM, _STEP_Z_MM = 1.0, 0.25
_REACH_Z_MM = 15.0
_BEND_COST = 0.05
"""Of climbing one row in one column; it grows as the square."""
_TOUCHING_MM = 0.15
"""Half the gap that is left between closed lips."""


@dataclass(frozen=True)
class Lips:
    """Where the lips' edges are."""

    anchors: Anchors
    clarity: float
    """0 to 1: how plainly the scan shows them."""


def trace_lips(relief: Relief, skin: Floats) -> Lips:
    """Find the lips near those of a roughly fitted skin (V, 3)."""
    upper, _ = lip_edges()
    middle, half = skin[upper[[0, -1]], 0].mean(), np.ptp(skin[upper, 0]) / 2
    x = middle + np.arange(-half - 14, half + 14, _STEP_X_MM)
    guess = np.polyval(np.polyfit(skin[upper, 0], skin[upper, 2], 1), x)
    valleys = _valleys(relief)
    z = _seam(valleys, x, guess, half, skin[template().landmarks["subnasale"], 2])
    strength = sampled(valleys, x, z)
    typical = max(float(np.median(strength[np.abs(x - middle) < 0.8 * half])), 1e-3)
    pits = sampled(blurred(relief.hollows[0], 1.0), x, z)
    ends = [_corner(side * (x - middle), strength / typical, pits, half) * side for side in (-1, 1)]
    clarity = float(smoothstep(0.02, 0.15, typical))
    return Lips(_anchors(relief, skin, x, z, middle + np.array(ends), clarity), clarity)


def _valleys(relief: Relief) -> Floats:
    """An image of level furrows, dark lines and slits."""
    shadow = blurred(relief.lightness, 2.5) - blurred(relief.lightness, 0.6)
    slits = ndimage.binary_closing(relief.skin, np.ones((17, 1))) & ~relief.skin
    return relief.hollows[2] + 0.6 * shadow + 0.3 * blurred(slits.astype(float), 0.7)


def _seam(valleys: Floats, x: Floats, guess: Floats, half_mm: float, nose_z: float) -> Floats:
    """The height at each x of the best unbroken valley, by dynamic programming."""
    offsets = np.arange(-_REACH_Z_MM, _REACH_Z_MM, _STEP_Z_MM)
    z = guess[:, None] + offsets
    # The seam lies between two bulges, which the furrow over the chin does not.
    flanks = [sampled(blurred(valleys, 1.5), x[:, None], z + shift) for shift in (-4, 4)]
    scores = np.tanh(sampled(valleys, x[:, None], z) / 0.4) - np.tanh(np.maximum(*flanks) / 0.1) / 8
    scores -= 0.2 * (offsets / _REACH_Z_MM) ** 2 + smoothstep(nose_z - 9, nose_z - 4, z)
    scores *= 1 - 0.6 * smoothstep(0.8 * half_mm, 1.2 * half_mm, np.abs(x - x.mean()))[:, None]
    rows = np.arange(len(offsets))
    bends = _BEND_COST * (rows[:, None] - rows) ** 2
    totals, sources = scores[0], []
    for column in scores[1:]:
        options = totals - bends
        sources.append(options.argmax(axis=1))
        totals = options.max(axis=1) + column
    path = [totals.argmax()]
    for source in reversed(sources):
        path.append(source[path[-1]])
    return guess + ndimage.gaussian_filter1d(offsets[path[::-1]], 1.2, mode="nearest")


def _corner(outward_mm: Floats, strength: Floats, pits: Floats, expected_mm: float) -> float:
    """How far out the seam fades, in the pit at the corner of the mouth."""
    order = np.argsort(outward_mm)
    outward_mm = outward_mm[order]
    scores = P["gain"] * np.cumsum(strength[order].clip(0, 1) - P["tau"]) + P["pit"] * pits[order]
    scores -= 0.5 * ((outward_mm - expected_mm) / P["sd"]) ** 2
    chances = np.exp(2 * (scores - scores.max()))
    return float(chances @ outward_mm / chances.sum())


def _anchors(
    relief: Relief, skin: Floats, x: Floats, z: Floats, ends_x: Floats, clarity: float
) -> Anchors:
    vertices, positions = [], []
    for edge, side in zip(lip_edges(), (1, -1), strict=True):
        across = np.interp(skin[edge, 0], skin[edge[[0, -1]], 0], [0, 1])
        edge_x = ends_x[0] + across * (ends_x[1] - ends_x[0])
        edge_z = np.interp(edge_x, x, z)
        gaps = _gaps_mm(relief, edge_x, edge_z, side) + _TOUCHING_MM
        edge_z += side * gaps * smoothstep(0, 0.08, np.minimum(across, 1 - across))
        depths = np.minimum(
            *(sampled(relief.filled_mm, edge_x, edge_z + side * s) for s in (0.4, 0.8))
        )
        vertices.append(edge)
        positions.append(np.column_stack([edge_x, depths, edge_z]))
    weights = np.tile(np.array([0.7, 0.15, 2.0]) * (0.05 + clarity), (sum(map(len, vertices)), 1))
    return Anchors(np.concatenate(vertices), np.concatenate(positions), weights)


def _gaps_mm(relief: Relief, x: Floats, z: Floats, side: int) -> Floats:
    """How far above or below the seam a parted lip's edge is."""
    steps = np.arange(0, 8, _STEP_Z_MM)
    heights = z[:, None] + side * steps
    depths = sampled(relief.filled_mm, x[:, None], heights)
    open_ = (sampled(relief.skin, x[:, None], heights) < 0.5) | (
        depths > depths.min(1)[:, None] + 9
    )
    gaps = np.cumprod(open_, axis=1).sum(axis=1) * _STEP_Z_MM
    return ndimage.median_filter(np.where(gaps > 7, 0, gaps), 5, mode="nearest")
