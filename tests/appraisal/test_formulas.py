"""Each formula of the thesis's sections 5.6 and 5.8, against a value worked out on paper."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoface.core.appraisal.emotions import DRIVES, FEELINGS, default_temperament, feeling_vector
from myoface.core.appraisal.learning import OutcomeBeliefs
from myoface.core.appraisal.personality import DIMENSIONS, Personality
from myoface.core.appraisal.state import apply_impulses
from support.appraisal import causes, felt, level

HAPPINESS, SADNESS, FEAR = (FEELINGS.index(name) for name in ("happiness", "sadness", "fear"))


def story(*events, goal="importance = 0.5, chance = 0.5", more=""):
    """One goal, and an event each second."""
    rows = ", ".join(f"{{at = {at}, {event}}}" for at, event in enumerate(events, 1))
    return felt(f'goals = [{{name = "g", {goal}}}]\nevents = [{rows}]\n{more}')


def without_prospects(moment):
    return {k: v for k, v in causes(moment).items() if k not in ("hope", "fear")}


@pytest.mark.parametrize(("chance", "expected"), [(0.9, {"hope": 0.2}), (0.2, {"fear": 0.15})])
def test_hope_and_fear_last_while_the_goal_is_open(chance, expected):
    appraisal = story(goal=f"importance = 0.5, chance = {chance}")
    assert causes(appraisal.moments[-1]) == pytest.approx(expected)
    ((name, amount),) = expected.items()
    assert level(appraisal, name, 3) == pytest.approx(amount)


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        # Desirability is 0.5 x 0.4. Unexpectedness is 0.64: its root 0.8, its square 0.4096.
        ("effect = 0.4", {"happiness": 0.16}),
        ("effect = -0.4", {"sadness": 0.08192}),
        ('effect = 0.4, by = "bob"', {"happiness": 0.16, "gratitude": 0.16}),
        ('effect = -0.4, by = "bob"', {"sadness": 0.08192, "anger": 0.16}),
        ('effect = 0.4, by = "self"', {"happiness": 0.16, "gratification": 0.16}),
        ('effect = -0.4, by = "self"', {"sadness": 0.08192, "remorse": 0.16}),
        ('praise = 0.7, by = "self"', {"pride": 0.7}),
        ('praise = -0.7, by = "self"', {"shame": 0.7}),
        ('praise = 0.7, by = "bob"', {"appreciation": 0.7}),
        ('praise = -0.7, by = "bob"', {"reproach": 0.7}),
        ('object = "Cake"', {"attraction": 0.3}),
        ('object = "slug"', {"disgust": 0.6}),
    ],
)
def test_reactions(event, expected):
    likes = "character.likes = {cake = 0.3, slug = -0.6}"
    moment = story(f"{event}, likelihood = 0.36", more=likes).moments[-1]
    assert without_prospects(moment) == pytest.approx(expected | {"surprise": 0.14})


def test_a_likely_event_is_no_surprise():
    assert "surprise" not in causes(story("likelihood = 0.6").moments[-1])


@pytest.mark.parametrize(
    ("chance", "effect", "feeling"),
    [
        (0.8, "achieved", "satisfaction"),
        (0.8, "ruined", "disappointment"),
        (0.2, "achieved", "relief"),
        (0.2, "ruined", "fears_confirmed"),
    ],
)
def test_an_ending_turns_the_prospect_into_another_emotion(chance, effect, feeling):
    event = f'effect = "{effect}", likelihood = 1'
    moment = story(event, goal=f"importance = 0.5, chance = {chance}").moments[-1]
    assert causes(moment) == pytest.approx({feeling: 0.15})


def test_a_goal_fails_at_its_deadline():
    moment = story(goal="chance = 0.8, deadline = 4").moments[-1]
    assert moment.time == 4
    expected = {"disappointment": 0.3, "sadness": 0.8 * 0.8**2, "surprise": 0.3}
    assert causes(moment) == pytest.approx(expected)


def test_nothing_happens_after_the_clock_ends():
    assert story(goal="start = 5, deadline = 9", more="clock.end = 2").moments[-1].time == 0


@pytest.mark.parametrize(
    ("liking", "effect", "expected"),
    [
        # Bob's own feeling, times 0.5 for liking and 0.5 for the neutral feeling_focus.
        (0.5, 0.4, {"happy_for": 0.04}),
        (0.5, -0.4, {"sorry_for": 0.02048}),
        (-0.5, 0.4, {"resentment": 0.04}),
        (-0.5, -0.4, {"gloating": 0.02048}),
    ],
)
def test_the_fortunes_of_others(liking, effect, expected):
    appraisal = story(
        f"effect = {effect}, likelihood = 0.36",
        goal='importance = 0.5, whose = "bob"',
        more=f'agents = [{{name = "bob", liking = {liking}}}]',
    )
    assert causes(appraisal.moments[-1]) == pytest.approx(expected | {"surprise": 0.14})


def test_a_good_turn_earns_liking():
    appraisal = felt(
        """character.traits.feeling_focus = 1
        goals = [{name = "mine"}, {name = "his", whose = "bob"}]
        events = [{at = 1, goal = "mine", effect = 0.4, by = "bob"},
                  {at = 2, goal = "his", effect = 0.25, likelihood = 0.36}]"""
    )
    assert causes(appraisal.moments[-1])["happy_for"] == pytest.approx(0.04 * 0.25 * 0.8)


def test_impulses_add_over_goals():
    appraisal = felt(
        """goals = [{name = "a"}, {name = "b", importance = 0.5}]
        events = [{at = 1, effect = {a = 0.1, b = 0.4}, likelihood = 0.36}]"""
    )
    assert level(appraisal, "happiness", 1) == pytest.approx(0.08 + 0.16)


@pytest.mark.parametrize(("feeling_level", "half_life_s"), [(0.5, 2.0), (1.0, 3.0), (0.0, 1.0)])
def test_decay_halves_an_emotion_each_half_life(feeling_level, half_life_s):
    more = (
        f"[character]\ntraits.feeling_level = {feeling_level}\nemotions.happiness.half_life_s = 2"
    )
    values = level(story("effect = 0.4", more=more), "happiness", 1 + half_life_s * np.arange(3))
    assert values / values[0] == pytest.approx([1, 0.5, 0.25])


def test_half_lives_are_seconds_of_the_shot():
    more = 'clock = {unit = "hours", end = 10, shot_seconds = 30}'
    before, after = level(story("effect = 0.4", more=more), "happiness", [1, 2])
    assert after == pytest.approx(before / 2)


@pytest.mark.parametrize(
    ("sadness", "impulse", "expected"),
    [(0.4, 0.4, 0.1 + 0.4 * (1 - 0.5 * 0.4 / 0.8)), (0.19, 0.4, 0.5), (0.0, 0.9, 0.8)],
    ids=["an emotion inhibits", "a mood does not", "the ceiling holds"],
)
def test_the_update(sadness, impulse, expected):
    count = len(FEELINGS)
    inhibition = np.zeros((count, count))
    inhibition[SADNESS, HAPPINESS] = 0.5
    temperament = dataclasses.replace(
        default_temperament(), ceilings=np.full(count, 0.8), inhibition=inhibition
    )
    before = feeling_vector({"happiness": 0.1, "sadness": sadness})
    after = apply_impulses(
        before, feeling_vector({"happiness": impulse}), np.full(count, 0.2), temperament
    )
    assert after[[HAPPINESS, SADNESS]] == pytest.approx([expected, sadness])


def test_personality_bends_expectation_impact_and_impulse():
    assert Personality(perceiving_focus=0.0).expectation(0.25) == pytest.approx(0.5)
    assert Personality(perceiving_focus=1.0).expectation(0.25) == pytest.approx(0.125)
    optimist, pessimist = Personality(reasoning_focus=1.0), Personality(reasoning_focus=0.0)
    assert [optimist.impact(x) for x in (0.25, -0.25)] == pytest.approx([0.5, -0.125])
    assert [pessimist.impact(x) for x in (0.25, -0.25)] == pytest.approx([0.125, -0.5])
    raw = np.full(len(FEELINGS), 0.25)
    assert Personality(feeling_level=1.0).impulses(raw) == pytest.approx(2 * raw)
    assert Personality(feeling_level=0.0).impulses(raw) == pytest.approx(raw / 2)
    assert Personality(deciding_level=1.0).impulses(raw)[FEAR] == pytest.approx(0.15)


@pytest.mark.parametrize(
    ("drive", "expected"),
    [
        ("hunger", [0.096, 0.096, 0.096]),
        ("thirst", [0.096, 0.096, 0.096]),
        ("fatigue", [0.104, 0.056, 0.056]),
        ("pain", [0.08, 0.08, 0.048]),
    ],
)
def test_drives_move_thresholds(drive, expected):
    thresholds = story(f"body.{drive} = 0.5").moments[-1].thresholds
    assert thresholds[[HAPPINESS, SADNESS, FEAR]] == pytest.approx(expected)


def test_a_need_wakes_its_goal():
    appraisal = story(
        "body.thirst = 0.3", "body.thirst = 0.3", goal='need = "thirst", chance = 0.1'
    )
    assert level(appraisal, "fear", [1.5, 2]) == pytest.approx([0, 0.4])


def test_outcomes_are_learnt_as_a_running_share():
    beliefs = OutcomeBeliefs(np.array([1.0, 0.8, 0.2]), prior_observations=4)
    beliefs.observe(np.array([1, 2]), 1)
    assert beliefs.probabilities == pytest.approx([1, 3.2 / 5, 1.8 / 5])
    beliefs.observe(np.array([1, 2]), 0)
    assert beliefs.probabilities == pytest.approx([1, 4.2 / 6, 1.8 / 6])


@pytest.mark.parametrize(("curiosity", "last"), [(0.5, 0.5 - 19 / 109), (0.0, 0.4)])
def test_a_repeated_mishap_surprises_a_learner_less(tmp_path, curiosity, last):
    (tmp_path / "d.strips").write_text("(operator try (effects (0.9 (done)) (0.1)))")
    events = ", ".join(f'{{at = {at}, do = "try", outcome = 2}}' for at in range(10))
    text = f'world.domain = "d.strips"\ncharacter.traits.learning_level = {curiosity}\n'
    moments = felt(f"{text}events = [{events}]", tmp_path).moments
    assert [causes(moments[i])["surprise"] for i in (1, -1)] == pytest.approx([0.4, last])


def test_standards_are_the_mean_of_feedback():
    joke = 'action = "joke", by = "self"'
    moments = story(f"{joke}, praise = 0.8", f"{joke}, praise = -0.2", joke).moments[-3:]
    assert [causes(moment)["pride"] for moment in moments] == pytest.approx([0.8, 0.3, 0.3])


_share, _signed = st.floats(0, 1), st.floats(-1, 1)
_event = st.builds(
    "{{at = {}, effect = {{a = {}, b = {}}}, likelihood = {}, by = {!r}, praise = {}, "
    "body.{} = {}, object = 'slug'}}".format,
    *(st.floats(0, 3), _signed, _signed, _share, st.sampled_from(["self", "bob"]), _signed),
    *(st.sampled_from(DRIVES), _signed),
)


@given(
    st.lists(_event, min_size=1, max_size=12),
    st.lists(_share, min_size=16, max_size=16),
    st.lists(st.floats(0.01, 1), min_size=len(FEELINGS), max_size=len(FEELINGS)),
)
def test_every_emotion_stays_between_zero_and_its_ceiling(events, traits, ceilings):
    rows = [
        f"events = [{', '.join(events)}]",
        'goals = [{name = "a", chance = 0.1, deadline = 2}, {name = "b", whose = "bob"}]',
        'agents = [{name = "bob", liking = 0.9}]\n[character]\nlikes.slug = -1',
        *(f"traits.{name} = {x}" for name, x in zip(DIMENSIONS, traits, strict=True)),
        *(f"emotions.{name}.ceiling = {x}" for name, x in zip(FEELINGS, ceilings, strict=True)),
    ]
    appraisal = felt("\n".join(rows))
    values = appraisal.at(np.r_[np.linspace(0, 6, 200), [m.time for m in appraisal.moments]])
    assert values.max() > 0
    assert np.all((values >= 0) & (values <= np.array(ceilings) + 1e-12))
