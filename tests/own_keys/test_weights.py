"""Speech and emotion on a character that has few shapes."""

import numpy as np
import pytest

from myoface.core.face.controls import CONTRACTIONS
from myoface.core.own_keys.shapes import BLINKS, VISEMES, VOWELS
from myoface.core.own_keys.weights import shape_weights
from myoface.core.speech.visemes.lip_curves import viseme_poses


def weigh(pose, present):
    weights = shape_weights({name: np.array([x]) for name, x in pose.items()}, present)
    return {shape: float(values[0]) for shape, values in weights.items()}


@pytest.mark.parametrize("viseme", [*VOWELS, "PP", "FF", "TH", "CH", "SS"])
def test_a_viseme_is_played_mostly_on_its_own_key(viseme):
    weights = weigh(viseme_poses("natural")[viseme], VISEMES)
    assert max(weights, key=weights.get) == viseme and weights[viseme] > 0.6


@pytest.mark.parametrize("present", [VISEMES, VOWELS, ("aa",), ("jawOpen", *VOWELS)])
def test_shapes_never_stack_and_a_seal_leaves_nothing_open(present):
    rng = np.random.default_rng(0)
    controls = {name: rng.random(200) for name in CONTRACTIONS}
    controls["lip_seal"][:50] = 1.0
    weights = shape_weights(controls, present)
    assert sum(weights[shape] for shape in present if shape in VISEMES).max() < 1 + 1e-9
    assert all(not values[:50].any() for shape, values in weights.items() if shape != "PP")


def test_the_weights_do_not_flicker():
    start, end, share = viseme_poses()["DD"], viseme_poses()["oh"], np.linspace(0, 1, 101)
    controls = {c: start.get(c, 0) * (1 - share) + end.get(c, 0) * share for c in start | end}
    assert max(np.abs(np.diff(x)).max() for x in shape_weights(controls, VISEMES).values()) < 0.04


def test_a_whole_face_gives_way_to_a_blink_and_to_finer_keys():
    smile, present = {"zygomatic_major.L": 1.0, "zygomatic_major.R": 1.0}, {"relaxed", *BLINKS}
    assert weigh(smile, present)["relaxed"] > 0.8
    assert weigh(smile | {"orbicularis_palpebralis.L": 1.0}, present)["relaxed"] == 0
    assert weigh(smile, {*present, "mouthSmileLeft"})["relaxed"] == 0
