"""Tracing where the lips meet: the path z(x) with most Σ valley - a (z - guess)² - b (Δz)²."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...base.arrays import Floats, Ints, smoothstep
from ...face.template import LIP_BORDER_RING, LIP_SEAM_RING, template
from ..anchors import NO_ANCHORS, Anchors
from ..template_zones import lip_edges
from .front_view import FrontView, blur_image, doubt_mm, sample_at
from .portrait_landmarks import Landmarks

_STEP_X_MM, _STEP_Z_MM = 1.0, 0.25  # More: a stepped seam. Less: slower.
_REACH_Z_MM = 15.0  # From the guess. More: slower. Less: a far seam is missed.
_BEND_COST = 0.05  # Per (rows climbed)². More: a smile is flattened. Less: it jumps furrows.
_TOUCHING_MM = 0.15  # Half the gap of closed lips. More: a slit shows. Less: they cross.
_FADED_SHARE = 0.5  # Of the seam's depth, where it ends. More: a narrow mouth. Less: a wide one.
_PIT_GAIN = 8.0  # Log odds per radian per mm. More: a dimple is the corner. Less: pits go unheeded.
_CORNER_SPREAD_MM = 2.0  # More: corners run along wrinkles. Less: the guess stands.
# Cheilion, where the lips join, lies under the upper lip's overhang: this far beyond, behind and
# above the end of the furrow that is seen from ahead.
_CHEILION_MM = (0.7, 0.7, 0.7)
_PARTED_MM = 5.5  # The network's gap. More: an open mouth is sealed. Less: its errors open one.


@dataclass(frozen=True)
class Lips:
    """Where the lips' edges are."""

    anchors: Anchors
    borders: Anchors
    """Where the red of the lips ends."""
    clarity: float
    """0 to 1: how plainly the scan shows them."""
    gap_mm: float
    """How far they are parted."""
    surprise_mm: float
    """How far the seam is from where it was expected."""


def trace_lips(view: FrontView, landmarks: Landmarks, skin: Floats, held: Ints) -> Lips:
    """Find the lips near the landmarks and a rough skin (V, 3), whose `held` vertices stay."""
    named = template().landmarks
    pinned = np.isin([named["mouth_corner_r"], named["mouth_corner_l"]], held)
    fitted = skin[lip_edges()[0]][:, [0, 2]]
    detected = landmarks.lips[1:3].mean(axis=0)
    detected[[0, -1]] = landmarks.lips[0, [0, -1]]
    doubt = doubt_mm(view, skin, template().lip_rings[:LIP_SEAM_RING].ravel())
    share = landmarks.weigh(detected[[0, -1]], fitted[[0, -1]], pinned, doubt)
    ends = fitted[[0, -1]] + share * ~pinned[:, None] * (detected[[0, -1]] - fitted[[0, -1]])
    middle, half = ends[:, 0].mean(), max(np.ptp(ends[:, 0]) / 2, 5)
    x = middle + np.arange(-half - 12, half + 12, _STEP_X_MM)  # Room for a corner to move.
    guess = share * _height(detected, ends, x) + (1 - share) * _height(fitted, ends, x)
    valleys = _valleys(view)
    # Longer: the chin's furrow is traced. Shorter: the guess stands.
    leash_mm = 5.0 if pinned.any() else 12 - 7 * landmarks.trust
    z = _trace_seam(valleys, x, guess, half, leash_mm)
    for end_x, end_z in ends[pinned]:
        z += (end_z - np.interp(end_x, x, z)) * smoothstep(12, 0, np.abs(x - end_x))
    inner = np.abs(x - middle) < 0.8 * half
    strength = sample_at(valleys, x, z)
    typical = max(float(np.median(strength[inner])), 1e-3)
    pits = sample_at(blur_image(view.hollows[0], 1.0), x, z)
    found = [
        _find_corner(side * (x - middle), strength / typical, pits, half, doubt) * side
        for side in (-1, 1)
    ]
    ends_x = np.where(pinned, ends[:, 0], middle + np.array(found))
    # Radians per mm. More: soft seams warn. Less: noise passes.
    clarity = float(smoothstep(0.02, 0.12, typical))
    z += (guess - z) * smoothstep(0.5, 0, clarity) * (not pinned.any())
    edges = _find_edges(view, landmarks, x, z)
    borders = _anchor_borders(view, landmarks, skin, x, edges, ends_x)
    return Lips(
        anchors=_anchor_edges(view, skin, x, edges, ends_x, 0.05 + max(clarity, share)),
        borders=replace(borders, weights=share * borders.weights),
        clarity=clarity,
        gap_mm=float(np.median((edges[0] - edges[1])[np.abs(x - middle) < 0.4 * half])),
        surprise_mm=float(np.abs(edges.mean(axis=0) - guess)[inner].mean()),
    )


def _height(curve: Floats, ends: Floats, x: Floats) -> Floats:
    """The z at each x of a curve (N, 2) whose ends have been moved to `ends` (2, 2)."""
    along = np.maximum.accumulate(_fractions_across(curve[:, 0]))
    width = ends[1, 0] - ends[0, 0]
    arch = (curve[:, 1] - np.interp(along, [0, 1], curve[[0, -1], 1])).clip(-width / 6, width / 6)
    return np.interp(x, ends[0, 0] + along * width, np.interp(along, [0, 1], ends[:, 1]) + arch)


def _fractions_across(x: Floats) -> Floats:
    """0 at the first of the values and 1 at the last."""
    return ((x - x[0]) / max(x[-1] - x[0], 1e-6)).clip(0, 1)


def _valleys(view: FrontView) -> Floats:
    """An image of level furrows, dark lines and slits."""
    slits = ndimage.binary_closing(view.skin, np.ones((17, 1))) & ~view.skin
    # Gains, against radians per mm. More: a moustache or a hole wins. Less: only shape counts.
    return view.hollows[2] + 0.6 * view.shadows + 0.3 * blur_image(slits.astype(float), 0.7)


def _trace_seam(
    valleys: Floats, x: Floats, guess: Floats, half_mm: float, leash_mm: float
) -> Floats:
    """The height at each x of the best unbroken valley, by dynamic programming."""
    offsets = np.arange(-_REACH_Z_MM, _REACH_Z_MM, _STEP_Z_MM)
    z = guess[:, None] + offsets
    # The seam lies between two bulges, which the furrow over the chin does not.
    broad = blur_image(valleys, 1.5)
    flanks = [sample_at(broad, x[:, None], z + shift) for shift in (-4, 4)]
    scores = (
        # Gains. A larger divisor lets one deep furrow win; a smaller one lets noise count.
        np.tanh(sample_at(valleys, x[:, None], z) / 0.4) - np.tanh(np.maximum(*flanks) / 0.1) / 8
    )
    scores -= 0.3 * (offsets / leash_mm) ** 2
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


def _find_corner(
    outward_mm: Floats, strength: Floats, pits: Floats, expected_mm: float, spread_mm: float
) -> float:
    """How far out the seam fades, in the pit at the corner of the mouth."""
    order = np.argsort(outward_mm)
    outward_mm = outward_mm[order]
    scores = np.cumsum(strength[order].clip(0, 1) - _FADED_SHARE) + _PIT_GAIN * pits[order]
    scores -= 0.5 * ((outward_mm - expected_mm) / min(spread_mm, _CORNER_SPREAD_MM)) ** 2
    chances = np.exp(2 * (scores - scores.max()))
    return float(chances @ outward_mm / chances.sum())


def _find_edges(view: FrontView, landmarks: Landmarks, x: Floats, z: Floats) -> Floats:
    """(2, X) the heights of the upper and the lower lip's edge: apart at a slit or over teeth."""
    detected = np.array([np.interp(x, *edge.T) for edge in landmarks.lips[1:3]])
    if landmarks.trust > 0.5 and _look_parted(view, landmarks):
        # The traced furrow is then one of the edges, and not the line between them.
        z = np.where(detected[0] - detected[1] > 0.5, detected.mean(axis=0), z)
        slit = [z + side * _gaps_mm(view, x, z, side) for side in (1, -1)]
        return np.array([np.maximum(slit[0], detected[0]), np.minimum(slit[1], detected[1])])
    return np.array([z + side * _gaps_mm(view, x, z, side) for side in (1, -1)])


def _look_parted(view: FrontView, landmarks: Landmarks) -> bool:
    """Whether the landmarks are apart, and have a recess or teeth between them."""
    _, upper, lower, border = landmarks.lips[:, 3:-3]
    gap_mm = (upper - lower)[:, 1].max()
    between, lip = np.linspace(upper, lower, 7)[1:-1].T, ((lower + border) / 2).T
    if gap_mm >= _PARTED_MM:
        # Under a moustache the landmarks part too, but over a ramp.
        lips = [sample_at(view.skin_mm, *edge.T) for edge in (upper, lower)]
        # Millimetres and shares. Stricter: an open mouth is sealed. Looser: closed lips part.
        sunken = sample_at(view.filled_mm, *between) > np.maximum(*lips)[:, None] + 2.5
        if (sunken | (sample_at(view.skin, *between) < 0.5)).mean() > 0.6:
            return True
    if not landmarks.painted or gap_mm < 2.5:
        return False
    paler = sample_at(view.redness, *between) < 0.5 * np.median(sample_at(view.redness, *lip))
    return bool(paler.mean() > 0.5)


def _anchor_edges(
    view: FrontView, skin: Floats, x: Floats, edges: Floats, ends_x: Floats, sureness: float
) -> Anchors:
    anchors = NO_ANCHORS
    # Parted lips show where they join.
    overhang_mm = smoothstep(5, 2, np.ptp(edges, axis=0).max()) * np.array(_CHEILION_MM)
    for vertices, heights, side in zip(lip_edges(), edges, (1, -1), strict=True):
        across = _fractions_across(skin[vertices, 0])
        at = ends_x[0] + across * (ends_x[1] - ends_x[0])
        seam = np.interp(at, x, edges.mean(axis=0))
        gaps = np.interp(at, x, heights) - seam + side * _TOUCHING_MM
        z = seam + gaps * smoothstep(0, 0.08, np.minimum(across, 1 - across))
        depths = np.minimum(*(sample_at(view.skin_mm, at, z + side * s) for s in (0.4, 0.8)))
        # Per mm². More: a bad trace bends the face. Less: the lips slide.
        weights = np.tile(np.array([0.7, 0.15, 2.0]) * sureness, (len(vertices), 1))
        tuck = np.outer(smoothstep(0.1, 0, np.minimum(across, 1 - across)), overhang_mm)
        tuck[:, 0] *= np.sign(across - 0.5)
        anchors += Anchors(vertices, np.column_stack([at, depths, z]) + tuck, weights)
    return anchors


def _anchor_borders(
    view: FrontView, landmarks: Landmarks, skin: Floats, x: Floats, edges: Floats, ends_x: Floats
) -> Anchors:
    anchors = NO_ANCHORS
    borders = zip(lip_edges(LIP_BORDER_RING), landmarks.lips[[0, 3]], edges, (1, -1), strict=True)
    for vertices, detected, edge, side in borders:
        across = _fractions_across(skin[vertices, 0])
        kept = np.abs(across - 0.5) < 0.38  # More: vague corners count. Less: only the middle.
        at = ends_x[0] - 1 + across[kept] * (ends_x[1] - ends_x[0] + 2)
        edge_z = np.interp(at, x, edge)
        reach = side * np.maximum(side * (np.interp(at, *detected.T) - edge_z), 2.0)
        z = edge_z + reach * (_fullness(view, at, edge_z, reach) if landmarks.painted else 1)
        weight = 1.0 if landmarks.painted else 0.3
        positions = np.column_stack([at, sample_at(view.skin_mm, at, z), z])
        anchors += Anchors(vertices[kept], positions, np.tile([0, 0, weight], (len(at), 1)))
    return anchors


def _fullness(view: FrontView, x: Floats, edge_z: Floats, reach: Floats) -> float:
    """The multiple of a detected lip's thickness at which its redness ends."""
    multiples = np.linspace(0.6, 1.6, 21)
    z = edge_z + multiples[:, None] * reach
    inside, outside = (sample_at(view.redness, x, z + s * np.sign(reach)) for s in (-1, 1))
    # Redness per unit of log odds. More: the network decides. Less: blotches do.
    scores = (inside - outside).mean(axis=1) / 0.004 - 0.5 * ((multiples - 1) / 0.25) ** 2
    return float(multiples[scores.argmax()])


def _gaps_mm(view: FrontView, x: Floats, z: Floats, side: int) -> Floats:
    """How far above or below the seam a parted lip's edge is."""
    steps = np.arange(0, 8, _STEP_Z_MM)  # Millimetres, as below. More: holes pass for gaps.
    heights = z[:, None] + side * steps
    depths = sample_at(view.filled_mm, x[:, None], heights)
    open_ = (sample_at(view.skin, x[:, None], heights) < 0.5) | (
        depths > depths.min(1)[:, None] + 9
    )
    gaps = np.cumprod(open_, axis=1).sum(axis=1) * _STEP_Z_MM
    return ndimage.median_filter(np.where(gaps > 7, 0, gaps), 5, mode="nearest")
