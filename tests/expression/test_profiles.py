"""The published MPEG-4 profiles of fear, and the alternatives that keep a face from repeating."""

import numpy as np
import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.exchange.fap import fap_animation
from myoface.core.expression.affects import affect_pose, affect_profile
from myoface.core.expression.profiles import named_profiles
from myoface.core.face.head import built_in_head
from myoface.core.face.muscles.muscle_set import place_muscles
from myoface.core.face.solver import FaceModel

TABLE_4_JAWS = {"worried": (320, 450), "afraid": (400, 560), "terrified": (520, 730)}
LID, BROW = "levator_palpebrae.L", "frontalis_medialis.L"


def draws(name, count=200):
    rng = np.random.default_rng(0)
    poses = [affect_pose(name, 1.0, rng) for _ in range(count)]
    return {c: np.array([pose.get(c, 0.0) for pose in poses]) for c in set().union(*poses)}


def test_the_jaw_of_each_face_of_table_4_fills_its_published_range_on_the_head():
    model = FaceModel(built_in_head(), place_muscles(built_in_head()))
    jaws = np.concatenate([draws(name)["jaw_open"] for name in TABLE_4_JAWS])
    measured = fap_animation(model, {"jaw_open": jaws}, 25).values[:, 3].reshape(3, -1)
    for values, ends in zip(measured, TABLE_4_JAWS.values(), strict=True):
        assert (values.min(), values.max()) == pytest.approx(ends, rel=0.1)


def test_each_range_is_as_wide_as_the_published_one():
    ranges = affect_profile("afraid").ranges
    for control, (near, far) in {LID: (570, 630), "frontalis_lateralis.R": (60, 140)}.items():
        assert ranges[control][1] / ranges[control][0] == pytest.approx(far / near)


def test_fear_takes_each_of_table_3s_alternatives_and_keeps_its_signs():
    rng, plain = np.random.default_rng(0), affect_pose("fear")
    faces = {tuple(affect_profile("fear", 1.0, rng).middle().items()) for _ in range(40)}
    mild, gaping, raised = sorted(map(dict, faces), key=lambda face: face[LID])
    assert mild["jaw_open"] < gaping["jaw_open"] == raised["jaw_open"]
    assert mild[BROW] < raised[BROW] < gaping[BROW] == pytest.approx(plain[BROW])
    assert gaping["mentalis.L"] > raised["mentalis.L"] == 0
    drawn = draws("fear")
    assert min(drawn[c].min() / plain[c] for c in (LID, BROW, "risorius.L", "corrugator.L")) > 0.6


def test_smiles_differ_in_kind_and_not_only_in_size():
    smiles = draws("joy")
    assert 0.1 < np.mean(smiles["dimple.L"] > 0) < 0.4
    assert np.ptp(smiles["jaw_open"] / smiles["zygomatic_major.L"]) > 0.08


def test_a_user_can_give_an_affect_a_profile(override_preset):
    override_preset("profiles", "[profiles.agape]\n3 = [585, 585]\ndimple = [0.2, 0.4]")
    override_preset("affects", '[affects]\nagog = { mix = { surprise = 1.0 }, profile = "agape" }')
    pose = affect_pose("agog")
    assert (pose["jaw_open"], pose["dimple.R"]) == pytest.approx((0.5, 0.3))
    assert pose[BROW] == affect_pose("surprise")[BROW]


@pytest.mark.parametrize("entry", ["99 = [0, 1]", "3 = [1]", "dimpel = [0, 1]", "3 = [0, nan]"])
def test_a_broken_profile_names_its_file(override_preset, entry):
    override_preset("profiles", f"[profiles.odd]\n{entry}")
    with pytest.raises(MyofaceError, match=r"profiles\.toml"):
        named_profiles()
