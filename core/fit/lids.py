"""Tracing the margins of the eyelids, open or shut.

An eye's outline has eight numbers: x and z of the inner corner and of the outer, how far the upper
and the lower margin arch over the line between the corners, and how each arch leans. Here x runs
outward from the nose, so that the same numbers describe either eye.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, smoothstep
from .regions import lid_edges
from .relief import PIXEL_MM, Relief, blurred, sampled
from .shape import NO_ANCHORS, Anchors

P = dict(g=0.5, tau=0.15, ap=0.25, col=0.12, sc=0.12, fl=0.5, sd=1.0)
_SIGNS = (1, -1)
_ALONG = np.linspace(0, 1, 25)
_OPEN_SPREAD = np.array([1.8, 1.5, 2.2, 1.6, 1.3, 1.3, 0.3, 0.3])
_SHUT_SPREAD = np.array([2.0, 2.0, 2.5, 2.0, 1.3, 0.0, 0.3, 0.0])
_SHUT_SAG_MM = 3.5
_LOPSIDEDNESS = 0.4
_TOUCHING_MM = 0.1


@dataclass(frozen=True)
class Lids:
    """Where the lids' margins are."""

    anchors: Anchors
    closed: bool
    clarity: float
    """0 to 1: how plainly the scan shows them."""


@dataclass(frozen=True)
class _Evidence:
    """Images that speak for an outline."""

    valleys: Floats
    """(3, rows, columns), as `Relief.hollows`."""
    shadows: Floats
    eye_below: Floats
    """The log odds that a pixel shows the eye itself, summed up each column."""


def trace_lids(relief: Relief, skin: Floats, rng: np.random.Generator) -> Lids:
    """Find the lids near those of a roughly fitted skin (V, 3) whose eyes are open."""
    guesses = np.array([_outline_of(skin, side) for side in range(2)])
    evidence = _evidence(relief, skin)

    def open_score(outlines: Floats, side: int) -> Floats:
        margins = sum(_margin_score(evidence, outlines, side, lid) for lid in range(2))
        slits = np.minimum(outlines[:, 4] - outlines[:, 5] - 5, 0)
        return margins + _filling(evidence, outlines, side) - slits**2

    def shut_score(outlines: Floats, side: int) -> Floats:
        return (
            1.5 * _margin_score(evidence, outlines, side, 0)
            - np.maximum(outlines[:, 4] + 1, 0) ** 2
        )

    opened = _best_pair(open_score, guesses, _OPEN_SPREAD * P["sd"], rng)
    guesses[:, 4:] = [-_SHUT_SAG_MM, 0, 0, 0]
    shut = _best_pair(shut_score, guesses, _SHUT_SPREAD, rng)
    shut[:, [5, 7]] = shut[:, [4, 6]]
    closed = _is_shut(evidence, opened, shut)
    outlines, score = (shut, shut_score) if closed else (opened, open_score)
    clarity = float(smoothstep(-2, 8, np.mean([score(outlines[[s]], s) for s in range(2)])))
    P["dbg"] += [score(outlines[[s]], s)[0] for s in range(2)]
    anchors = NO_ANCHORS
    for side, outline in enumerate(outlines):
        anchors += _anchors(relief, skin, outline, side, clarity)
    return Lids(anchors, closed, clarity)


def _outline_of(skin: Floats, side: int) -> Floats:
    upper, lower = (skin[edge][:, [0, 2]] * [_SIGNS[side], 1] for edge in lid_edges(side))
    arches = [lid[:, 1] - np.interp(lid[:, 0], *upper[[0, -1]].T) for lid in (upper, lower)]
    return np.r_[upper[0], upper[-1], arches[0].max(), arches[1].min(), 0.0, 0.2]


def _margin(outlines: Floats, side: int, lid: int) -> tuple[Floats, Floats]:
    """x and z (outlines, points) along the upper (0) or the lower (1) margin."""
    inner_x, inner_z, outer_x, outer_z = outlines[:, :4].T[..., None]
    arch, lean = outlines[:, 4 + lid, None], outlines[:, 6 + lid, None]
    bow = (4 * _ALONG * (1 - _ALONG)) ** 0.85 * (1 + lean * (2 * _ALONG - 1))
    x = inner_x + _ALONG * (outer_x - inner_x)
    return _SIGNS[side] * x, inner_z + _ALONG * (outer_z - inner_z) + arch * bow


def _evidence(relief: Relief, skin: Floats) -> _Evidence:
    rims = skin[np.concatenate([*lid_edges(0), *lid_edges(1)])]
    openings = ~relief.skin | (relief.filled_mm > np.median(rims[:, 1]) + 14)
    cheeks = skin[np.r_[lid_edges(0, 0)[1], lid_edges(1, 0)[1]]]
    redness, lightness = (
        np.median(sampled(image, cheeks[:, 0], cheeks[:, 2]))
        for image in (relief.redness, relief.lightness)
    )
    # The white and the iris are less red than skin, or much darker.
    unlike_skin = np.maximum(
        smoothstep(0.15, 0.6, (redness - relief.redness) / max(redness, 0.04)),
        smoothstep(0.6, 1.2, lightness - relief.lightness),
    )
    odds = np.zeros(openings.shape)
    for sign, weight in ((openings, P["ap"]), (unlike_skin, P["col"])):
        shares = [_share_inside(sign, skin, side) for side in range(2)]
        odds += weight * smoothstep(0.08, 0.25, min(shares)) * (2 * sign - 1)
    broad = np.array([blurred(image, 2.5) for image in relief.hollows])
    shadows = blurred(relief.lightness, 2.5) - blurred(relief.lightness, 0.6)
    return _Evidence(relief.hollows - P["fl"] * broad, shadows, np.cumsum(odds, axis=0) * PIXEL_MM)


def _share_inside(image: Floats, skin: Floats, side: int) -> float:
    """An image's mean over the skin's open eye."""
    (x, top), (_, bottom) = (_margin(_outline_of(skin, side)[None], side, lid) for lid in range(2))
    return float(sampled(image, x, np.linspace(bottom[0], top[0], 9)).mean())


def _furrow(evidence: _Evidence, x: Floats, z: Floats) -> Floats:
    """How deep or dark a furrow runs along each point of curves (curves, points), from -1 to 1."""
    dx, dz = np.gradient(x, axis=1), np.gradient(z, axis=1)
    xx, xz, zz = (sampled(image, x, z) for image in evidence.valleys)
    across = (xx * dz**2 - 2 * xz * dx * dz + zz * dx**2) / (dx**2 + dz**2 + 1e-9)
    return np.tanh((across + 0.3 * sampled(evidence.shadows, x, z)) / P["sc"])


def _margin_score(evidence: _Evidence, outlines: Floats, side: int, lid: int) -> Floats:
    furrow = _furrow(evidence, *_margin(outlines, side, lid))
    return P["g"] * (furrow.mean(axis=1) - P["tau"]) * (outlines[:, 2] - outlines[:, 0])


def _filling(evidence: _Evidence, outlines: Floats, side: int) -> Floats:
    top, bottom = (sampled(evidence.eye_below, *_margin(outlines, side, lid)) for lid in range(2))
    return (top - bottom).mean(axis=1) * (outlines[:, 2] - outlines[:, 0])


def _is_shut(evidence: _Evidence, opened: Floats, shut: Floats) -> bool:
    """A shut eye shows one sagging furrow, with smooth skin where the upper margin would be."""
    seams, others, fillings = [], [], []
    for side in range(2):
        raised = np.tile(shut[side], (17, 1))
        raised[1:, 4] += np.linspace(3.5, 11, 16)
        furrows = _furrow(evidence, *_margin(raised, side, 0))[:, 5:-5].mean(axis=1)
        seams.append(furrows[0])
        others.append(furrows[1:].max())
        fillings.append(_filling(evidence, opened[[side]], side)[0])
    P["dbg"] = [np.mean(seams), np.mean(others), np.mean(fillings)]
    return bool(np.mean(others) < 0.4 * np.mean(seams) - 0.1 and np.mean(fillings) < 8)


def _best_pair(
    score: Callable[[Floats, int], Floats],
    guesses: Floats,
    spread: Floats,
    rng: np.random.Generator,
) -> Floats:
    """(2, 8) the likeliest outlines: first the change that suits both eyes, then each one's own."""

    def both(changes: Floats) -> Floats:
        return sum(score(guesses[side] + changes, side) for side in range(2))

    shared = guesses + _likeliest(both, spread, rng)
    own = [
        _likeliest(
            lambda changes, side=side: score(shared[side] + changes, side),
            _LOPSIDEDNESS * spread,
            rng,
        )
        for side in range(2)
    ]
    return shared + own


def _likeliest(
    score: Callable[[Floats], Floats], spread: Floats, rng: np.random.Generator
) -> Floats:
    """The best change under a normal prior, by the cross-entropy method."""
    mean, deviation = np.zeros(len(spread)), np.full(len(spread), 1.4)
    for count in (600, 300, 200, 200, 150, 150, 150):
        trials = rng.normal(mean, deviation, (count, len(spread)))
        scores = score(trials * spread) - 0.5 * (trials**2).sum(axis=1)
        elite = trials[np.argsort(-scores)[:25]]
        mean, deviation = elite.mean(axis=0), 1.15 * elite.std(axis=0)
    return mean * spread


def _anchors(relief: Relief, skin: Floats, outline: Floats, side: int, clarity: float) -> Anchors:
    """The margins' vertices, spaced along the outline as they are along the skin."""
    anchors = NO_ANCHORS
    for lid, (edge, outward) in enumerate(zip(lid_edges(side), (1, -1), strict=True)):
        x, z = (values[0] for values in _margin(outline[None], side, lid))
        wanted, found = _fractions(skin[edge, 0], skin[edge, 2]), _fractions(x, z)
        x, z = np.interp(wanted, found, x), np.interp(wanted, found, z)
        z[1:-1] += outward * _TOUCHING_MM
        depths = np.minimum(*(sampled(relief.filled_mm, x, z + outward * s) for s in (0.3, 0.9)))
        weights = np.tile(np.array([0.7, 0.15, 1.5]) * (0.05 + clarity), (len(edge), 1))
        anchors += Anchors(edge, np.column_stack([x, depths, z]), weights)
    return anchors


def _fractions(x: Floats, z: Floats) -> Floats:
    lengths = np.r_[0, np.cumsum(np.hypot(np.diff(x), np.diff(z)))]
    return lengths / lengths[-1]
