"""Operators become actions: every parameter bound to an object, every fact to a bit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...base.errors import MyofaceError, prefix_place
from ...base.names import describe_unknown, fold_words
from .strips import Atom, Fact, Operator, format_fact

MAX_ACTIONS = 5_000
MAX_BINDINGS = 200_000
AGENT_TYPE = "agent"
TURN_PREDICATES = ("is-acting", "acting")
"""Facts that hold of the agent whose turn it is. The planner keeps them, not the domain."""


@dataclass(frozen=True)
class Problem:
    """A domain with its objects and its first state."""

    operators: tuple[Operator, ...]
    objects: Mapping[str, Sequence[str]]
    """By type. The agents, in the order of their turns, are those of `AGENT_TYPE`."""
    facts: tuple[Atom, ...]
    domain_source: str
    facts_source: str


@dataclass(frozen=True)
class Action:
    """An operator with its arguments. Sets of facts are bit masks."""

    operator: Operator
    arguments: tuple[str, ...]
    actor: int | None
    """The only agent who may perform it, if it names one."""
    needs: int
    effects: tuple[tuple[int, int], ...]
    """For each outcome, the facts added and the facts deleted."""

    def __str__(self) -> str:
        return format_fact((self.operator.name, *self.arguments))

    def result(self, state: int, outcome: int) -> int:
        adds, deletes = self.effects[outcome]
        return state & ~deletes | adds


@dataclass(frozen=True)
class Grounding:
    actions: tuple[Action, ...]
    bits: Mapping[Fact, int]
    start: int
    warnings: tuple[str, ...]

    def facts(self, mask: int) -> list[Fact]:
        return [fact for fact, bit in self.bits.items() if mask & bit]


def ground(problem: Problem) -> Grounding:
    """Check the problem's names, and list the actions whose unchanging preconditions hold."""
    _check_predicates(problem)
    _check_arguments(problem)
    grounder = _Grounder(problem)
    start = grounder.mask(atom.fact for atom in problem.facts if not _is_turn(atom))
    actions: list[Action] = []
    for operator in problem.operators:
        for action in grounder.actions(operator):
            actions.append(action)
            if len(actions) > MAX_ACTIONS:
                raise _limit_error(problem, operator, f"{MAX_ACTIONS:,} actions")
    return Grounding(tuple(actions), grounder.bits, start, tuple(grounder.warnings))


def _is_turn(atom: Atom) -> bool:
    return atom.fact[0] in TURN_PREDICATES


def _limit_error(problem: Problem, operator: Operator, limit: str) -> MyofaceError:
    return MyofaceError(
        f"with {operator.name} the domain passes the limit of {limit}. "
        "Use fewer objects or parameters.",
        problem.domain_source,
        operator.line,
    )


def _check_predicates(problem: Problem) -> None:
    """Each predicate is both used and able to hold, and always takes as many arguments."""
    needed = [atom for operator in problem.operators for atom in operator.preconditions]
    changed = [atom for operator in problem.operators for atom in operator.effects]
    in_domain = {atom.fact[0] for atom in needed + changed}
    supplied = {atom.fact[0] for atom in changed + list(problem.facts)}
    first_use: dict[str, Fact] = {name: (name, "agent") for name in TURN_PREDICATES}
    for atoms, known, source in (
        (changed, supplied, problem.domain_source),
        (problem.facts, in_domain, problem.facts_source),
        (needed, supplied, problem.domain_source),
    ):
        for atom in atoms:
            if atom.fact[0] not in known and not _is_turn(atom):
                raise MyofaceError(describe_unknown("fact", atom.fact[0], known), source, atom.line)
            model = first_use.setdefault(atom.fact[0], atom.fact)
            if len(model) != len(atom.fact):
                message = (
                    f"{format_fact(atom.fact)} needs as many arguments as {format_fact(model)}."
                )
                raise MyofaceError(message, source, atom.line)


def _check_arguments(problem: Problem) -> None:
    """The first state speaks only of declared objects, and of constants of the domain."""
    known = {name for names in problem.objects.values() for name in names}
    for operator in problem.operators:
        for atom in operator.preconditions + operator.effects:
            known.update(word for word in atom.fact[1:] if word not in operator.parameters)
    for atom in problem.facts:
        for word in atom.fact[1:]:
            if word not in known:
                message = describe_unknown("object", word, known)
                raise MyofaceError(message, problem.facts_source, atom.line)


class _Grounder:
    def __init__(self, problem: Problem) -> None:
        self.bits: dict[Fact, int] = {}
        self.warnings: list[str] = []
        self._problem = problem
        self._changing = {a.fact[0] for operator in problem.operators for a in operator.effects}
        self._at_start = {atom.fact for atom in problem.facts}
        self._declared = {name for names in problem.objects.values() for name in names}
        self._agents = [fold_words(name) for name in problem.objects[AGENT_TYPE]]
        self._bindings_tried = 0

    def mask(self, facts: Iterable[Fact]) -> int:
        return sum({self.bits.setdefault(fact, 1 << len(self.bits)) for fact in facts})

    def actions(self, operator: Operator) -> Iterator[Action]:
        bare = self._bare_parameters(operator)
        for binding in self._bind_parameters(operator, bare):
            arguments = tuple(binding.values())
            binding |= {word: binding[f"<{word}>"] for word in bare}
            actors = {self._actor(a, binding) for a in operator.preconditions if _is_turn(a)}
            if len(actors) > 1:
                continue
            effects = tuple(
                (
                    self._bound_mask(outcome.adds, binding),
                    self._bound_mask(outcome.deletes, binding),
                )
                for outcome in operator.outcomes
            )
            needs = self._bound_mask(operator.preconditions, binding)
            yield Action(operator, arguments, next(iter(actors), None), needs, effects)

    def _bound_mask(self, atoms: Iterable[Atom], binding: Mapping[str, str]) -> int:
        return self.mask(_bind(atom, binding) for atom in atoms if not _is_turn(atom))

    def _actor(self, atom: Atom, binding: Mapping[str, str]) -> int:
        name = _bind(atom, binding)[1]
        if fold_words(name) not in self._agents:
            message = describe_unknown("agent", name, self._agents)
            raise MyofaceError(message, self._problem.domain_source, atom.line)
        return self._agents.index(fold_words(name))

    def _bare_parameters(self, operator: Operator) -> set[str]:
        """Parameters written without their angle brackets, as in the thesis's own MOVE."""
        bare = set()
        for atom in operator.preconditions + operator.effects:
            for word in atom.fact[1:]:
                if f"<{word}>" in operator.parameters and word not in self._declared:
                    bare.add(word)
                    message = f"{word!r} is no object, so it is read as <{word}>."
                    self.warnings.append(
                        prefix_place(message, self._problem.domain_source, atom.line)
                    )
        return bare

    def _bind_parameters(self, operator: Operator, bare: set[str]) -> list[dict[str, str]]:
        """Bind one parameter at a time, and drop a binding as soon as a fixed fact fails."""
        fixed = [
            atom
            for atom in operator.preconditions
            if atom.fact[0] not in self._changing and not _is_turn(atom)
            if bare.isdisjoint(atom.fact[1:])
        ]
        bindings: list[dict[str, str]] = [{}]
        unbound = set(operator.parameters)
        for parameter, kind in operator.parameters.items():
            if kind not in self._problem.objects:
                message = describe_unknown("type of object", kind, self._problem.objects)
                raise MyofaceError(message, self._problem.domain_source, operator.line)
            objects = self._problem.objects[kind]
            self._bindings_tried += len(bindings) * len(objects)
            if self._bindings_tried > MAX_BINDINGS:
                raise _limit_error(self._problem, operator, f"{MAX_BINDINGS:,} bindings")
            unbound.remove(parameter)
            ready = [a for a in fixed if parameter in a.fact and unbound.isdisjoint(a.fact)]
            longer = (binding | {parameter: name} for binding in bindings for name in objects)
            bindings = [b for b in longer if all(_bind(a, b) in self._at_start for a in ready)]
        return bindings


def _bind(atom: Atom, binding: Mapping[str, str]) -> Fact:
    return (atom.fact[0], *(binding.get(word, word) for word in atom.fact[1:]))
