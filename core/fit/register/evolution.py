"""The genetic algorithm itself (Bui's thesis, 3.6): binary genes, crossover, mutation, an elite."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.progress import Progress
from ..settings import settings

_STALL_GENERATIONS = 5  # Until mutation rises. More: it stays stuck. Less: it is always high.
# Each round's reach, and the trials of each row in it. More: slower. Fewer: the seed matters.
_POLISH_SPREADS, _POLISH_TRIALS = (0.4, 0.3, 0.25, 0.2, 0.15, 0.1, 0.07, 0.05, 0.03), 30


def evolve(
    errors: Callable[[Floats], Floats],
    start: Floats,
    generations: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Floats:
    """(N, 3) numbers from -1 to 1 with the least error, bred from a population (P, N, 3).

    `errors` scores a whole population.
    """
    rules = settings().genetic
    genes = _encode(start, rules.bits)
    least, stalled, known = np.inf, 0, dict[bytes, float]()
    for generation in range(generations):
        progress(generation / generations, "Adjusting the landmarks")
        scores = _score_once(errors, genes, known)
        best = genes[scores.argmin()]
        stalled = 0 if scores.min() < least else stalled + 1
        least = scores.min()
        rivals = rng.integers(len(genes), size=(2, len(genes), 3))
        parents = np.take_along_axis(rivals, scores[rivals].argmin(axis=2)[..., None], axis=2)
        mothers, fathers = genes[parents[..., 0]]
        genes = _cross_over(mothers, fathers, rules.crossover_points, rng)
        _mutate(genes, rules.mutation[stalled >= _STALL_GENERATIONS], rng)
        genes[0] = best
    return _decode(genes[0])


def polish(errors: Callable[[Floats], Floats], best: Floats, rng: np.random.Generator) -> Floats:
    """(N, 3) improved by ever smaller mutations of one row, with each row's best put together."""
    rows = np.arange(len(best))
    for spread in _POLISH_SPREADS:
        trials = np.tile(best, (len(best), _POLISH_TRIALS, 1, 1))
        changes = rng.normal(0, spread, (len(best), _POLISH_TRIALS - 1, 3))
        # A feature's width is found far sooner while its height stays right.
        trials[rows, 1:, rows] += changes * (rng.random(changes.shape) < 0.5)
        trials = trials.clip(-1, 1)
        scores = errors(trials.reshape(-1, *best.shape)).reshape(len(best), -1)
        winners = trials[rows, scores.argmin(axis=1)]
        finalists = np.concatenate([winners, winners[None, rows, rows]])
        best = finalists[errors(finalists).argmin()]
    return best


def _score_once(
    errors: Callable[[Floats], Floats], genes: Bools, known: dict[bytes, float]
) -> Floats:
    """(P,) the errors. As a population converges, many of its chromosomes are `known` already."""
    keys = [chromosome.tobytes() for chromosome in genes]
    if new := {key: row for row, key in enumerate(keys) if key not in known}:
        known.update(zip(new, errors(_decode(genes[list(new.values())])).tolist(), strict=True))
    return np.array([known[key] for key in keys])


def _encode(numbers: Floats, bits: int) -> Bools:
    """Numbers as Gray codes (..., bits), in which one flipped bit can be a small step."""
    steps = np.rint((numbers + 1) * 2 ** (bits - 1)).clip(0, 2**bits - 1).astype(int)
    return ((steps ^ steps >> 1)[..., None] >> np.arange(bits)[::-1]) % 2 == 1


def _decode(genes: Bools) -> Floats:
    return np.logical_xor.accumulate(genes, axis=-1) @ 0.5 ** np.arange(genes.shape[-1]) - 1


def _cross_over(mothers: Bools, fathers: Bools, points: int, rng: np.random.Generator) -> Bools:
    length = mothers[0].size
    cuts = rng.integers(length, size=(len(mothers), points, 1))
    swapped = np.logical_xor.reduce(np.arange(length) >= cuts, axis=1)
    return mothers ^ (swapped.reshape(mothers.shape) & (mothers ^ fathers))


def _mutate(genes: Bools, chance: float, rng: np.random.Generator) -> None:
    """Flip a bit in each number of one row, in that share of the chromosomes."""
    chosen = np.flatnonzero(rng.random(len(genes)) < chance)[:, None]
    rows = rng.integers(genes.shape[1], size=chosen.shape)
    bits = rng.integers(genes.shape[3], size=(len(chosen), 3))
    genes[chosen, rows, np.arange(3), bits] ^= True
