import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoface.core.base.errors import MyofaceError
from myoface.core.expression.display import emotion_curves, emotion_pose
from myoface.core.face.controls import CONTRACTIONS, EMOTIONS

states = st.fixed_dictionaries({emotion: st.floats(0, 1) for emotion in EMOTIONS})


def test_neutral_is_exactly_neutral():
    assert emotion_pose(dict.fromkeys(EMOTIONS, 0.0)) == {}
    assert emotion_curves({}) == {}


@pytest.mark.parametrize("emotion", EMOTIONS)
def test_a_lone_emotion_grows_steadily_and_leaves_the_iris_visible(emotion):
    curves = emotion_curves({emotion: np.linspace(0, 1, 201)})
    assert all(values[0] == 0 and np.diff(values).min() > -1e-5 for values in curves.values())
    assert np.max(curves.get("orbicularis_palpebralis.L", 0)) < 0.35
    assert "lid_squeeze.L" not in curves


def test_a_lone_mild_emotion_shows_the_whole_face():
    pose = emotion_pose({"surprise": 0.4, "happiness": 0.08})
    assert pose == pytest.approx(emotion_pose({"surprise": 0.4}))
    assert pose["jaw_open"] > 0 and pose["frontalis_lateralis.L"] > 0


def test_a_lead_of_a_half_shows_one_emotion():
    assert emotion_pose({"anger": 0.95, "happiness": 0.4}) == pytest.approx(
        emotion_pose({"anger": 0.95})
    )


def test_sadness_takes_the_brows_and_fear_the_mouth():
    blend = emotion_pose({"sadness": 0.75, "fear": 0.5})
    assert blend["frontalis_medialis.L"] == pytest.approx(
        emotion_pose({"sadness": 0.75})["frontalis_medialis.L"]
    )
    assert blend["risorius.L"] == pytest.approx(emotion_pose({"fear": 0.5})["risorius.L"])
    assert "levator_palpebrae.L" not in blend


def test_only_the_strongest_two_show():
    two = {"surprise": 0.8, "happiness": 0.7}
    assert emotion_pose(two | {"disgust": 0.3}) == pytest.approx(emotion_pose(two))


@pytest.mark.parametrize(
    ("stronger", "weaker"), [("disgust", "happiness"), ("sadness", "surprise")]
)
def test_a_pair_without_rules_shows_the_stronger(stronger, weaker):
    assert emotion_pose({stronger: 0.8, weaker: 0.5}) == pytest.approx(
        emotion_pose({stronger: 0.8})
    )


def test_ties_go_by_the_fixed_order():
    assert emotion_pose(dict.fromkeys(reversed(EMOTIONS), 0.6)) == pytest.approx(
        emotion_pose({"happiness": 0.6, "sadness": 0.6})
    )


@pytest.mark.parametrize(("leaving", "coming"), list(itertools.combinations(EMOTIONS, 2)))
def test_one_emotion_passes_another_without_a_jump(leaving, coming):
    ramp = np.linspace(0, 1, 1001)
    curves = emotion_curves({leaving: 1 - ramp, coming: ramp})
    assert max(np.abs(np.diff(values)).max() for values in curves.values()) < 0.015


@given(states, states)
def test_any_path_is_in_range_and_continuous(start, end):
    curves = emotion_curves({e: np.linspace(start[e], end[e], 4001) for e in EMOTIONS})
    assert set(curves) <= set(CONTRACTIONS)
    for values in curves.values():
        assert ((values >= 0) & (values <= 1)).all()
        assert np.abs(np.diff(values)).max() < 0.02


def test_mistakes_name_the_remedy():
    with pytest.raises(MyofaceError, match="'happiness'"):
        emotion_pose({"hapiness": 1})
    with pytest.raises(MyofaceError, match="from 0 to 1"):
        emotion_pose({"fear": float("nan")})


def test_a_mild_smile_lifts_the_corners_and_only_a_broad_one_parts_the_lips():
    mild, broad = emotion_pose({"happiness": 0.5}), emotion_pose({"happiness": 1.0})
    assert mild["zygomatic_major.L"] > 0.6 * broad["zygomatic_major.L"]
    assert "jaw_open" not in mild and broad["jaw_open"] > 0.1


@pytest.mark.parametrize("gain", ["[0.1]", "[0.1, 0.2, 0.3]", '"big"', "nan"])
def test_a_broken_gain_names_its_file(override_preset, gain):
    override_preset("emotion_display", f"[gains.fear]\nm4 = {{ risorius = {gain} }}")
    with pytest.raises(MyofaceError, match=r"emotion_display\.toml"):
        emotion_pose({"fear": 1})


def test_gains_can_be_overridden(override_preset):
    override_preset("emotion_display", "[gains.happiness]\nm1 = { zygomatic_major = 0.5 }")
    assert emotion_pose({"happiness": 1})["zygomatic_major.R"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("emotion", "telling"),
    [
        ("happiness", ["zygomatic_major.L"]),
        ("sadness", ["frontalis_medialis.L", "triangularis.L"]),
        ("fear", ["frontalis_medialis.L", "corrugator.L", "levator_palpebrae.L", "risorius.L"]),
        ("anger", ["corrugator.L", "depressor_glabellae.L", "lip_pressor"]),
        ("surprise", ["frontalis_lateralis.L", "levator_palpebrae.L", "jaw_open"]),
        ("disgust", ["levator_labii_nasi.L", "levator_labii_superioris.L"]),
    ],
)
def test_a_mild_emotion_keeps_what_tells_it_and_still_has_room_to_grow(emotion, telling):
    mild, strong = emotion_pose({emotion: 0.4}), emotion_pose({emotion: 0.9})
    assert all(0.45 < mild[control] / strong[control] < 0.8 for control in telling)
