"""What a character learns: how actions turn out, and how they are judged (Bui, section 5.8)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ..base.arrays import Floats, Ints


class OutcomeBeliefs:
    """The probabilities of outcomes, as the running share of those seen.

    With n observations so far, seeing outcome i makes Pj = (Pj n + [j = i]) / (n + 1).
    """

    def __init__(self, probabilities: Floats, prior_observations: float) -> None:
        """A character with infinitely many prior observations never learns."""
        self.probabilities = probabilities.copy()
        self._observations = np.full(len(probabilities), prior_observations, dtype=float)

    def observe(self, slots: Ints, outcome: int) -> None:
        """Take in one outcome of the operator whose probabilities stand at `slots`."""
        self._observations[slots] += 1.0
        seen = np.arange(len(slots)) == outcome
        self.probabilities[slots] += (seen - self.probabilities[slots]) / self._observations[slots]


class Standards:
    """The praiseworthiness of each action: the mean of the feedback that it has had."""

    def __init__(self, first_feedback: Mapping[str, float]) -> None:
        self._totals: dict[str, float] = defaultdict(float, first_feedback)
        self._counts: dict[str, int] = defaultdict(int, dict.fromkeys(first_feedback, 1))

    def hear(self, action: str, feedback: float) -> None:
        self._totals[action] += feedback
        self._counts[action] += 1

    def praiseworthiness(self, action: str) -> float:
        return self._totals[action] / max(self._counts[action], 1)
