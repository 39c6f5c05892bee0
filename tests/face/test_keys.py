import numpy as np
import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.face.controls import CONTRACTIONS
from myoface.core.face.shape_keys import MAX_KEY_NAME_BYTES, build_shape_keys, key_weights
from myoface.core.face.solver import FaceModel
from myoface.core.face.template import template


@pytest.fixture(scope="module")
def keys(model):
    return build_shape_keys(model)


def test_the_weight_of_a_control_s_key_is_the_control(keys):
    rng = np.random.default_rng(0)
    controls = {name: rng.uniform(size=20) for name in CONTRACTIONS}
    weights = key_weights(controls | {"eye_pitch": rng.uniform(-40, 40, 20)}, keys)
    assert all(np.array_equal(weights[name], controls[name]) for name in CONTRACTIONS)
    assert all(((w >= 0) & (w <= 1)).all() for w in weights.values())
    assert max(len(name.encode()) for name in keys) <= MAX_KEY_NAME_BYTES


@pytest.mark.parametrize(
    "pose",
    [
        {"jaw_open": 0.5},
        {"orbicularis_palpebralis.L": 0.5},
        {"jaw_open": 1.0, "lip_seal": 1.0},
        {"jaw_open": 1.0, "zygomatic_major.R": 1.0},
        {"jaw_open": 1.0, "tongue_out": 1.0},
        {"lid_squeeze.L": 1.0},
    ],
    ids=" ".join,
)
def test_correctives_mend_what_plain_keys_miss(model, keys, pose):
    def error_mm(names):
        baked = sum(weight * keys[name] for name, weight in key_weights(pose, names).items())
        return np.abs(baked - model.displacement(pose)).max()

    assert error_mm(keys) < 0.01 < 0.3 < error_mm(CONTRACTIONS)


def test_keys_are_exactly_zero_outside_their_zones(keys):
    _, y, z = template().points.T
    assert not keys["corrugator.L"][z < -40].any()
    assert not keys["zygomatic_major.L"][z > 30].any()
    assert not any(key[y > 110].any() for key in keys.values())


@pytest.mark.parametrize("name", ["jaw_open", "risorius.R", "orbicularis_palpebralis.L"])
def test_an_edit_rebuilds_the_keys_that_it_changes_and_few_more(keys, edited, name):
    changed = edited(name, strength=0.7)
    some, whole = build_shape_keys(changed, only=[name]), build_shape_keys(changed)
    assert len(some) < len(whole) / 4
    assert all(np.allclose((keys | some)[key], whole[key], atol=1e-9) for key in whole)


def test_a_removed_muscle_takes_its_correctives_with_it(model):
    keys = build_shape_keys(
        FaceModel(model.head, (m for m in model.muscles if m.name != "jaw_open"))
    )
    assert "lip_seal + mentalis" in keys
    assert not [name for name in keys if "jaw_open" in name]


@pytest.mark.parametrize("name", ["jaw_open", "jaw_open + grin"])
def test_a_bad_corrective_in_a_preset_is_named(model, override_preset, name):
    override_preset("shape_keys", f'format = 1\nshared = ["{name}"]')
    with pytest.raises(MyofaceError, match=r"shape_keys\.toml.*jaw_open"):
        build_shape_keys(model)
