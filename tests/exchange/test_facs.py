import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoface.core.base.errors import MyofaceError
from myoface.core.exchange.facs import action_unit_controls, is_action_unit
from myoface.core.face.controls import CONTROLS, MUSCLES


@pytest.mark.parametrize("name", ["au12L", "AU12_left", "AUL12", "L12", " AU 12.l "])
def test_one_side_in_any_spelling(name):
    assert action_unit_controls(name) == {"zygomatic_major.L": 1.0}


def test_units_combine_with_their_letters():
    assert action_unit_controls("AU06 + 12C+54A") == {
        "orbicularis_orbitalis.L": 1.0,
        "orbicularis_orbitalis.R": 1.0,
        "zygomatic_major.L": 0.6,
        "zygomatic_major.R": 0.6,
        "head_pitch": -4.0,
    }


def test_a_wink_goes_to_the_side_asked_for():
    assert action_unit_controls("AU46R") == {"lid_squeeze.R": 1.0}


def test_the_units_reach_every_muscle():
    assert set(MUSCLES) <= set(
        action_unit_controls("AU1+2+4+5+6+9+10+11+12+15+16+17+20+22+24+27+45")
    )


def test_an_unknown_unit_lists_the_known():
    assert is_action_unit("AU3") and not is_action_unit("aunt") and not is_action_unit("12")
    with pytest.raises(MyofaceError, match="It has 1, 2, 4"):
        action_unit_controls("AU3")


@given(st.text("AULRCau0124+_ ²", max_size=8))
def test_any_name_gives_controls_or_a_message(name):
    try:
        assert set(action_unit_controls(name)) <= set(CONTROLS)
    except MyofaceError as error:
        assert "action unit" in str(error)
