"""Every state that a domain can reach, and the moves between them, as arrays."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...base.errors import MyofaceError
from .grounding import Action, Grounding
from .strips import Operator, Outcome

MAX_STATES = 20_000
MAX_MOVES = 400_000

WAIT = Action(Operator("wait", {}, (), (Outcome(1.0, (), ()),), 0), (), None, 0, ((0, 0),))
"""What an agent does when no action is open to it."""


@dataclass(frozen=True)
class Moves:
    """What one agent can do. A choice is an action in a state; a move is one of its outcomes."""

    actions: Sequence[Action]
    """For each choice. Choices are sorted by state, and every state has one at least."""
    first_choice: Ints
    """For each state, and one more to end the last."""
    first_move: Ints
    """For each choice, and one more to end the last."""
    targets: Ints
    """For each move, the state that it leads to."""
    slots: Ints
    """For each move, the index of its probability in `World.probabilities`."""

    def choices(self, state: int) -> range:
        return range(self.first_choice[state], self.first_choice[state + 1])

    def of_choice(self, choice: int) -> slice:
        return slice(self.first_move[choice], self.first_move[choice + 1])


@dataclass(frozen=True)
class World:
    grounding: Grounding
    states: Sequence[int]
    """The facts of each state, as a mask. State 0 is the first."""
    moves: tuple[Moves, ...]
    """For each agent, in the order of their turns."""
    probabilities: Floats
    """Those of every operator's outcomes, end to end."""

    def where(self, alternatives: Iterable[int]) -> Bools:
        """For each state, whether all the facts of any of these masks hold in it."""
        holds = [[state & mask == mask for state in self.states] for mask in alternatives]
        return np.any(holds, axis=0)


def explore(grounding: Grounding, agent_count: int, source: str, line: int | None) -> World:
    """Follow every action from the first state. `source` and `line` take the blame for size."""
    first_slot, probabilities = {id(WAIT.operator): 0}, [1.0]
    for action in grounding.actions:
        if id(action.operator) not in first_slot:
            first_slot[id(action.operator)] = len(probabilities)
            probabilities += [outcome.probability for outcome in action.operator.outcomes]
    by_key_fact = _index_by_fact(grounding.actions)
    states, numbers = [grounding.start], {grounding.start: 0}
    builders = [_MovesBuilder() for _ in range(agent_count)]
    for state in states:
        candidates = (a for bit, group in by_key_fact if state & bit == bit for a in group)
        possible = [action for action in candidates if state & action.needs == action.needs]
        for agent, builder in enumerate(builders):
            for action in [a for a in possible if a.actor in (None, agent)] or [WAIT]:
                results = [action.result(state, outcome) for outcome in range(len(action.effects))]
                for result in results:
                    if numbers.setdefault(result, len(states)) == len(states):
                        states.append(result)
                builder.add(action, [numbers[r] for r in results], first_slot[id(action.operator)])
            builder.end_state()
        if len(states) > MAX_STATES or sum(len(b.targets) for b in builders) > MAX_MOVES:
            raise MyofaceError(
                f"this world passes the limit of {MAX_STATES:,} states and {MAX_MOVES:,} moves "
                "between them. Use fewer objects, or fewer facts that change independently.",
                source,
                line,
            )
    return World(grounding, states, tuple(b.build() for b in builders), np.array(probabilities))


def _index_by_fact(actions: Sequence[Action]) -> list[tuple[int, list[Action]]]:
    """Group actions under the last-named fact that they need, so most are never looked at."""
    groups: Mapping[int, list[Action]] = defaultdict(list)
    for action in actions:
        groups[1 << action.needs.bit_length() >> 1].append(action)
    return list(groups.items())


class _MovesBuilder:
    def __init__(self) -> None:
        self.targets: list[int] = []
        self._actions: list[Action] = []
        self._first_choice = [0]
        self._first_move = [0]
        self._slots: list[int] = []

    def add(self, action: Action, targets: list[int], first_slot: int) -> None:
        self._actions.append(action)
        self.targets += targets
        self._slots += range(first_slot, first_slot + len(targets))
        self._first_move.append(len(self.targets))

    def end_state(self) -> None:
        self._first_choice.append(len(self._actions))

    def build(self) -> Moves:
        columns = (self._first_choice, self._first_move, self.targets, self._slots)
        return Moves(self._actions, *(np.array(column) for column in columns))
