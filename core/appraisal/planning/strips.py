"""The reader of probabilistic STRIPS, in the syntax of Figure 5.4 of Bui's thesis."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ...base.errors import MyofaceError
from ...base.names import describe_unknown

MAX_NESTING = 8
MAX_PARAMETERS = 12
_SUM_TOLERANCE = 1e-6
_SECTIONS = ("params", "preconds", "effects")
_TOKEN = re.compile(r"[;#][^\n]*|[()\n]|[^\s();#]+")

Fact = tuple[str, ...]
"""A predicate and its arguments, in lower case."""


@dataclass(frozen=True)
class Atom:
    """A fact as written. In an operator, an argument in angle brackets is a parameter."""

    fact: Fact
    line: int


@dataclass(frozen=True)
class Outcome:
    probability: float
    adds: tuple[Atom, ...]
    deletes: tuple[Atom, ...]


@dataclass(frozen=True)
class Operator:
    name: str
    parameters: Mapping[str, str]
    """The type of each parameter, in order."""
    preconditions: tuple[Atom, ...]
    outcomes: tuple[Outcome, ...]
    line: int

    @property
    def effects(self) -> tuple[Atom, ...]:
        return tuple(atom for outcome in self.outcomes for atom in outcome.adds + outcome.deletes)


@dataclass
class _Group:
    """What stands between a pair of round brackets."""

    source: str
    line: int
    items: list[_Group | str] = field(default_factory=list)

    def error(self, message: str) -> MyofaceError:
        return MyofaceError(message, self.source, self.line)

    def word(self, index: int) -> str:
        item = self.items[index] if index < len(self.items) else ""
        return item if isinstance(item, str) else ""

    def groups(self, start: int) -> Iterator[_Group]:
        for item in self.items[start:]:
            if isinstance(item, str):
                raise self.error(f"{item[:80]!r} stands outside brackets. Put it in a pair.")
            yield item

    def atom(self, start: int = 0) -> Atom:
        words = tuple(self.word(index) for index in range(start, len(self.items)))
        if not words or not all(words):
            raise self.error("this is not a fact. Write words in one pair of brackets: (at a b).")
        return Atom(words, self.line)


def format_fact(fact: Fact) -> str:
    """A fact as it is written."""
    return f"({' '.join(fact)})"


def parse_facts(text: str, source: str, first_line: int = 1) -> tuple[Atom, ...]:
    """Read a run of facts, such as `(at box london) (has-fuel r1)`."""
    return tuple(group.atom() for group in _parse_groups(text, source, first_line))


def parse_operators(text: str, source: str) -> tuple[Operator, ...]:
    """Read a domain."""
    operators: dict[str, Operator] = {}
    for group in _parse_groups(text, source, 1):
        operator = _parse_operator(group)
        if operators.setdefault(operator.name, operator) is not operator:
            raise group.error(f"there are two operators called {operator.name!r}. Rename one.")
    if not operators:
        raise MyofaceError("the domain has no operator. Add one: (operator NAME ...).", source)
    return tuple(operators.values())


def _parse_groups(text: str, source: str, line: int) -> list[_Group]:
    unclosed = [_Group(source, line)]
    for token in _TOKEN.findall(text.casefold()):
        if token == "\n":
            line += 1
        elif token == "(":
            group = _Group(source, line)
            unclosed[-1].items.append(group)
            unclosed.append(group)
            if len(unclosed) > MAX_NESTING + 1:
                raise group.error(f"brackets nest over {MAX_NESTING} deep. Close the earlier ones.")
        elif token == ")":
            if len(unclosed) == 1:
                raise MyofaceError("this ')' closes nothing. Remove it.", source, line)
            unclosed.pop()
        elif token[0] not in ";#":
            if len(unclosed) == 1:
                message = f"{token[:80]!r} stands outside brackets. Put it in a pair."
                raise MyofaceError(message, source, line)
            unclosed[-1].items.append(token)
    if len(unclosed) > 1:
        raise unclosed[-1].error("a '(' here is never closed. Add the ')'.")
    return list(unclosed[0].groups(0))


def _parse_operator(group: _Group) -> Operator:
    name = group.word(1)
    if group.word(0) != "operator" or not name:
        raise group.error("this is not an operator. Start it with (operator NAME.")
    sections: dict[str, list[_Group]] = {}
    for section in group.groups(2):
        title = section.word(0)
        if title not in _SECTIONS:
            raise section.error(describe_unknown("part of an operator", title, _SECTIONS))
        if title in sections:
            raise section.error(f"{name} has two ({title} ...). Join them.")
        sections[title] = list(section.groups(1))
    operator = Operator(
        name,
        _parse_parameters(sections.get("params", [])),
        tuple(fact.atom() for fact in sections.get("preconds", [])),
        _parse_outcomes(sections.get("effects", []), name),
        group.line,
    )
    for atom in operator.preconditions + operator.effects:
        for word in atom.fact:
            if word.startswith("<") and word not in operator.parameters:
                message = describe_unknown(f"parameter of {name}", word, operator.parameters)
                raise MyofaceError(message, group.source, atom.line)
    return operator


def _parse_parameters(groups: list[_Group]) -> dict[str, str]:
    parameters: dict[str, str] = {}
    for group in groups:
        name, kind = group.word(0), group.word(1)
        if len(group.items) != 2 or not kind or not re.fullmatch("<.+>", name):
            raise group.error("this is not a parameter. Write it as (<name> TYPE).")
        if name in parameters:
            raise group.error(f"the parameter {name} is given twice. Rename one.")
        if len(parameters) == MAX_PARAMETERS:
            raise group.error(f"an operator may have {MAX_PARAMETERS} parameters. Split this one.")
        parameters[name] = kind
    return parameters


def _parse_outcomes(groups: list[_Group], name: str) -> tuple[Outcome, ...]:
    if not any(_parse_probability(group) is not None for group in groups):
        return (_parse_outcome(1.0, groups),)
    outcomes = []
    for group in groups:
        probability = _parse_probability(group)
        if probability is None or not 0.0 <= probability <= 1.0:
            raise group.error(f"start each outcome of {name} with a probability from 0 to 1.")
        outcomes.append(_parse_outcome(probability, list(group.groups(1))))
    total = sum(outcome.probability for outcome in outcomes)
    if abs(total - 1.0) > _SUM_TOLERANCE:
        raise groups[0].error(
            f"the probabilities of {name} sum to {total:g}. Make them sum to 1; "
            "an outcome may be a bare probability, with no effects."
        )
    return tuple(outcomes)


def _parse_probability(group: _Group) -> float | None:
    try:
        return float(group.word(0).replace(",", "."))
    except ValueError:
        return None


def _parse_outcome(probability: float, effects: list[_Group]) -> Outcome:
    adds = tuple(effect.atom() for effect in effects if effect.word(0) != "del")
    deletes = tuple(effect.atom(1) for effect in effects if effect.word(0) == "del")
    return Outcome(probability, adds, deletes)
