"""The parts of a scenario file that refer to a STRIPS domain."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...base.errors import MyofaceError
from ...base.files import read_text
from ...base.names import describe_unknown
from ..planning.grounding import AGENT_TYPE, Problem, ground
from ..planning.planner import MAX_TABLE_CELLS, Target
from ..planning.strips import Atom, format_fact, parse_facts, parse_operators
from ..planning.world import World, explore
from ..scenario import Agent, Clock, Deed, Goal, Planning
from .cast import MAX_TIME
from .toml_table import Field

MAX_DOMAIN_BYTES = 2**20
MAX_DEPTH = 500
MAX_LEVEL = 8
MAX_TURNS = 20_000
DOMAIN_GOAL_KEYS = ("wants", "at_deadline", "priority")
_LEAST_DEFAULT_DEPTH = 8


class Domain:
    """The `[world]` table, and the file of operators that it names."""

    def __init__(self, field: Field, agent_names: Sequence[str], folder: Path) -> None:
        self._field = field
        self._keys = field.table("domain", "objects", "facts", "turn", "depth", "level")
        path = folder / self._keys["domain"].text().replace("\\", "/").replace("\0", "")
        try:
            text = read_text(path, MAX_DOMAIN_BYTES)
        except MyofaceError as error:
            raise self._keys["domain"].error(f"the domain {error}") from error
        operators = parse_operators(text, str(path))
        self.operators = {operator.name: operator for operator in operators}
        objects = {
            entry.key.casefold(): list(dict.fromkeys(_spell(name.text()) for name in entry.items()))
            for entry in self._keys["objects"].entries()
        }
        objects[AGENT_TYPE] = [_spell(name) for name in agent_names]
        facts = tuple(atom for item in self._keys["facts"].items() for atom in _read_facts(item))
        self._grounding = ground(Problem(operators, objects, facts, str(path), field.source))

    def deed(self, do: Field, outcome: Field) -> tuple[str, Deed]:
        """The operator that an event names, with its arguments and outcome."""
        name, *arguments = do.text().strip("()").casefold().split() or [""]
        operator = self.operators[do.match_name(name, "action", self.operators)]
        number = outcome.whole(1, len(operator.outcomes), default=1)
        return operator.name, Deed(tuple(arguments), number - 1)

    def planning(
        self,
        goal_tables: Sequence[Mapping[str, Field]],
        goals: Sequence[Goal],
        clock: Clock,
        agents: Sequence[Agent],
    ) -> Planning:
        turn = self._keys["turn"].number(1e-3, MAX_TIME, 1.0)
        if clock.end / turn > MAX_TURNS and any(agent.autonomous for agent in agents):
            raise self._keys["turn"].error(f"the limit is {MAX_TURNS:,} turns. Lengthen 'turn'.")
        farthest = math.ceil(max((goal.deadline or 0.0 for goal in goals), default=0.0) / turn)
        default_depth = min(max(farthest, _LEAST_DEFAULT_DEPTH), MAX_DEPTH)
        depth = self._keys["depth"].whole(1, MAX_DEPTH, default_depth)
        level = self._keys["level"].whole(0, MAX_LEVEL, 1)
        world = explore(self._grounding, len(agents), self._field.source, self._field.line)
        choices = max(len(moves.actions) for moves in world.moves)
        if choices * len(goals) * (level + 1) * depth > MAX_TABLE_CELLS:
            raise self._keys["depth"].error(
                f"{choices:,} choices × {len(goals)} goals × {level + 1} levels × {depth} turns "
                f"pass the limit of {MAX_TABLE_CELLS:,}. Lower 'depth' or 'level'."
            )
        targets = tuple(
            _read_target(keys, goal, world) for keys, goal in zip(goal_tables, goals, strict=True)
        )
        return Planning(world, targets, turn, depth, level)


def _spell(name: str) -> str:
    """A name as STRIPS can spell it."""
    return "-".join(name.casefold().split())


def _read_facts(field: Field) -> tuple[Atom, ...]:
    field.text()
    return parse_facts(field.value, field.source, field.line or 1)


def _read_target(keys: Mapping[str, Field], goal: Goal, world: World) -> Target:
    if keys["at_deadline"].flag() and goal.deadline is None:
        raise keys["at_deadline"].error("this goal has no deadline. Give it one.")
    alternatives = [_read_mask(field, world) for field in keys["wants"].items() or [keys["wants"]]]
    priority = keys["priority"].number(-MAX_TIME, MAX_TIME, 0.0)
    return Target(goal.owner, priority, world.where(alternatives), keys["at_deadline"].flag())


def _read_mask(field: Field, world: World) -> int:
    bits, mask = world.grounding.bits, 0
    for atom in _read_facts(field):
        if atom.fact not in bits:
            message = describe_unknown("fact", format_fact(atom.fact), map(format_fact, bits))
            raise MyofaceError(message, field.source, atom.line)
        mask |= bits[atom.fact]
    return mask
