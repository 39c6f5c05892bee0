"""A scenario: a character, what it wants, and what happens to it.

Times are on the scenario's own clock. Agents are numbered, and the character is agent 0.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass

from ..base.arrays import Floats
from .emotions import Temperament
from .personality import Personality
from .planning.planner import Target
from .planning.world import World

CHARACTER = 0


@dataclass(frozen=True)
class Clock:
    end: float
    unit: str
    shot_s: float
    """How long the whole of the clock takes in the shot."""

    @property
    def seconds_per_unit(self) -> float:
        return self.shot_s / self.end


@dataclass(frozen=True)
class Character:
    personality: Personality
    temperament: Temperament
    drives: Floats
    """The first level of each of `DRIVES`."""
    likes: Mapping[str, float]
    """From -1 to 1, by the folded name of an object."""


@dataclass(frozen=True)
class Agent:
    name: str
    liking: float = 0.0
    """How much the character likes it at first, from -1 to 1."""
    autonomous: bool = False


@dataclass(frozen=True)
class Goal:
    name: str
    owner: int
    importance: float
    start: float
    deadline: float | None
    need: int | None
    """The index of the drive that wakes this goal whenever it runs high."""
    chance: float
    """How likely it seems at first, where there is no domain to say."""


@dataclass(frozen=True)
class Judgement:
    """What the author says of an event, where there is no domain to say."""

    impacts: Mapping[int, float]
    """By goal, the change in its chance. At 1 the goal succeeds, and at -1 it fails."""
    likelihood: float


@dataclass(frozen=True)
class Deed:
    """An action of the domain, and how it turns out."""

    arguments: tuple[str, ...]
    """The first few, or all."""
    outcome: int


@dataclass(frozen=True)
class Event:
    time: float
    what: str
    actor: int | None
    action: str
    """The name under which standards are learnt; in a domain, the operator."""
    content: Judgement | Deed
    feedback: float | None
    objects: tuple[str, ...]
    drive_changes: Floats
    say: str
    line: int | None


@dataclass(frozen=True)
class ActionNotes:
    """What an action means to the character beyond its effect on goals."""

    praise: float | None
    own_drive_changes: Floats
    suffered_drive_changes: Floats
    """When someone else performs it."""


@dataclass(frozen=True)
class Planning:
    """The domain, and how the character searches it."""

    world: World
    targets: tuple[Target, ...]
    """For each goal."""
    turn: float
    depth: int
    level: int


@dataclass(frozen=True)
class Line:
    """What the character says when an emotion rises to a level."""

    feeling: str
    above: float | None
    """With None, the emotion's own threshold."""
    texts: tuple[str, ...]
    """Said in turn."""


@dataclass(frozen=True)
class Scenario:
    source: str
    title: str
    language: str
    clock: Clock
    character: Character
    agents: tuple[Agent, ...]
    goals: tuple[Goal, ...]
    events: tuple[Event, ...]
    actions: Mapping[str, ActionNotes]
    lines: tuple[Line, ...]
    planning: Planning | None

    def lived_by(self, personality: Personality) -> Scenario:
        """The same story with another personality."""
        character = dataclasses.replace(self.character, personality=personality)
        return dataclasses.replace(self, character=character)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.planning.world.grounding.warnings if self.planning else ()
