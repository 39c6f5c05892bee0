"""How fast scenarios are appraised, how that scales, and what personality does to the examples."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from myoface.core.appraisal.appraisal import Appraisal, appraise
from myoface.core.appraisal.emotions import FEELINGS
from myoface.core.appraisal.personality import named_personality
from myoface.core.appraisal.reading.scenario_file import parse_scenario
from myoface.core.appraisal.report import emotions_csv
from myoface.core.base.errors import MyofaceError

from . import Figure, cpu_seconds

_EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
_REPEATS = 5


def run() -> Iterator[Figure]:
    (match_s,) = _cpu_s(lambda: emotions_csv(_felt(_example("obie"))))
    yield Figure("Obie's 90 minutes, from file to table", f"{match_s:.2f} s", target="under 2 s")
    yield _scaling("simple way", _told, 1000)
    yield _scaling("agents acting in a domain", _acted, 400)
    yield Figure("Refusing a world of 2^40 states", f"{_refusal_s():.2f} s")
    for story, feeling, when, others in (
        ("obie", "happiness", 40, ("sensitive",)),
        ("obie", "sadness", 80, ("pessimistic", "sensitive")),
        ("bread", "anger", 6, ("sensitive", "optimistic")),
        ("bread", "happiness", 6, ("optimistic",)),
    ):
        level = partial(_level, story, feeling, when)
        yield Figure(
            f"`{story}.toml`: {feeling} at {when}",
            ", ".join(f"{name} {level(name):.2f}" for name in others),
            f"neutral {level('neutral'):.2f}",
        )


def _example(name: str) -> str:
    return (_EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")


def _felt(text: str, personality: str = "neutral", folder: Path = _EXAMPLES) -> Appraisal:
    scenario = parse_scenario(text, "benchmark", folder).lived_by(named_personality(personality))
    return appraise(scenario, np.random.default_rng(0))


def _level(story: str, feeling: str, when: float, personality: str) -> float:
    levels = _felt(_example(story), personality).at(np.array([when]))
    return float(levels[0, FEELINGS.index(feeling)])


def _cpu_s(*tasks: Callable[[], object]) -> list[float]:
    """The median time of each. They take turns, so that a busy spell slows all alike."""
    times = np.empty((_REPEATS, len(tasks)))
    for repeat, task in np.ndindex(times.shape):
        times[repeat, task] = cpu_seconds(tasks[task])
    return np.median(times, axis=0).tolist()


def _scaling(name: str, story: Callable[[int], str], events: int) -> Figure:
    few_s, many_s = _cpu_s(*(partial(_felt, story(count)) for count in (events, 10 * events)))
    return Figure(
        f"Ten times the events, {name}",
        f"{many_s / few_s:.1f} times the time: {many_s:.2f} s for {10 * events:,}",
        f"{few_s:.2f} s for {events:,}",
        "12 times at most",
    )


def _told(events: int) -> str:
    effects = np.random.default_rng(0).uniform(-0.5, 0.5, events)
    rows = (f'[[events]]\nat = {at}\neffect = {x:.2f}\nby = "him"' for at, x in enumerate(effects))
    return "\n".join(['clock.shot_seconds = 60\n[[goals]]\nname = "a goal"', *rows])


def _acted(turns: int) -> str:
    """The two of the bread story, left to themselves."""
    return f"""
        clock = {{ end = {turns}, shot_seconds = 60 }}
        character = {{ name = "agent", autonomous = true }}
        agents = [{{ name = "user", autonomous = true }}]
        [world]
        domain = "bread.strips"
        depth = 16
        objects = {{ FOOD = ["bread"], CAR = ["car1"] }}
        facts = "(at-home car1)"
        [[goals]]
        name = "a full fridge"
        wants = "(in-fridge bread)"
        deadline = {turns}
        at_deadline = true
    """


def _refusal_s() -> float:
    text = f"""
        world = {{ domain = "lamps.strips", objects.LAMP = {[f"lamp{n}" for n in range(40)]} }}
        goals = [{{ name = "light", wants = "(on lamp0)" }}]
    """

    def refuse(folder: Path) -> None:
        with contextlib.suppress(MyofaceError):
            _felt(text, folder=folder)
            raise AssertionError("the world was not refused")

    with tempfile.TemporaryDirectory() as folder:
        domain = "(operator light (params (<lamp> LAMP)) (effects (on <lamp>)))"
        Path(folder, "lamps.strips").write_text(domain, encoding="utf-8")
        return _cpu_s(partial(refuse, Path(folder)))[0]
