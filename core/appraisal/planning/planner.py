"""The chance of each goal, by dynamic programming over states, turns and levels of modelling.

Agents take turns. For a goal of agent a who models others at level d, with n turns left:

    Q(d, n, s, action) = sum over outcomes of P(outcome) V(d, n - 1, resulting state)
    V(d, n, s) = max of Q over a's actions                                    on a's turn
               = sum over b's actions of P(b chooses it, at level d - 1) Q    on b's turn

An agent chooses each action in proportion to its Q for the goal of highest priority that it can
still attain. A level-0 agent has no model of others, and takes all their actions as equally likely.

Unlike the thesis's, the depth n and the level d are separate, so that a shallow modeller can still
see a far deadline.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...base.arrays import Bools, Floats
from .world import World

MAX_TABLE_CELLS = 20_000_000
"""The most values that are remembered at once."""

Horizon = tuple[int, ...]
"""For each goal, the turns that are left to search. A goal that is not pursued has -1."""


@dataclass(frozen=True)
class Target:
    """A goal as the planner sees it."""

    owner: int
    priority: float
    holds: Bools
    """For each state."""
    at_deadline: bool = False
    """It must hold when the turns run out; otherwise it is enough that it holds once."""


class Planner:
    """Values are arrays (state, level, goal), remembered by whose turn it is and the horizon."""

    def __init__(
        self, world: World, targets: Sequence[Target], top_level: int, probabilities: Floats
    ) -> None:
        self._world = world
        self._targets = targets
        self._top_level = top_level
        self._owners = np.array([target.owner for target in targets], dtype=int)
        self._at_deadline = np.array([target.at_deadline for target in targets], dtype=bool)
        self._holds = np.zeros((len(world.states), 1, len(targets)), dtype=bool)
        for goal, target in enumerate(targets):
            self._holds[:, 0, goal] = target.holds
        self._transitions = [
            sparse.csr_array(
                (probabilities[moves.slots], moves.targets, moves.first_move),
                shape=(len(moves.actions), len(world.states)),
            )
            for moves in world.moves
        ]
        self._memo: dict[tuple[int, Horizon], Floats] = {}

    def chances(self, state: int, actor: int, horizon: Horizon) -> Floats:
        """The chance of each goal, (level, goal), when it is `actor`'s turn in `state`."""
        return self._values(actor, horizon)[state].clip(0.0, 1.0)

    def choice_chances(self, state: int, actor: int, horizon: Horizon, level: int) -> Floats:
        """How likely an actor of this level is to take each of its choices. At -1, all alike."""
        choices = self._world.moves[actor].choices(state)
        if level < 0 or len(choices) == 1:
            return np.full(len(choices), 1.0 / len(choices))
        worth = self._worth(actor, self._values(*self._next(actor, horizon)))
        return self._policy(actor, horizon, worth[:, level])[choices.start : choices.stop]

    def _next(self, actor: int, horizon: Horizon) -> tuple[int, Horizon]:
        return (actor + 1) % len(self._world.moves), tuple(max(n - 1, -1) for n in horizon)

    def _values(self, actor: int, horizon: Horizon) -> Floats:
        if len(self._memo) * self._holds.size * (self._top_level + 1) > MAX_TABLE_CELLS:
            self._memo.clear()
        turn, unsolved = (actor, horizon), []
        while turn not in self._memo and max(turn[1], default=0) > 0:
            unsolved.append(turn)
            turn = self._next(*turn)
        values = self._memo.get(turn)
        if values is None:
            values = np.repeat(self._holds.astype(float), self._top_level + 1, axis=1)
        for turn in reversed(unsolved):
            values = self._memo[turn] = self._back_up_one_turn(*turn, values)
        return values

    def _worth(self, actor: int, later: Floats) -> Floats:
        """Q, as (choice, level, goal)."""
        worth = self._transitions[actor] @ later.reshape(len(later), -1)
        return worth.reshape(len(worth), *later.shape[1:])

    def _back_up_one_turn(self, actor: int, horizon: Horizon, later: Floats) -> Floats:
        starts = self._world.moves[actor].first_choice[:-1]
        worth = self._worth(actor, later)
        policies = [self._even_policy(actor)]
        policies += [self._policy(actor, horizon, worth[:, d]) for d in range(self._top_level)]
        expected = np.add.reduceat(np.stack(policies, axis=1)[..., None] * worth, starts)
        values = np.where(self._owners == actor, np.maximum.reduceat(worth, starts), expected)
        settled = (np.array(horizon) <= 0) | (self._holds & ~self._at_deadline)
        return np.where(settled, self._holds, values)

    def _even_policy(self, actor: int) -> Floats:
        counts = np.diff(self._world.moves[actor].first_choice)
        return np.repeat(1.0 / counts, counts)

    def _policy(self, actor: int, horizon: Horizon, worth: Floats) -> Floats:
        """The chance of each choice, from the Q (choice, goal) of one level."""
        first_choice = self._world.moves[actor].first_choice
        counts = np.diff(first_choice)
        policy = self._even_policy(actor)
        pursued = [g for g, t in enumerate(self._targets) if t.owner == actor and horizon[g] > 0]
        # The most urgent goal comes last, and overwrites the others wherever it has a say.
        for goal in sorted(pursued, key=lambda g: (self._targets[g].priority, -g)):
            totals = np.add.reduceat(worth[:, goal], first_choice[:-1])
            has_a_say = (totals > 0.0) & (self._at_deadline[goal] | ~self._holds[:, 0, goal])
            np.divide(
                worth[:, goal],
                np.repeat(totals, counts),
                out=policy,
                where=np.repeat(has_a_say, counts),
            )
        return policy
