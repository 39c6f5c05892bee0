"""Other makers' names for keys and bones, and the key map's file."""

import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.own_keys.key_map_file import format_key_maps, read_key_maps
from myoface.core.own_keys.names import bone_role, recognise_keys


def recognise(*names, vrm=None):
    return recognise_keys([names], [vrm or {}])[0][0]


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("blendShape1.eyeBlink_L", "eyeBlinkLeft"),
        ("viseme_O", "oh"),
        ("viseme_oh", "oh"),
        ("vrc.v_ou", "ou"),
        ("blendShape1.AA_VI_01_PP", "PP"),
        ("Face.M_F00_000_00_Fcl_MTH_A", "aa"),
        ("Fcl_EYE_Close_R", "eyeBlinkRight"),
        ("まばたき", "eyeBlink"),
        ("ｳｨﾝｸ２右", "eyeBlinkRight"),
        ("V_Explosive", "PP"),
        ("Brow_Drop_R", "browDownRight"),
        ("Genesis8Female__eCTRLvUW", "ou"),
        ("head.eCTRLEyesClosedL", "eyeBlinkLeft"),
        ("facs_bs_MouthSmileLeft_div2", "mouthSmileLeft"),
        ("h_expressions.RRbrowUp_h", "browOuterUpRight"),
        ("h_teeth.t_UW_U_h", "ou"),
    ],
)
def test_a_makers_name_is_known(name, shape):
    assert recognise(name) == {name: {shape: 1.0}}


def test_a_short_word_at_the_end_of_another_name_means_nothing():
    assert recognise("Hair_A", "Coat Open", "Cup_E", "Key 1") == {}


def test_no_shape_is_played_twice():
    twins = ("あ", "vrc.v_aa", "Fcl_EYE_Close", "Fcl_EYE_Close_L", "Fcl_EYE_Close_R", "blink")
    assert set(recognise(*twins)) == {"vrc.v_aa", "Fcl_EYE_Close_L", "Fcl_EYE_Close_R"}
    assert list(recognise("Jaw_Open", "A25_Jaw_Open", "V_Open")) == ["Jaw_Open"]


def test_a_vrms_emotion_cannot_hold_the_mouth_open():
    table = {"aa": {"x": 0.8}, "angry": {"x": 0.3, "y": 1.0}, "blink": {"z": 1.0}}
    assert recognise("x", "y", "z", vrm=table) == {
        "x": {"aa": 0.8},
        "y": {"angry": 1.0},
        "z": {"eyeBlink": 1.0},
    }


def test_a_preset_adds_names(override_preset):
    override_preset("key_names", '[plain]\n"clin_{L}" = "eyeBlinkLeft"')
    assert recognise("Clin.R") == {"Clin.R": {"eyeBlinkRight": 1.0}}


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("head", "mixamorig:Head|Bip01 Head|J_Bip_C_Head|CC_Base_Head|頭"),
        ("eye", "LeftEye|Bip01 LEye|J_Adj_L_FaceEye|lEye|DEF-eye.L|左目"),
        ("jaw", "CC_Base_JawRoot|lowerJaw|jaw_master|Bip01 MJaw"),
        ("lid_upper", "Bip01 LEyeBlinkTop|DEF-lid.T.L.002|lEyelidUpper|orbicularis03.L"),
        ("lip_lower", "Bip01 LMouthBottom|lip.B|LipLowerMiddle"),
        ("corner", "Bip01 RMouthCorner|lips.L|lip_end.L.001|lLipCorner"),
        ("other", "HeadTop_End|CC_Base_UpperJaw|MCH-eye.L|DEF-forehead.L|LeftEye_end|Headband"),
    ],
)
def test_a_bone_is_known_by_its_name(role, names):
    assert {name: bone_role(name) for name in names.split("|")} == dict.fromkeys(
        names.split("|"), role
    )


def test_a_key_map_comes_back_as_it_was_saved(tmp_path):
    key_maps = {'顔 "1"': {"a": {"aa": 1.0}, "A": {"oh": 0.5, "ou": 0.25}, "x\\y": {}}}
    (path := tmp_path / "map.toml").write_text(format_key_maps(key_maps), encoding="utf-8")
    assert read_key_maps(path, {'顔 "1"': ["a", "A", "x\\y"]}) == (key_maps, [])
    sibling = read_key_maps(path, {"Other": ["a"]})
    assert sibling[0] == {"Other": {"a": {"aa": 1.0}}} and "line 7" in sibling[1][0]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('[keys]\na = "jawOpn"', "line 2.*Did you mean 'jawOpen'"),
        ("[keys]\na = { aa = 9 }", "line 2.*from 0 to 4"),
        ("keys = 3", "must be a table"),
        ('format = 2\n[keys]\na = "aa"', "newer Myoface"),
        ('[keys]\nb = "aa"', "none of the character's keys"),
    ],
)
def test_a_wrong_key_map_is_refused(tmp_path, text, complaint):
    (path := tmp_path / "map.toml").write_text(text)
    with pytest.raises(MyofaceError, match=complaint):
        read_key_maps(path, {"Face": ["a"]})
