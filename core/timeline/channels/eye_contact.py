"""When a speaker and a listener look at each other (Bevacqua and others, section 4.3).

A belief network gives each one's next state, look-at or look-away, from both present states, the
moment of the speech and what the script wishes. Shortest and longest times for looking, for
looking away and for mutual gaze then overrule it. The paper prints no tables, so they are ours.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...base.presets import Table, from_preset, within
from ...performance.grid import RATE_HZ, gate, grid_slice, runs
from ..moods import mood_effect
from ..score import Score
from ..tuning import tuning

Spans = list[tuple[float, float]]

MOMENTS = ("silent", "starting", "talking", "ending")

_ROLES = ("speaker", "listener")
_SPEAKER, _LISTENER = range(2)
_STRIDE = 5
"""The network takes one step for this many samples of the grid."""
_STEP_S = _STRIDE / RATE_HZ
_SLOWEST_RATE = 0.1


@dataclass(frozen=True)
class Aversions:
    """When each of the two looks away of its own accord."""

    speaker_s: Spans
    listener_s: Spans


@dataclass(frozen=True, eq=False)
class _Network:
    rates_per_s: Floats
    """(role, is away, the other is away, moment) how readily a role changes its state."""
    listener_limits_s: Floats
    """(is away, 2) the shortest and the longest time in a state."""
    mutual_limits_s: Floats
    ending_s: float


@from_preset("eye_contact")
def _network(table: Table) -> _Network:
    def rates(entry: Table) -> Floats:
        by_moment = [within(entry[moment], 0, 100) for moment in MOMENTS]
        return np.outer([within(entry["watched"], 0, 100), 1.0], by_moment)

    def limits(name: str) -> list[float]:
        shortest_s, longest_s = table["limits"][name]
        return [within(shortest_s, 0, longest_s), within(longest_s, _STEP_S, 3600)]

    return _Network(
        np.array([[rates(table[role][turn]) for turn in ("leaves", "returns")] for role in _ROLES]),
        np.array([limits("listener_at_s"), limits("listener_away_s")]),
        np.array(limits("mutual_s")),
        within(table["ending_s"], 0, 60),
    )


def plan_aversions(
    score: Score, wished_away: Bools, is_free: Bools, rng: np.random.Generator
) -> Aversions:
    """Run the network through a line. The arrays are over the score's times.

    `wished_away` is the evidence of the script's own looks, which the listener sees too. The
    speaker begins a glance of its own only where it `is_free`.
    """
    network, moments = _network(), _find_moments(score)[::_STRIDE].tolist()
    eagerness, limits_s = _speaker_manner(score)
    rates, listener_limits_s = network.rates_per_s.tolist(), network.listener_limits_s.tolist()
    # Drawn beforehand, so that a change of mood in one place leaves the chances elsewhere alone.
    draws = rng.random((len(moments), 2)).tolist()
    # A line opens part of the way through a look.
    speaker = _Looker(held_s=limits_s[0][False][0] * rng.uniform(0.3, 1.5))
    listener = _Looker(held_s=rng.uniform(0, listener_limits_s[False][0]))
    home_s = score.duration_s - tuning().shot.tail_s
    mutual_limits_s = network.mutual_limits_s.tolist()
    mutual_s, states = mutual_limits_s[0], []
    for step, (moment, (own_draw, other_draw)) in enumerate(zip(moments, draws, strict=True)):
        left_s, is_wished = home_s - step * _STEP_S, bool(wished_away[step * _STRIDE])

        rate = rates[_SPEAKER][speaker.is_away][listener.is_away][moment]
        wants = _happens(own_draw, rate * (1.0 if speaker.is_away else eagerness[step]))
        if not (speaker.is_away or is_wished or listener.is_away):
            wants = _within_limits(wants, mutual_s, mutual_limits_s)
        may_leave = bool(is_free[step * _STRIDE]) and eagerness[step] > 0
        speaker.step(wants, limits_s[step], left_s if may_leave or speaker.is_away else 0.0)
        if is_wished and not speaker.is_away:
            speaker.held_s = 0.0

        is_watched = not (speaker.is_away or is_wished)
        wants = _happens(other_draw, rates[_LISTENER][listener.is_away][not is_watched][moment])
        if is_watched and not listener.is_away:
            wants = _within_limits(wants, mutual_s, mutual_limits_s)
        listener.step(wants, listener_limits_s, left_s)

        mutual_s = mutual_s + _STEP_S if is_watched and not listener.is_away else 0.0
        states.append((speaker.is_away, listener.is_away))
    return Aversions(*map(_spans_of, np.transpose(states)))


@dataclass
class _Looker:
    held_s: float
    is_away: bool = False

    def step(self, wants_change: bool, limits_s: list[list[float]], left_s: float) -> None:
        """`limits_s` (is away, 2) bound its states. It must be looking again within `left_s`."""
        changes = _within_limits(wants_change, self.held_s, limits_s[self.is_away])
        has_time = left_s > limits_s[True][0]
        if (changes or left_s <= 0) if self.is_away else (changes and has_time):
            self.is_away, self.held_s = not self.is_away, 0.0
        self.held_s += _STEP_S


def _happens(draw: float, rate_per_s: float) -> bool:
    return draw < -math.expm1(-rate_per_s * _STEP_S)


def _within_limits(wants_change: bool, held_s: float, limits_s: list[float]) -> bool:
    """Whether a state ends: never before its shortest time, and always at its longest."""
    shortest_s, longest_s = limits_s
    return bool(held_s + _STEP_S > longest_s or (wants_change and held_s >= shortest_s))


def _speaker_manner(score: Score) -> tuple[list[float], list[list[list[float]]]]:
    """At each step, the factor on the speaker's wish to look away, and its limits (is away, 2)."""
    usual, mood = tuning().gaze, {name: v[::_STRIDE] for name, v in score.mood.items()}
    eagerness = np.maximum(mood_effect("glance_rate", mood), _SLOWEST_RATE)
    eagerness *= score.expressivity.liveliness * score.register.glances
    patience = 1 / np.maximum(eagerness, _SLOWEST_RATE)
    lingering = np.maximum(mood_effect("away_time", mood), _SLOWEST_RATE)
    limits_s = [
        [usual.shortest_at_s * patience, max(usual.longest_at_s, usual.shortest_at_s) * patience],
        [usual.shortest_away_s * lingering, usual.longest_away_s * lingering],
    ]
    return eagerness.tolist(), np.moveaxis(np.array(limits_s), 2, 0).tolist()


def _find_moments(score: Score) -> Ints:
    """For each time, its place in `MOMENTS`."""
    usual, clauses = tuning().gaze, score.delivery.clauses
    moments = np.zeros(len(score.times_s), int)
    moments[gate(score.times_s, ((c.start_s, c.end_s) for c in clauses)) > 0] = MOMENTS.index(
        "talking"
    )
    for clause in clauses:
        start_s = clause.start_s - usual.anticipation_s
        moments[grid_slice(start_s, start_s + usual.clause_pull_s)] = MOMENTS.index("starting")
        ending = grid_slice(max(clause.end_s - _network().ending_s, start_s), clause.end_s)
        moments[ending] = MOMENTS.index("ending")
    return moments


def _spans_of(is_away: Bools) -> Spans:
    spans = runs(is_away.astype(int))
    return [(first * _STEP_S, stop * _STEP_S) for first, stop in spans if is_away[first]]
