"""The appraisal of one event: the OCC rules, with the intensities of the thesis's section 5.6.

With D a goal's importance times the change in its chance, and P the chance of the event:

    happiness   D √(1 − P)          sadness    |D| (1 − P)²
    surprise    ½ − P               gratitude, anger, gratification, remorse   |D| √(1 − P)
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from .personality import Personality
from .scenario import CHARACTER, Goal

Ending = Literal["success", "failure"]


@dataclass(frozen=True)
class GoalChange:
    goal: Goal
    before: float
    after: float
    impact: float
    ending: Ending | None = None


@dataclass(frozen=True)
class Incident:
    """The variables of an event that emotions depend on."""

    changes: tuple[GoalChange, ...] = ()
    likelihood: float = 1.0
    actor: int | None = None
    praiseworthiness: float = 0.0
    appeal: Mapping[str, float] = field(default_factory=dict)
    """By object, how much the character likes it."""

    @property
    def desirability(self) -> float:
        return sum(c.goal.importance * c.impact for c in self.changes if c.goal.owner == CHARACTER)


class Cause(NamedTuple):
    """One term of an emotion's impulse."""

    feeling: str
    amount: float
    reason: str


class Acquaintance(NamedTuple):
    name: str
    liking: float


def appraise_prospects(
    chances: Iterable[tuple[Goal, float]], personality: Personality
) -> list[Cause]:
    """Hope and fear for open goals: importance times the chance's distance from a half."""
    causes = []
    for goal, chance in chances:
        if goal.owner == CHARACTER:
            lead = personality.expectation(chance) - 0.5
            reason = f'"{goal.name}" has a chance of {chance:.0%}'
            causes.append(
                Cause("hope" if lead > 0 else "fear", goal.importance * abs(lead), reason)
            )
    return causes


def appraise_incident(
    incident: Incident, personality: Personality, agents: Sequence[Acquaintance]
) -> list[Cause]:
    """The terms of every impulse but hope and fear, before sensitivity acts on their sums."""
    expected = personality.expectation(incident.likelihood)
    doer = "" if incident.actor is None else agents[incident.actor].name
    causes = [Cause("surprise", 0.5 - expected, f"it had a chance of {incident.likelihood:.0%}")]
    for change in incident.changes:
        if change.goal.owner == CHARACTER:
            causes += _appraise_impact(change, incident.actor, doer, 1.0 - expected, personality)
            causes += _appraise_ending(change, personality)
        else:
            other = agents[change.goal.owner]
            causes.append(_appraise_fortune(change, other, 1.0 - incident.likelihood, personality))
    if incident.actor is not None:
        is_own = incident.actor == CHARACTER
        causes.append(_appraise_conduct(incident.praiseworthiness, is_own, doer))
    for name, appeal in incident.appeal.items():
        feeling, verb = ("attraction", "likes") if appeal > 0 else ("disgust", "dislikes")
        causes.append(Cause(feeling, abs(appeal), f"{agents[CHARACTER].name} {verb} {name}"))
    return [cause for cause in causes if cause.amount > 0.0]


def _joy_or_distress(desirability: float, unexpectedness: float) -> float:
    return abs(desirability) * unexpectedness ** (0.5 if desirability > 0 else 2.0)


def _describe_change(change: GoalChange) -> str:
    return f'the chance of "{change.goal.name}" went from {change.before:.0%} to {change.after:.0%}'


def _appraise_impact(
    change: GoalChange,
    actor: int | None,
    doer: str,
    unexpectedness: float,
    personality: Personality,
) -> Iterator[Cause]:
    desirability = change.goal.importance * personality.impact(change.impact)
    good, reason = desirability > 0, _describe_change(change)
    amount = _joy_or_distress(desirability, unexpectedness)
    yield Cause("happiness" if good else "sadness", amount, reason)
    if actor is not None:
        pair = ("gratification", "remorse") if actor == CHARACTER else ("gratitude", "anger")
        amount = abs(desirability) * math.sqrt(unexpectedness)
        yield Cause(pair[0] if good else pair[1], amount, f"{reason}, through {doer}")


def _appraise_ending(change: GoalChange, personality: Personality) -> Iterator[Cause]:
    """When a goal ends, the hope or fear that was felt for it turns into another emotion."""
    if change.ending is None:
        return
    (prospect,) = appraise_prospects([(change.goal, change.before)], personality)
    feeling = {
        ("hope", "success"): "satisfaction",
        ("hope", "failure"): "disappointment",
        ("fear", "success"): "relief",
        ("fear", "failure"): "fears_confirmed",
    }[prospect.feeling, change.ending]
    reason = f'"{change.goal.name}" ended in {change.ending}, after {prospect.feeling}'
    yield Cause(feeling, prospect.amount, reason)


def _appraise_fortune(
    change: GoalChange, other: Acquaintance, unexpectedness: float, personality: Personality
) -> Cause:
    """The other's happiness or sadness, as a neutral personality would feel it, times liking."""
    theirs = _joy_or_distress(change.goal.importance * change.impact, unexpectedness)
    pair = ("happy_for", "sorry_for") if other.liking > 0 else ("resentment", "gloating")
    attitude = "liked" if other.liking > 0 else "disliked"
    return Cause(
        pair[0] if change.impact > 0 else pair[1],
        abs(other.liking) * theirs * personality.feeling_focus,
        f"for {other.name}, who is {attitude}, {_describe_change(change)}",
    )


def _appraise_conduct(praiseworthiness: float, own: bool, doer: str) -> Cause:
    pair = ("pride", "shame") if own else ("appreciation", "reproach")
    feeling, verdict = (pair[0], "praise") if praiseworthiness > 0 else (pair[1], "blame")
    return Cause(feeling, abs(praiseworthiness), f"{doer} did something that deserves {verdict}")
