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

_ASYMMETRY = 0.45  # Share of the spread. More: one side strays. Less: both are forced alike.
_TRIALS = (400, 250, 150, 150, 100, 100)  # In each round. More: slower. Less: the seed matters.
_ELITE = 20  # Trials kept. More: it does not converge. Less: it settles too soon.


def optimise_pair(
    score: Score, guesses: Floats, spreads: Floats, rng: np.random.Generator
) -> Floats:
    """(2, 8) the likeliest numbers: first the change that suits both sides, then each one's own."""

    def score_both(changes: Floats) -> Floats:
        left, right = (score(side, guesses[side] + changes * spreads[side]) for side in range(2))
        return left + right

    def score_one(side: int, changes: Floats) -> Floats:
        return score(side, shared[side] + changes * _ASYMMETRY * spreads[side])

    shared = guesses + _optimise(score_both, rng) * spreads
    own = np.array([_optimise(functools.partial(score_one, side), rng) for side in range(2)])
    return shared + own * _ASYMMETRY * spreads


def _optimise(score: Callable[[Floats], Floats], rng: np.random.Generator) -> Floats:
    """(8,) the best change under a standard normal prior."""
    mean, deviation = np.zeros(8), np.full(8, 1.4)  # Wider: it is vague. Narrower: it sticks.
    for count in _TRIALS:
        trials = rng.normal(mean, deviation, (count, 8))
        elite = trials[np.argsort(0.5 * (trials**2).sum(axis=1) - score(trials))[:_ELITE]]
        mean, deviation = elite.mean(axis=0), 1.15 * elite.std(axis=0)
    return mean
