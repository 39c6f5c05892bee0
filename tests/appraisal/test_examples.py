"""The thesis's stories come out as it tells them, in the model and on the face."""

import numpy as np
import pytest

from myoface.core.appraisal.display import emotion_track, spoken_lines
from support.appraisal import example, level


@pytest.fixture(scope="module")
def obie():
    return example("obie")


def strongest_on_face(appraisal, time):
    time_s = np.array([time * appraisal.scenario.clock.seconds_per_unit])
    shown = emotion_track(appraisal).at(time_s)
    return max(shown, key=shown.get)


def test_obie_fears_until_the_lead_and_after_the_equaliser(obie):
    assert level(obie, "fear", np.arange(0, 40, 0.25)).min() > 0.1
    assert level(obie, "fear", np.arange(44, 80, 0.25)).max() < 0.01
    assert level(obie, "fear", np.arange(80, 90, 0.25)).min() > 0.3
    assert level(obie, "hope", np.arange(40, 80, 0.25)).min() > 0.2


def test_obie_is_happiest_at_the_goals_and_it_fades(obie):
    minutes = np.arange(0, 90.5, 0.5)
    happiness = level(obie, "happiness", minutes)
    assert minutes[happiness.argmax()] == 40
    assert minutes[happiness[minutes < 40].argmax()] == 30
    assert level(obie, "happiness", 38) < level(obie, "happiness", 30) / 2
    assert level(obie, "happiness", 60) < level(obie, "happiness", 40) / 5


def test_the_long_free_kick_is_the_greatest_surprise_and_it_fades_fast(obie):
    column = [level(obie, "surprise", [m.time - 1e-6, m.time]) for m in obie.moments[3:]]
    assert obie.moments[3 + np.diff(column).argmax()].time == 39.5
    assert level(obie, "surprise", 39.5) > 0.6
    assert level(obie, "surprise", 39.99) < 0.55 * level(obie, "surprise", 39.5)
    assert level(obie, "surprise", 42.9) < 0.1


def test_obie_is_sad_at_the_equaliser_and_it_fades_slowly(obie):
    before, peak, later = level(obie, "sadness", [79.9, 80, 89])
    assert peak > 0.5 > 5 * before
    assert peak / 2 < later < peak


def test_personality_changes_the_match(obie):
    pessimist, sensitive = example("obie", "pessimistic"), example("obie", "sensitive")
    for minute in (12, 80, 89):
        assert level(pessimist, "sadness", minute) > level(obie, "sadness", minute) + 0.05
        assert level(sensitive, "sadness", minute) > level(obie, "sadness", minute) + 0.05
    for minute in (30, 40):
        assert level(sensitive, "happiness", minute) > level(obie, "happiness", minute) + 0.05


def test_obies_face_and_words_follow_the_match(obie):
    faces = [strongest_on_face(obie, minute) for minute in (25, 42, 82)]
    assert faces == ["fear", "happiness", "sadness"]
    said = {text: time_s * 1.5 for time_s, text in spoken_lines(obie)}
    assert 40 < said["Goal! What a goal!"] < 42
    assert 80 < said["No! We were so close."] < 82


def test_the_bread_story_ends_by_personality():
    neutral, sensitive, optimist = (
        example("bread", name) for name in ("neutral", "sensitive", "optimistic")
    )
    assert level(neutral, "anger", 6) > 2 * level(neutral, "happiness", 6)
    assert level(sensitive, "anger", 6) > 1.2 * level(neutral, "anger", 6)
    assert level(optimist, "happiness", 6) > 1.5 * level(optimist, "anger", 6)
    faces = [strongest_on_face(agent, 6) for agent in (neutral, sensitive, optimist)]
    assert faces == ["anger", "anger", "happiness"]


def test_the_letter_needs_no_domain():
    letter = example("letter")
    faces = [strongest_on_face(letter, time_s) for time_s in (2.5, 6.5, 13.5, 19.5)]
    assert faces == ["disgust", "happiness", "sadness", "happiness"]
