"""The cross-entropy method, for a left and a right feature of eight numbers each.

It maximises score(x) - |x|² / 2: draw x from a normal distribution, refit that to the best, repeat.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from ...base.arrays import Floats

Score = Callable[[int, Floats], Floats]
"""The log likelihood (N,) of one side's trials (N, 8)."""

_LOPSIDEDNESS = 0.45
_TRIALS = (400, 250, 150, 150, 100, 100)
_ELITE = 20


def optimise_pair(
    score: Score, guesses: Floats, spreads: Floats, rng: np.random.Generator
) -> Floats:
    """(2, 8) the likeliest numbers: first the change that suits both sides, then each one's own."""

    def both(changes: Floats) -> Floats:
        return score(0, guesses[0] + changes * spreads[0]) + score(
            1, guesses[1] + changes * spreads[1]
        )

    def one(side: int, changes: Floats) -> Floats:
        return score(side, shared[side] + changes * _LOPSIDEDNESS * spreads[side])

    shared = guesses + _optimise(both, rng) * spreads
    own = np.array([_optimise(functools.partial(one, side), rng) for side in range(2)])
    return shared + own * _LOPSIDEDNESS * spreads


def _optimise(score: Callable[[Floats], Floats], rng: np.random.Generator) -> Floats:
    """(8,) the best change under a standard normal prior."""
    mean, deviation = np.zeros(8), np.full(8, 1.4)
    for count in _TRIALS:
        trials = rng.normal(mean, deviation, (count, 8))
        elite = trials[np.argsort(0.5 * (trials**2).sum(axis=1) - score(trials))[:_ELITE]]
        mean, deviation = elite.mean(axis=0), 1.15 * elite.std(axis=0)
    return mean
