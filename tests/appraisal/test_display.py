"""From feelings to the face and the voice."""

import numpy as np
import pytest

from myoface.core.appraisal.display import emotion_track, face_weights, spoken_lines
from myoface.core.appraisal.emotions import FEELINGS
from myoface.core.expression.affects import affect_pose
from myoface.core.expression.deception import mask_emotions
from myoface.core.expression.display import emotion_curves
from myoface.core.face.controls import EMOTIONS
from myoface.core.lines.words import list_words
from myoface.core.performance.grid import RATE_HZ
from myoface.core.shot import Brief, perform_brief
from myoface.tools.perform import play_lines
from support.acting import curve, make_scenario
from support.appraisal import EXAMPLES, felt

BLOW = 'goals = [{name = "g"}]\nevents = [{at = 2, effect = "very bad", likelihood = 0.1}]\n'
LIAR = "character.traits.revealing_focus = 0"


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


def acted(text):
    return play_lines([make_scenario(emotion_track(felt(text)))]).curves


def most(face, muscle):
    return np.max(face.get(f"{muscle}.L", 0.0))


def test_a_liars_smile_lacks_the_eyes_and_the_brows_give_it_away():
    lying, glad = acted(BLOW + LIAR), acted(BLOW.replace("very bad", "very good"))
    assert most(lying, "zygomatic_major") > 0.5 < most(glad, "zygomatic_major")
    for eye_muscle in ("orbicularis_orbitalis", "lid_tightener"):
        assert most(lying, eye_muscle) == 0 < most(glad, eye_muscle)
    assert most(lying, "triangularis") == 0 < most(acted(BLOW), "triangularis")
    assert most(lying, "depressor_supercilii") > 0.3


def test_a_liar_wears_the_mask_that_a_script_would():
    sad = dict.fromkeys(EMOTIONS, np.zeros(1)) | {"sadness": np.ones(1)}
    _, face = mask_emotions(sad, deceit=1.0)
    worn = {control: values[0] for control, values in face.items() if values[0] > 1e-6}
    assert worn == pytest.approx(affect_pose("sadness", mask="joy"))


def test_a_liars_own_joy_is_felt():
    news = BLOW.replace("very bad", "very good")
    eyes = [most(acted(text), "orbicularis_orbitalis") for text in (news, news + LIAR)]
    assert eyes[0] == pytest.approx(eyes[1])
    assert eyes[1] > 0.4


def test_an_honest_face_is_the_rules_own():
    levels = emotion_track(felt(BLOW)).at(np.linspace(0, 4, 41))
    seeming, face = mask_emotions(levels, emotion_track(felt(BLOW)).deceit)
    np.testing.assert_equal(seeming, levels)
    np.testing.assert_equal(face, emotion_curves(levels))


def test_a_mood_shows_less_than_an_emotion():
    mood = f"{BLOW}character.emotions.sadness.threshold = 0.9"
    assert 0 < peak(mood, "sadness") < peak(BLOW, "sadness") / 2


def weights():
    columns = zip(EMOTIONS, face_weights().T.round(9), strict=True)
    return {
        name: {f: w for f, w in zip(FEELINGS, column, strict=True) if w} for name, column in columns
    }


def test_every_emotion_reaches_the_face_with_its_released_weight():
    assert face_weights().any(axis=1).all()
    assert weights() == {
        "surprise": {"surprise": 2.0},
        "fear": {"fear": 1.7, "fears_confirmed": 0.5, "shame": 0.3},
        "anger": {"anger": 3.0, "resentment": 2.5, "reproach": 0.3},
        "disgust": {"disgust": 1.5, "reproach": 0.8, "resentment": 0.8},
        "happiness": {
            "happiness": 2.8,
            "hope": 0.4,
            "satisfaction": 1.2,
            "relief": 1.2,
            "happy_for": 2.0,
            "gloating": 3.0,
            "pride": 0.8,
            "appreciation": 0.6,
            "gratitude": 0.4,
            "gratification": 0.4,
            "attraction": 0.7,
        },
        "sadness": {
            "sadness": 2.0,
            "disappointment": 1.2,
            "fears_confirmed": 1.0,
            "sorry_for": 2.5,
            "shame": 0.9,
            "remorse": 0.8,
        },
    }


def test_an_override_of_the_released_weights_still_works(tmp_path, monkeypatch):
    expected = weights()
    del expected["sadness"]["sadness"]
    expected["anger"]["sadness"] = expected["happiness"]["hope"] = 1.5
    (tmp_path / "scenario_display.toml").write_text(
        "[shown]\nsadness.sadness = 0\nanger.sadness = 1.5\nhappiness.hope = 1.5"
    )
    monkeypatch.setenv("MYOFACE_PRESETS", str(tmp_path))
    assert weights() == expected
    assert peak(BLOW, "sadness") == 0 < peak(BLOW, "anger")


def test_overrides_of_affects_and_deception_reach_a_scenario(tmp_path, monkeypatch):
    (tmp_path / "affects.toml").write_text("affects.pride.mix.anger = 0.25")
    (tmp_path / "deception.toml").write_text("reliable.happiness = []")
    monkeypatch.setenv("MYOFACE_PRESETS", str(tmp_path))
    assert weights()["anger"]["pride"] == 0.4
    assert most(acted(BLOW + LIAR), "orbicularis_orbitalis") > 0.3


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
        brief = Brief(tmp_path / "line.txt", RATE_HZ, 0, scenario=tmp_path / "blow.toml")
        lines = [made.line for made in perform_brief(brief)]
        shot, frame = play_lines(lines), round(list_words(lines[-1], RATE_HZ)[-2].start)
        return [curve(shot, name)[frame] for name in ("triangularis.L", "zygomatic_major.L")]

    (tmp_path / "blow.toml").write_text(BLOW.replace("at = 2", "at = 0"))
    frown, smile = frown_and_smile("I have only just heard the news.")
    masked_frown, masked_smile = frown_and_smile("[joy] I have only just heard the news.")
    assert frown > 0.1 > smile
    assert masked_smile > 0.2 > 4 * masked_frown


def test_a_scenario_alone_is_performed_with_its_lines():
    lines = [made.line for made in perform_brief(Brief(EXAMPLES / "bread.toml", RATE_HZ, 0))]
    shot, words = play_lines(lines), [w for line in lines for w in list_words(line, RATE_HZ)]
    assert [word.text.strip("!").lower() for word in words][-2:] == ["my", "bread"]
    assert words[0].start / RATE_HZ == pytest.approx(4.25, abs=0.2)
    brows = shot.curves["corrugator.L"]
    assert brows[shot.times_s > 4].max() > brows[shot.times_s < 4].max() + 0.2
