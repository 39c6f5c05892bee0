import numpy as np
import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.exchange.arkit import arkit_from_controls, controls_from_arkit, lost_in_arkit
from myoface.core.exchange.arkit_names import ARKIT_SHAPES, arkit_shape
from myoface.core.exchange.shapes import exchange_shapes
from myoface.core.face.controls import CONTRACTIONS
from myoface.core.face.template import template
from myoface.tools.bench.exchange import arkit_cosines

VISEMES = "sil PP FF TH DD kk CH SS nn RR aa E ih oh ou"
ONE = np.ones(1)


@pytest.fixture(scope="module")
def shapes(model):
    return exchange_shapes(model)


def test_every_standard_name_has_a_shape_that_moves(shapes):
    assert len(ARKIT_SHAPES) == 52
    assert list(shapes) == [*ARKIT_SHAPES, *(f"viseme_{name}" for name in VISEMES.split())]
    assert [name for name, shape in shapes.items() if np.abs(shape).max() < 0.5] == ["viseme_sil"]


def test_the_shapes_are_like_an_artists(model):
    cosines = arkit_cosines(model)
    assert len(cosines) == 51 and np.mean(list(cosines.values())) >= 0.85
    assert {name: cosine for name, cosine in cosines.items() if cosine < 0.7} == {}


def test_a_shape_moves_nothing_far_from_its_muscles(shapes):
    x, _, z = template().points.T
    assert not shapes["eyeBlinkLeft"][x < 0].any() and not shapes["eyeLookUpRight"][x > 0].any()
    assert not shapes["jawOpen"][z > 0].any() and not shapes["browInnerUp"][z < -40].any()


@pytest.mark.parametrize(
    "name", ["EyeBlinkLeft", "eyeBlink_L", "blendShape1.eyeBlinkLeft", "A14_Eye_Blink_Left"]
)
def test_other_tools_spellings(name):
    assert arkit_shape(name) == "eyeBlinkLeft"


def test_sealed_lips_take_back_the_jaws_opening():
    weights = arkit_from_controls({"jaw_open": 0.4 * ONE, "lip_seal": ONE, "lip_funneler": ONE})
    assert weights["mouthClose"] == weights["jawOpen"] == 0.4 and weights["mouthFunnel"] == 0
    assert controls_from_arkit(weights)["lip_seal"] == 1


def test_a_look_to_the_left_is_out_for_the_left_eye_and_in_for_the_right():
    weights = arkit_from_controls({"eye_yaw": 15 * ONE})
    assert [name for name in weights if weights[name]] == ["eyeLookOutLeft", "eyeLookInRight"]


def test_only_the_tongue_is_lost():
    assert lost_in_arkit(dict.fromkeys(CONTRACTIONS, ONE)) == ["tongue_up", "tongue_back"]


def test_a_viseme_can_take_another_tools_name(override_preset, model, shapes):
    override_preset("arkit", '[viseme_keys]\nou = "viseme_U"')
    assert np.array_equal(exchange_shapes(model)["viseme_U"], shapes["viseme_ou"])


def test_a_broken_override_names_its_file(override_preset):
    override_preset("arkit", "[shapes]\njawOpn = { jaw_open = 1.0 }")
    with pytest.raises(MyofaceError, match=r"arkit\.toml.*jawOpn"):
        controls_from_arkit({})
