"""Scenarios and domains as people write them, well and badly."""

import contextlib
import random
import re

import numpy as np
import pytest

from myoface.core.appraisal.appraisal import appraise
from myoface.core.appraisal.reading.scenario_file import MAX_GOALS, read_scenario
from myoface.core.appraisal.report import emotions_csv
from myoface.core.base.errors import MyofaceError
from myoface.core.shot import tell_story
from support.appraisal import EXAMPLES, example, felt

BREAD, DOMAIN, LETTER = "bread.toml", "bread.strips", "letter.toml"


def text_of(name):
    return (EXAMPLES / name).read_text(encoding="utf-8")


def lived(path):
    return appraise(read_scenario(path), np.random.default_rng(0))


def lived_with(folder, name, text):
    """An example, with one of its files rewritten."""
    for original in (BREAD, DOMAIN):
        (folder / original).write_text(text_of(original), encoding="utf-8")
    (folder / name).write_text(text, encoding="utf-8")
    return lived(folder / (BREAD if name == DOMAIN else name))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (DOMAIN, "(0.4 (in-car", "(0.5 (in-car", "buy-food sum to 1.1"),
        (DOMAIN, "(0.7 (at-home", "(nan (at-home", "probability from 0 to 1"),
        (DOMAIN, "(preconds (in-fridge", "(preconds (in-frige", "Did you mean 'in-fridge'"),
        (DOMAIN, "(fed <agent>)", "(fed <agnet>)", "Did you mean '<agent>'"),
        (DOMAIN, "(preconds (at-work <car>)", "(preconds (at-work)", "as many arguments"),
        (DOMAIN, "(effects (1)))", "(effects (1))", "never closed"),
        (DOMAIN, "(effects (1)))", "(effects (1))))", "closes nothing"),
        (DOMAIN, "(effects (1)))", "(" * 100_000, "nest over 8"),
        (DOMAIN, "operator rest", "operator eat", "two operators"),
        (BREAD, '"go-home"', '"go-hom"', "no action 'go-hom'. Did you mean 'go-home'"),
        (BREAD, '"(fed agent)"', '"(fed agnt)"', "Did you mean '(fed agent)'"),
        (BREAD, '"(at-home car1)"', '"(at-hom car1)"', "no fact 'at-hom'"),
        (BREAD, '"(at-home car1)"', '"(at-home car2)"', "no object 'car2'"),
        (BREAD, '"go-home"', '"eat bread"', "it needs (in-fridge bread)"),
        (BREAD, '"go-home"', '"go-working"', "never allows (go-working) by agent"),
        (BREAD, '"go-home"', '"go-home", outcome = 3', "from 1 to 2"),
        (BREAD, 'by = "user"', 'by = "usr"', "Did you mean 'user'"),
        (BREAD, '"bread.strips"', '"loaf.strips"', "no such file"),
        (BREAD, "at = 4,", "at = 7,", "after the clock's end"),
        (LETTER, '"very bad"', '"dreadful"', "one of: achieved"),
        (LETTER, "at = 12", "at = nan", "a number from 0"),
        (LETTER, "at = 12", 'at = "soon"', "a number from 0"),
        (LETTER, "at = 12", "at = = 12", "not valid TOML"),
        (LETTER, "chance = 0.3", "chanse = 0.3", "Did you mean 'chance'"),
        (LETTER, '"neutral"', '"optimist"', "Did you mean 'optimistic'"),
        (LETTER, '"relief"', '"releif"', "Did you mean 'relief'"),
        (LETTER, 'object = "spider"', 'praise = "rude"', "Say who"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_named_with_its_file_and_line(tmp_path, name, old, new, message):
    text = text_of(name)
    with pytest.raises(MyofaceError, match=re.escape(message)) as refusal:
        lived_with(tmp_path, name, text.replace(old, new, 1))
    assert str(refusal.value.path).endswith(name)
    assert refusal.value.line == text[: text.index(old)].count("\n") + 1


@pytest.mark.parametrize(
    ("parameters", "file", "message"),
    [
        ("(<a> THING)", "story.toml", "limit of 20,000 states"),
        ("(<a> THING) (<b> THING) (<c> THING)", "d.strips", "limit of 5,000 actions"),
        ("(<a> THING) (<b> THING) (<c> THING) (<d> THING)", "d.strips", "200,000 bindings"),
    ],
)
def test_a_world_past_the_limits_is_refused(tmp_path, parameters, file, message):
    (tmp_path / "d.strips").write_text(f"\n(operator set (params {parameters}) (effects (on <a>)))")
    things = [f"t{number}" for number in range(40)]
    text = f'goals = [{{name = "g", wants = "(on t0)"}}]\n[world]\nobjects.THING = {things}\n'
    with pytest.raises(MyofaceError, match=message) as refusal:
        felt(f'{text}domain = "d.strips"', tmp_path)
    assert str(refusal.value.path).endswith(file)
    assert refusal.value.line == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no goals and no events"),
        ("format = 2", "a newer Myoface"),
        ('[[goals]]\nname = "g"\n' * (MAX_GOALS + 1), "limit is 32 goals"),
        ('clock.unit = "days"\nevents = [{at = 3}]', "Set shot_seconds"),
    ],
    ids=["empty", "newer", "goals", "long"],
)
def test_a_scenario_that_cannot_be_played_is_refused(text, message):
    with pytest.raises(MyofaceError, match=message):
        felt(text)


def test_the_slip_in_the_thesiss_move_is_read_with_a_warning(tmp_path):
    head, _, tail = text_of("rocket.strips").rpartition("(in <agent> <rocket>)")
    (tmp_path / "rocket.strips").write_text(f"{head}(in <agent> rocket){tail}")
    appraisal = felt(text_of("rocket.toml"), tmp_path)
    assert emotions_csv(appraisal) == emotions_csv(example("rocket"))
    assert "line 17: 'rocket' is no object" in appraisal.scenario.warnings[0]


@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_encoding_line_ends_and_letter_case_change_nothing(tmp_path, encoding, line_end):
    scenario = text_of(BREAD).replace("do = ", "Do = ").replace("go-home", "Go_Home") + "# café"
    scenario = scenario.replace('"anger"', '"\\uff41nger\u00a0"')
    domain = text_of(DOMAIN).upper().replace("0.4", "0,4")
    for name, text in ((BREAD, scenario), (DOMAIN, domain)):
        (tmp_path / name).write_text(text, encoding=encoding, newline=line_end)
    assert emotions_csv(lived(tmp_path / BREAD)) == emotions_csv(example("bread"))


@pytest.mark.parametrize("name", [BREAD, DOMAIN, LETTER])
def test_a_damaged_file_is_played_or_refused_and_never_crashes(tmp_path, name):
    rng, played = random.Random(0), 0
    tokens = re.findall(r'"[^"\n]*"|[\w.<>-]+|\s+|.', re.sub(r"[#;].*", "", text_of(name)))
    values = [i for i, token in enumerate(tokens) if token.strip() and token not in "=,[]{}"]
    odd = ["", '""', '" "', '"()"', "0", "-1", "1e-300", "inf", "true", "[]", "{}", "[[1]]", "()"]
    for _ in range(150):
        damaged = list(tokens)
        damaged[rng.choice(values)] = rng.choice(rng.choice([odd, [tokens[i] for i in values]]))
        with contextlib.suppress(MyofaceError):
            track = tell_story(lived_with(tmp_path, name, "".join(damaged)), name).emotions
            assert np.isfinite(list(track.curves.values())).all()
            played += 1
    assert 0 < played < 150
