"""An eye's outline as eight numbers, and the search for the likeliest one.

They are x and z of the inner corner and of the outer, how far the upper and the lower margin arch
over the line between the corners, and how each arch leans. Here x runs outward from the nose, so
that the same numbers describe either eye.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

from ...base.arrays import Floats

Score = Callable[[int, Floats], Floats]
"""The log likelihood (N,) of one side's outlines (N, 8)."""

_SIGNS = (1, -1)
_ALONG = np.linspace(0, 1, 25)
_LOPSIDEDNESS = 0.45
_TRIALS = (400, 250, 150, 150, 100, 100)
_ELITE = 20


def outline_through(lids: Sequence[Floats], side: int) -> Floats:
    """(8,) nearest to the upper and the lower margin, each (N, 2) from the inner corner out."""
    inner, outer = lids[0][[0, -1]]
    arches, leans = [], []
    for x, z in (lid.T for lid in lids):
        along = ((x - inner[0]) / (outer[0] - inner[0] + 1e-9)).clip(0, 1)
        terms = np.column_stack([_bow(along), _bow(along) * (2 * along - 1)])
        rise = z - inner[1] - along * (outer[1] - inner[1])
        arch, tilt = np.linalg.lstsq(terms, rise, rcond=None)[0]
        arches.append(arch)
        leans.append(np.clip(tilt * arch / (arch**2 + 1), -0.6, 0.6))
    return np.r_[inner * [_SIGNS[side], 1], outer * [_SIGNS[side], 1], arches, leans]


def margin(outlines: Floats, side: int, lid: int) -> tuple[Floats, Floats]:
    """x and z (..., points) along the upper (0) or the lower (1) margin of outlines (..., 8)."""
    numbers = np.moveaxis(outlines, -1, 0)[..., None]
    inner_x, inner_z, outer_x, outer_z = numbers[:4]
    rise = numbers[4 + lid] * _bow(_ALONG) * (1 + numbers[6 + lid] * (2 * _ALONG - 1))
    x = inner_x + _ALONG * (outer_x - inner_x)
    return _SIGNS[side] * x, inner_z + _ALONG * (outer_z - inner_z) + rise


def best_pair(score: Score, guesses: Floats, spreads: Floats, rng: np.random.Generator) -> Floats:
    """(2, 8) the likeliest outlines: first the change that suits both eyes, then each one's own."""

    def both(changes: Floats) -> Floats:
        return score(0, guesses[0] + changes * spreads[0]) + score(
            1, guesses[1] + changes * spreads[1]
        )

    def one(side: int, changes: Floats) -> Floats:
        return score(side, shared[side] + changes * _LOPSIDEDNESS * spreads[side])

    shared = guesses + _likeliest(both, rng) * spreads
    own = np.array([_likeliest(functools.partial(one, side), rng) for side in range(2)])
    return shared + own * _LOPSIDEDNESS * spreads


def _bow(along: Floats) -> Floats:
    return (4 * along * (1 - along)) ** 0.85


def _likeliest(score: Callable[[Floats], Floats], rng: np.random.Generator) -> Floats:
    """(8,) the best change under a standard normal prior, by the cross-entropy method."""
    mean, deviation = np.zeros(8), np.full(8, 1.4)
    for count in _TRIALS:
        trials = rng.normal(mean, deviation, (count, 8))
        elite = trials[np.argsort(0.5 * (trials**2).sum(axis=1) - score(trials))[:_ELITE]]
        mean, deviation = elite.mean(axis=0), 1.15 * elite.std(axis=0)
    return mean
