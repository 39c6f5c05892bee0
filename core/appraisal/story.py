"""Playing a scenario through: what happens when, and what is then at stake."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.arrays import Floats
from ..base.names import fold_words
from .beliefs import PlannedBeliefs, ToldBeliefs
from .impulses import GoalChange, Incident
from .learning import Standards
from .scenario import CHARACTER, Event, Goal, Scenario
from .tuning import rules


@dataclass(frozen=True)
class Beat:
    """One thing that happens, and how matters stand after it."""

    time: float
    what: str
    incident: Incident
    chances: tuple[tuple[Goal, float], ...]
    """Of the goals that are still open."""
    drives: Floats
    say: str


_Step = Callable[[float], Iterator[Beat]]


def play(scenario: Scenario, rng: np.random.Generator) -> Iterator[Beat]:
    """The beats of a scenario in order. `rng` serves the agents that act by themselves."""
    return _Story(scenario, rng).beats()


class _Story:
    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self._scenario = scenario
        self._rng = rng
        self._beliefs = (
            PlannedBeliefs(scenario, scenario.planning)
            if scenario.planning
            else ToldBeliefs(scenario)
        )
        self._standards = Standards(
            {name: n.praise for name, n in scenario.actions.items() if n.praise is not None}
        )
        self._drives = scenario.character.drives
        self._asleep = set(range(len(scenario.goals)))
        self._chances: dict[int, float] = {}

    def beats(self) -> Iterator[Beat]:
        """At one instant, goals start first, then events happen, then deadlines fall."""
        goals = self._scenario.goals
        agenda: list[tuple[float, _Step]] = [(goal.start, self._wake) for goal in goals]
        agenda += [(e.time, partial(self._happen, e)) for e in self._scenario.events]
        agenda += [(time, partial(self._act, actor)) for time, actor in self._own_turns()]
        agenda += [
            (goal.deadline, partial(self._expire, index))
            for index, goal in enumerate(goals)
            if goal.deadline is not None
        ]
        for time, step in sorted(agenda, key=lambda entry: entry[0]):
            if time <= self._scenario.clock.end:
                yield from step(time)

    def _own_turns(self) -> Iterator[tuple[float, int]]:
        planning, agents = self._scenario.planning, self._scenario.agents
        if planning and any(agent.autonomous for agent in agents):
            for turn in range(math.floor(self._scenario.clock.end / planning.turn + 1e-9)):
                if agents[turn % len(agents)].autonomous:
                    yield round((turn + 1) * planning.turn, 9), turn % len(agents)

    def _beat(self, time: float, what: str, incident: Incident, say: str = "") -> Beat:
        chances = tuple((self._scenario.goals[g], chance) for g, chance in self._chances.items())
        return Beat(time, what, incident, chances, self._drives, say)

    def _wake(self, time: float) -> Iterator[Beat]:
        """Open the goals whose time has come. One that serves a need returns with that need."""
        woken = []
        for index, goal in enumerate(self._scenario.goals):
            if goal.need is not None and self._drives[goal.need] < rules().need_level:
                self._asleep.add(index)
            elif index in self._asleep and goal.start <= time < (goal.deadline or math.inf):
                self._asleep.remove(index)
                if index not in self._chances and not self._is_already_met(index):
                    woken.append(index)
        pursued = [*self._chances, *woken]
        for index in woken:
            self._chances[index] = self._beliefs.first_chance(index, time, pursued)
        for goal in (self._scenario.goals[index] for index in woken):
            owner = self._scenario.agents[goal.owner].name
            yield self._beat(time, f'{owner} has the goal "{goal.name}"', Incident())

    def _is_already_met(self, goal: int) -> bool:
        planning = self._scenario.planning
        return bool(
            planning and not planning.targets[goal].at_deadline and self._beliefs.holds(goal)
        )

    def _act(self, actor: int, time: float) -> Iterator[Beat]:
        assert isinstance(self._beliefs, PlannedBeliefs)
        return self._happen(self._beliefs.decide(actor, time, self._chances, self._rng), time)

    def _happen(self, written: Event, time: float) -> Iterator[Beat]:
        turnout = self._beliefs.take(written, self._chances)
        event, likes = turnout.event, self._scenario.character.likes
        for index, change in turnout.changes.items():
            self._chances[index] = change.after
            if change.ending:
                del self._chances[index]
        if event.feedback is not None:
            self._standards.hear(event.action, event.feedback)
        self._drives = (self._drives + self._drive_changes(event)).clip(0.0, 1.0)
        incident = Incident(
            tuple(turnout.changes.values()),
            turnout.likelihood,
            event.actor,
            self._standards.praiseworthiness(event.action),
            {name: likes[fold_words(name)] for name in event.objects if fold_words(name) in likes},
        )
        yield self._beat(time, event.what, incident, event.say)
        yield from self._wake(time)

    def _drive_changes(self, event: Event) -> Floats:
        own = event.actor == CHARACTER
        changes = event.drive_changes + own * rules().drive_rise
        notes = self._scenario.actions.get(event.action)
        if notes:
            changes += notes.own_drive_changes if own else notes.suffered_drive_changes
        return changes

    def _expire(self, index: int, time: float) -> Iterator[Beat]:
        if index not in self._chances:
            return
        goal, before = self._scenario.goals[index], self._chances.pop(index)
        after = float(self._beliefs.holds(index))
        change = GoalChange(goal, before, after, after - before, "success" if after else "failure")
        incident = Incident((change,), likelihood=1.0 - abs(change.impact))
        yield self._beat(time, f'Time is up for "{goal.name}"', incident)
