"""From feelings to the face and the voice."""

import numpy as np
import pytest

from myoface.core.appraisal.display import emotion_track, spoken_lines
from myoface.core.appraisal.emotions import FEELINGS
from myoface.core.base.presets import BUILT_IN_FOLDER, read_preset
from myoface.core.perform import Direction
from myoface.core.shot import Brief, perform_brief
from support.appraisal import EXAMPLES, felt

BLOW = 'goals = [{name = "g"}]\nevents = [{at = 2, effect = "very bad", likelihood = 0.1}]\n'


def peak(text, name):
    return emotion_track(felt(text)).curves[name].max()


def test_the_face_follows_its_cause_and_never_jumps():
    track = emotion_track(felt(BLOW))
    sadness = track.curves["sadness"]
    assert not sadness[track.times_s < 2].any()
    assert sadness[track.times_s <= 2.3].max() > 0.9 * sadness.max() > 0.5
    assert np.diff(sadness).max() < 0.2 * sadness.max()


def test_the_secretive_show_less():
    shown = [peak(f"{BLOW}character.traits.revealing_level = {x}", "sadness") for x in (0, 0.2, 1)]
    assert 0 == shown[0] < shown[1] < peak(BLOW, "sadness") < shown[2] <= 1


def test_the_dishonest_smile_instead():
    liar = f"{BLOW}character.traits.revealing_focus = 0"
    assert peak(liar, "sadness") == peak(BLOW, "happiness") == 0
    assert peak(liar, "happiness") > 0.3


def test_a_mood_shows_less_than_an_emotion():
    mood = f"{BLOW}character.emotions.sadness.threshold = 0.9"
    assert 0 < peak(mood, "sadness") < peak(BLOW, "sadness") / 2


def test_every_emotion_can_reach_the_face():
    shown = read_preset(BUILT_IN_FOLDER / "scenario_display.toml")["shown"]
    assert {name for weights in shown.values() for name in weights} == set(FEELINGS)


def test_lines_are_triggered_in_turn_and_an_events_own_words_come_first():
    appraisal = felt(
        """character.likes.slug = -0.8
        events = [{at = 1, object = "slug"}, {at = 2, object = "slug"}, {at = 8, object = "slug"},
                  {at = 16, object = "slug", say = "Enough."}]
        lines = [{emotion = "disgust", say = ["Ugh.", "Again?"]}, {emotion = "fear", say = "Ah"}]"""
    )
    assert spoken_lines(appraisal) == [(1.25, "Ugh."), (8.25, "Again?"), (16.25, "Enough.")]


def test_a_scripts_own_affect_overrides_the_scenario(tmp_path):
    def frown_and_smile(line):
        (tmp_path / "line.txt").write_text(line)
        shot = perform_brief(Brief(tmp_path / "line.txt", Direction(), tmp_path / "blow.toml"))
        word = shot.words[-2]
        return [
            np.interp(
                word.start_s, shot.times_s, shot.channels["emotion"].get(name, 0 * shot.times_s)
            )
            for name in ("triangularis.L", "zygomatic_major.L")
        ]

    (tmp_path / "blow.toml").write_text(BLOW.replace("at = 2", "at = 0"))
    frown, smile = frown_and_smile("I have only just heard the news.")
    masked_frown, masked_smile = frown_and_smile("[joy] I have only just heard the news.")
    assert frown > 0.1 > smile
    assert masked_smile > 0.2 > 4 * masked_frown


def test_a_scenario_alone_is_performed_with_its_lines():
    shot = perform_brief(Brief(EXAMPLES / "bread.toml", Direction()))
    assert [word.text.strip("!").lower() for word in shot.words][-2:] == ["my", "bread"]
    assert shot.words[0].start_s == pytest.approx(4.25, abs=0.2)
    brows = shot.curves["corrugator.L"]
    assert brows[shot.times_s > 4].max() > brows[shot.times_s < 4].max() + 0.2
