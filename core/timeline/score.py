"""What every channel is given to play from."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, saturate, smoothstep
from ..expression.expressivity import Expressivity
from ..performance.grid import Curves, gate, odd_width, smooth
from .delivery import Delivery
from .events import Event
from .tuning import RegisterTuning, tuning

_MOUTH_READY_S = 0.1
_MOUTH_ROUNDING_S = 0.35
_BRIEF_LULL_S = 0.2
_NEAR_S = 0.4


@dataclass(frozen=True)
class Score:
    times_s: Floats
    events: list[Event]
    delivery: Delivery
    expressivity: Expressivity
    mood: Curves
    """The six emotions on show. No random stream affects them."""
    register: RegisterTuning
    fingerprint: int
    """Of what is said. It joins the seed, so that no two lines blink, nod or smile alike."""

    @property
    def duration_s(self) -> float:
        return float(self.times_s[-1])

    @cached_property
    def speaking(self) -> Floats:
        """1 during a clause, easing to 0 in a silence that is more than a breath."""
        spans_s = (
            (clause.start_s - _MOUTH_READY_S, clause.end_s + _MOUTH_READY_S)
            for clause in self.delivery.clauses
        )
        talking = ndimage.grey_closing(gate(self.times_s, spans_s), odd_width(_BRIEF_LULL_S))
        return smooth(talking, _MOUTH_ROUNDING_S)

    @cached_property
    def phrases_s(self) -> list[tuple[float, float]]:
        """The clauses' spans, with long ones cut up. Each is spoken from a new position."""
        phrases_s: list[tuple[float, float]] = []
        for clause in self.delivery.clauses:
            count = math.ceil((clause.end_s - clause.start_s) / tuning().head.longest_pose_s)
            cuts_s = np.linspace(clause.start_s, clause.end_s, count + 1)
            # A phrase turns on a stressed syllable, and not by the clock.
            cuts_s[1:-1] = [
                self.delivery.stress_within(cut_s - _NEAR_S, cut_s + _NEAR_S)
                for cut_s in cuts_s[1:-1]
            ]
            phrases_s += itertools.pairwise(cuts_s.tolist())
        return phrases_s

    def finish_face(self, curves: Curves, rounding_s: float) -> Curves:
        """Take the corners off contractions, free the mouth for speech, and rest at both ends."""
        width_s = rounding_s * self.expressivity.smoothness
        ends = at_rest_ends(self.times_s, width_s)
        kept = tuning().while_speaking
        return {
            control: smooth(saturate(values), width_s)
            * (1.0 - (1.0 - kept.get(control, 1.0)) * self.speaking)
            * ends
            for control, values in curves.items()
        }


def at_rest_ends(times_s: Floats, fade_s: float) -> Floats:
    """A factor that is 0 at both ends of the shot and 1 between."""
    return smoothstep(0.0, fade_s, np.minimum(times_s, times_s[-1] - times_s))
