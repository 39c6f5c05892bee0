"""Where a character's expectations come from: the author's word, or planning in a domain."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.errors import MyofaceError
from ..base.names import fold_words
from .emotions import DRIVES
from .impulses import Ending, GoalChange
from .learning import OutcomeBeliefs
from .planning.grounding import Action
from .planning.planner import Horizon, Planner
from .planning.strips import format_fact
from .scenario import CHARACTER, Deed, Event, Judgement, Planning, Scenario
from .tuning import rules

_OPEN_CHANCES = (0.02, 0.98)
"""However good or bad the news, a goal that has not ended is not certain."""
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Turnout:
    """An event with all its particulars filled in, and what it meant for the goals."""

    event: Event
    likelihood: float
    changes: dict[int, GoalChange]


class ToldBeliefs:
    """The simple way: each event says how good and how likely it was."""

    def __init__(self, scenario: Scenario) -> None:
        self._goals = scenario.goals
        self._chances = [goal.chance for goal in scenario.goals]

    def holds(self, goal: int) -> bool:
        """Only an event can fulfil a goal."""
        return False

    def first_chance(self, goal: int, time: float, pursued: Collection[int]) -> float:
        if self._chances[goal] in (0.0, 1.0):
            self._chances[goal] = self._goals[goal].chance
        return self._chances[goal]

    def take(self, event: Event, pursued: Collection[int]) -> Turnout:
        assert isinstance(event.content, Judgement)
        impacts = event.content.impacts
        changes = {
            goal: self._move_chance(goal, impact) for goal, impact in impacts.items() if impact
        }
        return Turnout(event, event.content.likelihood, changes)

    def _move_chance(self, goal: int, impact: float) -> GoalChange:
        before = self._chances[goal]
        if abs(impact) == 1.0:
            after = self._chances[goal] = max(impact, 0.0)
            ending: Ending = "success" if after else "failure"
            return GoalChange(self._goals[goal], before, after, after - before, ending)
        after = self._chances[goal] = float(np.clip(before + impact, *_OPEN_CHANCES))
        return GoalChange(self._goals[goal], before, after, impact)


class PlannedBeliefs:
    """The full way: the planner says how good and how likely each event was."""

    def __init__(self, scenario: Scenario, planning: Planning) -> None:
        self._scenario = scenario
        self._planning = planning
        self._world = planning.world
        self._state = 0
        self._next_actor = CHARACTER
        prior = scenario.character.personality.prior_observations(rules().prior_observations)
        self._learnt = OutcomeBeliefs(self._world.probabilities, prior)
        self._replan()

    def holds(self, goal: int) -> bool:
        return bool(self._planning.targets[goal].holds[self._state])

    def first_chance(self, goal: int, time: float, pursued: Collection[int]) -> float:
        return float(self._chances(self._next_actor, self._horizon(time, pursued))[goal])

    def decide(
        self, actor: int, time: float, pursued: Collection[int], rng: np.random.Generator
    ) -> Event:
        """What an agent does on its own turn, and how that turns out."""
        moves = self._world.moves[actor]
        horizon = self._horizon(time, pursued, turns_ahead=1)
        chances = self._planner.choice_chances(self._state, actor, horizon, self._level_of(actor))
        choice = moves.choices(self._state)[rng.choice(len(chances), p=chances)]
        odds = self._world.probabilities[moves.slots[moves.of_choice(choice)]]
        action = moves.actions[choice]
        deed = Deed(action.arguments, int(rng.choice(len(odds), p=odds / odds.sum())))
        at_rest = np.zeros(len(DRIVES))
        return Event(time, "", actor, action.operator.name, deed, None, (), at_rest, "", None)

    def take(self, event: Event, pursued: Collection[int]) -> Turnout:
        assert isinstance(event.content, Deed)
        actor, choice = self._resolve_deed(event, event.content)
        moves, outcome = self._world.moves[actor], event.content.outcome
        horizon = self._horizon(event.time, pursued, turns_ahead=1)
        before = self._chances(actor, horizon)
        result = int(moves.targets[moves.of_choice(choice)][outcome])
        likelihood = self._likelihood(actor, choice, result, horizon)
        self._state, self._next_actor = result, (actor + 1) % len(self._world.moves)
        after = self._chances(self._next_actor, self._horizon(event.time, pursued))
        changes = {
            g: self._judge_change(g, float(before[g]), float(after[g]), event) for g in pursued
        }

        self._learnt.observe(moves.slots[moves.of_choice(choice)], outcome)
        if np.abs(self._learnt.probabilities - self._planned_with).max() > rules().replan_drift:
            self._replan()
        action = moves.actions[choice]
        event = dataclasses.replace(
            event,
            actor=actor,
            what=event.what or self._describe_deed(actor, action, outcome),
            objects=(*event.objects, *action.arguments),
        )
        return Turnout(event, likelihood, changes)

    def _replan(self) -> None:
        self._planned_with = self._learnt.probabilities.copy()
        self._planner = Planner(
            self._world, self._planning.targets, self._planning.level, self._planned_with
        )

    def _level_of(self, agent: int) -> int:
        return self._planning.level if agent == CHARACTER else max(self._planning.level - 1, 0)

    def _horizon(self, time: float, pursued: Collection[int], turns_ahead: int = 0) -> Horizon:
        horizon = [-1] * len(self._scenario.goals)
        for goal in pursued:
            horizon[goal] = self._planning.depth
            deadline = self._scenario.goals[goal].deadline
            if deadline is not None:
                turns = math.floor((deadline - time) / self._planning.turn + _ROUNDING)
                horizon[goal] = min(horizon[goal], turns + turns_ahead)
        return tuple(horizon)

    def _chances(self, actor: int, horizon: Horizon) -> Floats:
        """The chance of each goal, as the character supposes that its owner sees it."""
        levels = [self._level_of(goal.owner) for goal in self._scenario.goals]
        return self._planner.chances(self._state, actor, horizon)[levels, range(len(levels))]

    def _likelihood(self, actor: int, choice: int, result: int, horizon: Horizon) -> float:
        """P(action) P(outcome), summed over every way in which the actor could reach `result`."""
        moves = self._world.moves[actor]
        ways = {choice: 1.0}
        if actor != CHARACTER:
            level = self._planning.level - 1
            chances = self._planner.choice_chances(self._state, actor, horizon, level)
            ways = dict(zip(moves.choices(self._state), chances.tolist(), strict=True))
        total = 0.0
        for way, chance in ways.items():
            span = moves.of_choice(way)
            odds = self._learnt.probabilities[moves.slots[span]]
            total += chance * float(odds[moves.targets[span] == result].sum())
        return min(total, 1.0)

    def _judge_change(self, goal: int, before: float, after: float, event: Event) -> GoalChange:
        wanted = self._scenario.goals[goal]
        time_is_up = wanted.deadline is not None and event.time >= wanted.deadline
        ending: Ending | None = "failure" if time_is_up else None
        if self.holds(goal) and (time_is_up or not self._planning.targets[goal].at_deadline):
            ending = "success"
        impact = after - before if abs(after - before) > _ROUNDING else 0.0
        return GoalChange(wanted, before, after, impact, ending)

    def _resolve_deed(self, event: Event, deed: Deed) -> tuple[int, int]:
        """The one agent and choice that an event can mean in the present state."""
        matches = [
            (actor, choice)
            for actor, moves in enumerate(self._world.moves)
            for choice in moves.choices(self._state)
            if event.actor in (None, actor) and _fits(moves.actions[choice], event, deed)
        ]
        if len(matches) == 1:
            return matches[0]
        if matches:
            first, second = (
                f"{self._world.moves[actor].actions[choice]} by {self._scenario.agents[actor].name}"
                for actor, choice in matches[:2]
            )
            message = f"this could be {first} or {second}. Give its arguments and 'by'."
        else:
            message = self._why_impossible(event, deed)
        raise MyofaceError(message, self._scenario.source, event.line)

    def _why_impossible(self, event: Event, deed: Deed) -> str:
        grounding, state = self._world.grounding, self._world.states[self._state]
        wanted = format_fact((event.action, *deed.arguments))
        open_to_actor = [
            action
            for action in grounding.actions
            if _fits(action, event, deed)
            if None in (event.actor, action.actor) or action.actor == event.actor
        ]
        if not open_to_actor:
            who = "anyone" if event.actor is None else self._scenario.agents[event.actor].name
            return f"the domain never allows {wanted} by {who}. Check its arguments and 'by'."
        fewest = min((action.needs & ~state for action in open_to_actor), key=int.bit_count)
        missing = " ".join(format_fact(fact) for fact in grounding.facts(fewest))
        return (
            f"{wanted} cannot happen at {event.time:g}: it needs {missing}. "
            "Change this event, or the ones before it."
        )

    def _describe_deed(self, actor: int, action: Action, outcome: int) -> str:
        facts = self._world.grounding.facts(action.effects[outcome][0])
        result = f", giving {' '.join(format_fact(fact) for fact in facts)}" if facts else ""
        return f"{self._scenario.agents[actor].name} did {action}{result}"


def _fits(action: Action, event: Event, deed: Deed) -> bool:
    given = deed.arguments
    return action.operator.name == event.action and [
        fold_words(word) for word in action.arguments[: len(given)]
    ] == [fold_words(word) for word in given]
