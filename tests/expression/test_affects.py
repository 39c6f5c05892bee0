import math

import numpy as np
import pytest
import skfuzzy

from myoface.core.base.errors import MyofaceError
from myoface.core.expression import affects
from myoface.core.expression.affects import affect_pose, plane_affect
from myoface.core.expression.deception import m_measure, micro_expression, similarity
from myoface.core.expression.display import emotion_pose
from myoface.core.face.controls import CONTRACTIONS, EMOTIONS

APML = (
    "anger disgust joy distress fear sadness surprise embarrassment happy-for gloating resentment "
    "relief jealousy envy sorry-for hope satisfaction fear-confirmed disappointment pride shame "
    "reproach liking disliking gratitude gratification remorse love hate"
)
IN_REAL_FILES = (
    "joyStrong Neutral small_sadness smile bored sad happy panic_fear tension anxiety joybody"
)
SMILE, EYE_RING, INNER_BROW = "zygomatic_major.L", "orbicularis_orbitalis.L", "frontalis_medialis.L"


def test_the_vocabularies_are_known():
    assert all(map(affects.is_affect, f"{APML} {IN_REAL_FILES}".split()))
    assert affect_pose(" Sorry For") == affect_pose("sorry-for")


def test_every_apml_affect_has_a_face_of_its_own():
    poses = np.array([[affect_pose(n).get(c, 0) for c in CONTRACTIONS] for n in APML.split()])
    gaps = np.abs(poses[:, None] - poses[None]).max(axis=2) + np.eye(len(poses))
    assert gaps.min() > 0.1
    assert poses.max(axis=1).min() > 0.25


def test_every_affect_stays_in_range():
    rng = np.random.default_rng(0)
    for name in affects.known_affects():
        pose = affect_pose(name, 3.0, rng)
        assert set(pose) <= set(CONTRACTIONS) and all(0 < v <= 1 for v in pose.values())
        assert set(affects.basic_mix(name)) <= set(EMOTIONS)
        assert affect_pose(name, 0.0) == {}


@pytest.mark.parametrize("emotion", EMOTIONS)
def test_a_basic_affect_is_its_fuzzy_face(emotion):
    assert affect_pose(emotion, 0.6) == pytest.approx(emotion_pose({emotion: 0.6}))


def test_a_repeated_emotion_varies_within_its_profile():
    rng = np.random.default_rng(0)
    first, second = affect_pose("joy", 0.7, rng), affect_pose("joy", 0.7, rng)
    assert first != second
    assert first == affect_pose("joy", 0.7, np.random.default_rng(0))
    profile = affects.affect_profile("joy", 0.7, np.random.default_rng(0))
    for control, (low, high) in profile.ranges.items():
        assert low <= first[control] <= high
    assert 0 < abs(first[SMILE] - first["zygomatic_major.R"]) < 0.1 * first[SMILE]


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        (
            "terrified",
            {"F3": (520, 730), "F5": (-310, -210), "F19": (-820, -740), "F31": (340, 440)},
        ),
        ("worried", {"F3": (320, 450), "F5": (-190, -130), "F19": (-500, -450), "F31": (210, 270)}),
    ],
)
def test_terrified_and_worried_come_from_afraid_as_in_table_4(name, printed):
    afraid = {"F3": (400, 560), "F5": (-240, -160), "F19": (-630, -570), "F31": (260, 340)}
    ours, base = affects.affect_profile(name).ranges, affects.affect_profile("afraid").ranges
    for control in (control for control in base if base[control][0] > 0):
        factors = np.divide(ours[control], base[control])
        for fap, ends in printed.items():
            assert (factors * afraid[fap]).round(-1) == pytest.approx(ends, abs=10)


def test_a_fake_smile_lacks_the_eye_ring():
    felt, fake = affect_pose("joy"), affect_pose("joy", regulation="fake")
    assert fake[SMILE] == felt[SMILE]
    assert felt[EYE_RING] > 0.3 and EYE_RING not in fake and "lid_tightener.L" not in fake


def test_fake_sadness_lacks_the_brows_and_inhibited_sadness_keeps_them():
    fake, inhibited = (affect_pose("sadness", regulation=r) for r in ("fake", "inhibited"))
    assert "triangularis.L" in fake and INNER_BROW not in fake
    assert "triangularis.L" not in inhibited and INNER_BROW in inhibited


def test_disappointment_masked_by_joy():
    pose = affect_pose("disappointment", mask="joy")
    assert pose[SMILE] == affect_pose("joy")[SMILE]
    assert pose[INNER_BROW] > 0.4 and "orbicularis_palpebralis.L" in pose
    assert EYE_RING not in pose and "triangularis.L" not in pose


def test_anger_leaks_through_a_smile_in_the_lips():
    pose = affect_pose("anger", mask="joy")
    assert pose["lip_pressor"] > 0.4 and SMILE in pose and "corrugator.L" not in pose


@pytest.mark.parametrize("name", ["contempt", *APML.split()])
def test_inhibiting_leaves_a_trace_and_faking_leaves_a_face(name):
    felt = sum(affect_pose(name).values())
    assert 0 < sum(affect_pose(name, regulation="inhibited").values()) < 0.8 * felt
    assert 0.1 * felt < sum(affect_pose(name, regulation="fake").values()) <= felt


@pytest.mark.parametrize(
    ("name", "basic"), [("disappointment", "sadness"), ("hate", "anger"), ("pride", "happiness")]
)
def test_an_emotion_without_rules_resembles_its_family(name, basic):
    assert max(EMOTIONS, key=lambda e: similarity(affect_pose(name), affect_pose(e))) == basic


@pytest.mark.parametrize("distance", [0.0, 0.2, 0.7, 1.2])
def test_the_m_measure_is_intersection_over_union(distance):
    x = np.linspace(-1, 2, 3001)
    a, b = (skfuzzy.trimf(x, [at - 0.5, at, at + 0.5]) for at in (0, distance))
    expected = np.minimum(a, b).sum() / np.maximum(a, b).sum()
    assert m_measure(np.array(distance), 0.5) == pytest.approx(expected, abs=1e-4)


def test_a_micro_expression_is_the_whole_face_for_a_moment():
    flash = micro_expression(affects.affect_pose("disgust"))
    assert flash.pose.keys() == affect_pose("disgust").keys()
    assert flash.onset_s + flash.apex_s + flash.offset_s < 0.3


def test_the_plane_holds_the_wheel_and_fades_to_its_centre():
    joy = plane_affect(math.sin(math.radians(20)), math.cos(math.radians(20)))
    assert affect_pose(joy)[SMILE] == pytest.approx(affect_pose("joy")[SMILE], abs=1e-3)
    assert affect_pose(plane_affect(0, 0)) == {}
    mix = affects.basic_mix("Evaluation = -0.6, activation = -.4")
    assert max(mix, key=mix.get) == "sadness"


def test_a_walk_round_the_plane_has_no_jump():
    turns = np.linspace(0, 2 * math.pi, 181)
    poses = [affect_pose(plane_affect(math.sin(t), math.cos(t))) for t in turns]
    steps = np.diff([[pose.get(c, 0) for c in CONTRACTIONS] for pose in poses], axis=0)
    assert np.abs(steps).max() < 0.08


def test_gesture_classes_follow_table_5():
    assert affects.gesture_class("pride") == "clap_fast"
    assert affects.gesture_class("neutral") is None
    assert affects.gesture_class("disgust") == "lift_hand_slow"
    assert {"lift_hand_slow", "clap_slow"} < set(affects.known_gestures())


def test_mistakes_name_the_remedy():
    with pytest.raises(MyofaceError, match="'disappointment'"):
        affect_pose("disapointment")
    with pytest.raises(MyofaceError, match="felt, fake, inhibited"):
        affect_pose("joy", regulation="hidden")
    assert not affects.is_affect("activation=1 activation=1")


def test_a_user_can_add_an_affect(override_preset):
    override_preset("affects", '[affects]\nsmug = { like = "pride", scale = 0.5 }')
    assert affect_pose("smug")[SMILE] == pytest.approx(affect_pose("pride")[SMILE] / 2)
