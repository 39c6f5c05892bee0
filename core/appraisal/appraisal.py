"""A scenario becomes emotions over time, by ParleE (Bui, sections 5.5 to 5.9)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from .emotions import FEELINGS
from .impulses import Acquaintance, Cause, appraise_incident, appraise_prospects
from .scenario import CHARACTER, Scenario
from .state import apply_impulses, decay
from .story import Beat, play
from .tuning import rules


@dataclass(frozen=True)
class Moment:
    """The emotion state at a beat of the story. Arrays have a value for each of `FEELINGS`."""

    time: float
    what: str
    say: str
    causes: tuple[Cause, ...]
    before: Floats
    after: Floats
    standing: Floats
    """The levels toward which the emotions settle until the next moment."""
    thresholds: Floats


@dataclass(frozen=True)
class Appraisal:
    scenario: Scenario
    moments: tuple[Moment, ...]
    """In order. The first is the state of rest at time 0."""

    def at(self, times: Floats) -> Floats:
        """Intensities (time, emotion) on the scenario's clock. An event counts at its own time."""
        starts, latest = self._latest(times)
        after = np.array([moment.after for moment in self.moments])[latest]
        standing = np.array([moment.standing for moment in self.moments])[latest]
        elapsed_s = (times - starts[latest]).clip(0.0) * self.scenario.clock.seconds_per_unit
        return decay(after, standing, elapsed_s[:, None], _half_lives_s(self.scenario))

    def thresholds_at(self, times: Floats) -> Floats:
        """The levels (time, emotion) under which an emotion is only a mood."""
        return np.array([moment.thresholds for moment in self.moments])[self._latest(times)[1]]

    def _latest(self, times: Floats) -> tuple[Floats, np.ndarray]:
        starts = np.array([moment.time for moment in self.moments])
        return starts, np.searchsorted(starts[1:], times + 1e-9, side="right")


def appraise(scenario: Scenario, rng: np.random.Generator) -> Appraisal:
    """Play a scenario and feel it. `rng` matters only if agents act by themselves."""
    return Appraisal(scenario, tuple(_appraise_beats(scenario, play(scenario, rng))))


def _appraise_beats(scenario: Scenario, beats: Iterable[Beat]) -> Iterator[Moment]:
    personality, temperament = scenario.character.personality, scenario.character.temperament
    half_lives_s = _half_lives_s(scenario)
    agents = [Acquaintance(agent.name, agent.liking) for agent in scenario.agents]
    rest = np.zeros(len(FEELINGS))
    thresholds = temperament.thresholds_at(scenario.character.drives)
    moment = Moment(0.0, "", "", (), rest, rest, rest, thresholds)
    yield moment
    for beat in beats:
        elapsed_s = (beat.time - moment.time) * scenario.clock.seconds_per_unit
        before = decay(moment.after, moment.standing, elapsed_s, half_lives_s)
        lasting = appraise_prospects(beat.chances, personality)
        sudden = appraise_incident(beat.incident, personality, agents)
        standing = np.minimum(personality.impulses(_sum_causes(lasting)), temperament.ceilings)
        impulses = personality.impulses(_sum_causes(sudden)) + (standing - before).clip(0.0)
        thresholds = temperament.thresholds_at(beat.drives)
        after = apply_impulses(before, impulses, thresholds, temperament)
        causes = (*sudden, *lasting)
        moment = Moment(beat.time, beat.what, beat.say, causes, before, after, standing, thresholds)
        yield moment
        actor = beat.incident.actor
        if actor is not None and actor != CHARACTER:
            agents[actor] = _update_liking(agents[actor], beat.incident.desirability)


def _update_liking(agent: Acquaintance, desirability: float) -> Acquaintance:
    liking = agent.liking + rules().liking_rate * desirability
    return agent._replace(liking=max(-1.0, min(1.0, liking)))


def _sum_causes(causes: Iterable[Cause]) -> Floats:
    totals = np.zeros(len(FEELINGS))
    for cause in causes:
        totals[FEELINGS.index(cause.feeling)] += cause.amount
    return totals


def _half_lives_s(scenario: Scenario) -> Floats:
    character = scenario.character
    return character.temperament.half_lives_s * character.personality.half_life_factor
