"""Reading a scenario file. docs/scenarios.md describes the format."""

from __future__ import annotations

import re
from pathlib import Path

from ...base.errors import MyofaceError
from ...base.files import read_text
from ...base.names import fold_words
from ...script.script import MAX_DURATION_S
from ..emotions import DRIVES, FEELINGS
from ..scenario import ActionNotes, Clock, Deed, Event, Goal, Judgement, Line, Scenario
from ..tuning import rules
from .cast import MAX_TIME, Cast, read_character, read_drives
from .domain import DOMAIN_GOAL_KEYS, Domain
from .toml_table import Field

MAX_SCENARIO_BYTES = 4 * 2**20
MAX_EVENTS = 20_000
MAX_GOALS = 32
SECONDS_IN = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86400.0}
_AFTERMATH_S = 3.0
"""How long a clock with no stated end runs on after the last event."""

_EVENT_HEADER = re.compile(r"(?im)^[ \t]*+\[\[ ?events ?\]\]")
_KEYS = ("title", "language", "clock", "character", "agents", "world", "actions", "goals")
_GOAL_KEYS = ("name", "whose", "importance", "start", "deadline", "need")
_EVENT_KEYS = ("at", "what", "by", "praise", "object", "body", "say")
_TOLD_KEYS = ("goal", "effect", "likelihood", "action")

Fields = dict[str, Field]


def read_scenario(path: Path) -> Scenario:
    return parse_scenario(read_text(path, MAX_SCENARIO_BYTES), str(path), path.parent)


def parse_scenario(text: str, source: str, folder: Path) -> Scenario:
    """Read a scenario from text. Messages name `source`, and a domain is looked for in `folder`."""
    # Parsing is slow, so the usual way of writing too many events is refused before it.
    if len(_EVENT_HEADER.findall(text)) > MAX_EVENTS:
        raise MyofaceError(f"there are more than {MAX_EVENTS:,} events. Split the file.", source)
    return build_scenario(Field.parse(text, source), folder)


def build_scenario(root: Field, folder: Path) -> Scenario:
    """Read a scenario from a table laid out as its file would be."""
    top = root.table(*_KEYS, "events", "lines")
    character, oneself = read_character(top["character"])
    cast = Cast(oneself, top["agents"], closed=top["world"].given)
    domain = Domain(top["world"], cast.names(), folder) if top["world"].given else None
    goal_keys = DOMAIN_GOAL_KEYS if domain else ("chance",)
    goal_tables = [f.table(*_GOAL_KEYS, *goal_keys) for f in _limit_items(MAX_GOALS, top["goals"])]
    goals = _read_goals(goal_tables, cast)
    event_fields = _limit_items(MAX_EVENTS, top["events"])
    events = tuple(_read_event(field, goals, cast, domain) for field in event_fields)
    if not goals and not events:
        raise root.error("the scenario has no goals and no events. Add [[goals]] and [[events]].")
    clock = _read_clock(top["clock"], goals, events)
    for event, field in zip(events, event_fields, strict=True):
        if event.time > clock.end:
            raise field.error(f"this event is after the clock's end, {clock.end:g}. Move either.")
    planning = domain.planning(goal_tables, goals, clock, cast.agents) if domain else None
    return Scenario(
        source=root.source,
        title=top["title"].text(""),
        language=top["language"].text("") or "en",
        clock=clock,
        character=character,
        agents=tuple(cast.agents),
        goals=goals,
        events=events,
        actions=dict(_read_action_notes(entry, domain) for entry in top["actions"].entries()),
        lines=tuple(_read_line(field) for field in top["lines"].items()),
        planning=planning,
    )


def _limit_items(limit: int, array: Field) -> list[Field]:
    items = array.items()
    if len(items) > limit:
        raise items[limit].error(f"the limit is {limit:,} {array.key}. Split the scenario.")
    return items


def _read_clock(field: Field, goals: tuple[Goal, ...], events: tuple[Event, ...]) -> Clock:
    keys = field.table("end", "unit", "shot_seconds")
    unit = keys["unit"].among("unit", SECONDS_IN) if keys["unit"].given else "seconds"
    times = [event.time for event in events] + [goal.deadline or goal.start for goal in goals]
    end = keys["end"].number(1e-3, MAX_TIME, max(times) + _AFTERMATH_S / SECONDS_IN[unit])
    shot_s = keys["shot_seconds"].number(0.1, MAX_DURATION_S, end * SECONDS_IN[unit])
    if shot_s > MAX_DURATION_S:
        raise field.error(
            f"the shot would last over {MAX_DURATION_S:g} seconds. Set shot_seconds under [clock]."
        )
    return Clock(end, unit, shot_s)


def _read_goals(tables: list[Fields], cast: Cast) -> tuple[Goal, ...]:
    goals: dict[str, Goal] = {}
    for keys in tables:
        start = keys["start"].number(0.0, MAX_TIME, 0.0)
        deadline, need = keys["deadline"], keys["need"]
        goal = Goal(
            name=keys["name"].text(),
            owner=cast.number(keys["whose"]) or 0,
            importance=keys["importance"].number(0.0, 1.0, 1.0),
            start=start,
            deadline=deadline.number(start + 1e-6, MAX_TIME) if deadline.given else None,
            need=DRIVES.index(need.among("need", DRIVES)) if need.given else None,
            chance=keys["chance"].number(0.0, 1.0, 0.5) if "chance" in keys else 0.5,
        )
        if goals.setdefault(fold_words(goal.name), goal) is not goal:
            raise keys["name"].error(f"two goals are called {goal.name!r}. Rename one.")
    return tuple(goals.values())


def _read_event(field: Field, goals: tuple[Goal, ...], cast: Cast, domain: Domain | None) -> Event:
    if not domain and any(fold_words(entry.key) == "do" for entry in field.entries()):
        raise field.error("'do' needs a domain. Add [world], or give this event an 'effect'.")
    keys = field.table(*_EVENT_KEYS, *(("do", "outcome") if domain else _TOLD_KEYS))
    what, praise = keys["what"].text(""), keys["praise"]
    content: Deed | Judgement
    if domain:
        action, content = domain.deed(keys["do"], keys["outcome"])
    else:
        action = fold_words(keys["action"].text("")) or f"event {field.path}"
        content = _read_judgement(keys, goals)
    actor = cast.number(keys["by"])
    if praise.given and actor is None and not domain:
        raise praise.error("praise and blame need someone who did it. Say who, with 'by'.")
    return Event(
        time=keys["at"].number(0.0, MAX_TIME),
        what=what or ("" if domain else "An event"),
        actor=actor,
        action=action,
        content=content,
        feedback=praise.number_or_word(rules().praises, -1.0, 1.0) if praise.given else None,
        objects=tuple(name.text() for name in keys["object"].items()),
        drive_changes=read_drives(keys["body"], lowest=-1.0),
        say=keys["say"].text(""),
        line=field.line,
    )


def _read_judgement(keys: Fields, goals: tuple[Goal, ...]) -> Judgement:
    names, effect = [goal.name for goal in goals], keys["effect"]
    if isinstance(effect.value, dict):
        effects = {entry.key_among("goal", names): entry for entry in effect.entries()}
    elif keys["goal"].given:
        effects = {keys["goal"].among("goal", names): effect}
    elif effect.given and len(names) != 1:
        raise effect.error("an effect needs its goal. Name one of the [[goals]] with 'goal'.")
    else:
        effects = {names[0]: effect} if effect.given else {}
    likelihood = rules().default_likelihood
    if keys["likelihood"].given:
        likelihood = keys["likelihood"].number_or_word(rules().likelihoods, 0.0, 1.0)
    return Judgement(
        {
            names.index(name): f.number_or_word(rules().effects, -1.0, 1.0)
            for name, f in effects.items()
        },
        likelihood,
    )


def _read_action_notes(field: Field, domain: Domain | None) -> tuple[str, ActionNotes]:
    keys = field.table("praise", "body", "body_from_others")
    name = field.key_among("action", domain.operators) if domain else fold_words(field.key)
    return name, ActionNotes(
        keys["praise"].number_or_word(rules().praises, -1.0, 1.0) if keys["praise"].given else None,
        read_drives(keys["body"], lowest=-1.0),
        read_drives(keys["body_from_others"], lowest=-1.0),
    )


def _read_line(field: Field) -> Line:
    keys = field.table("emotion", "above", "say")
    return Line(
        keys["emotion"].among("emotion", FEELINGS),
        keys["above"].number(0.0, 1.0) if keys["above"].given else None,
        tuple(text.text() for text in keys["say"].items() or [keys["say"]]),
    )
