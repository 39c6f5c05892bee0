"""The parts of a scenario file that say who is in it."""

from __future__ import annotations

import dataclasses

import numpy as np

from ...base.arrays import Floats
from ...base.names import fold_words
from ..emotions import DRIVES, FEELINGS, Temperament, default_temperament
from ..personality import DIMENSIONS, Personality, personalities
from ..scenario import CHARACTER, Agent, Character
from .toml_table import Field

MAX_AGENTS = 16
MAX_TIME = 1e6
SELF = "self"
"""The character's name if it is given none, and always a way to refer to it."""


def read_character(field: Field) -> tuple[Character, Agent]:
    keys = field.table("name", "personality", "traits", "emotions", "body", "likes", "autonomous")
    character = Character(
        _read_personality(keys["personality"], keys["traits"]),
        _read_temperament(keys["emotions"]),
        read_drives(keys["body"], lowest=0.0),
        {fold_words(entry.key): entry.number(-1.0, 1.0) for entry in keys["likes"].entries()},
    )
    return character, Agent(keys["name"].text("") or SELF, autonomous=keys["autonomous"].flag())


def read_drives(field: Field, lowest: float) -> Floats:
    """A level, or a change of level, for each of `DRIVES`."""
    return np.array([drive.number(lowest, 1.0, 0.0) for drive in field.table(*DRIVES).values()])


def _read_personality(name: Field, traits: Field) -> Personality:
    preset = personalities()[
        name.among("personality", personalities()) if name.given else "neutral"
    ]
    values = {k: f.number(0.0, 1.0) for k, f in traits.table(*DIMENSIONS).items() if f.given}
    return dataclasses.replace(preset, **values)


def _read_temperament(field: Field) -> Temperament:
    base = default_temperament()
    thresholds, ceilings = base.thresholds.copy(), base.ceilings.copy()
    half_lives_s = base.half_lives_s.copy()
    for entry in field.entries():
        index = FEELINGS.index(entry.key_among("emotion", FEELINGS))
        keys = entry.table("threshold", "ceiling", "half_life_s")
        thresholds[index] = keys["threshold"].number(0.0, 1.0, thresholds[index])
        ceilings[index] = keys["ceiling"].number(0.001, 1.0, ceilings[index])
        half_lives_s[index] = keys["half_life_s"].number(0.01, MAX_TIME, half_lives_s[index])
    return dataclasses.replace(
        base, thresholds=thresholds, ceilings=ceilings, half_lives_s=half_lives_s
    )


class Cast:
    """The agents. Unless the cast is closed, anyone who is mentioned joins it."""

    def __init__(self, character: Agent, others: Field, closed: bool) -> None:
        self.agents = [character]
        self._closed = closed
        for field in others.items():
            keys = field.table("name", "liking", "autonomous")
            name = keys["name"].text()
            if self._find(name) is not None:
                raise field.error(f"two agents are called {name!r}. Rename one.")
            liking = keys["liking"].number(-1.0, 1.0, 0.0)
            self._add(Agent(name, liking, keys["autonomous"].flag()), field)
        if not closed and any(agent.autonomous for agent in self.agents):
            raise others.error("only in a domain can agents act by themselves. Add [world].")

    def names(self) -> list[str]:
        return [agent.name for agent in self.agents]

    def number(self, field: Field) -> int | None:
        """The agent that a field names, if it is given."""
        name = field.text("")
        if not name:
            return None
        found = self._find(name)
        if found is not None:
            return found
        if self._closed:
            return self.names().index(field.among("agent", self.names()))
        self._add(Agent(name), field)
        return len(self.agents) - 1

    def _find(self, name: str) -> int | None:
        numbers = {fold_words(known): number for number, known in enumerate(self.names())}
        return (numbers | {SELF: CHARACTER}).get(fold_words(name))

    def _add(self, agent: Agent, field: Field) -> None:
        if len(self.agents) == MAX_AGENTS:
            raise field.error(f"the limit is {MAX_AGENTS} agents. Merge some into one.")
        self.agents.append(agent)
