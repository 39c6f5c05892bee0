"""The papers' figures."""

import numpy as np
import pytest

from myoface.core.performance.grid import ease_through, gate, time_grid
from myoface.core.timeline.channels.head import join_strokes
from myoface.core.timeline.combine import combine
from myoface.core.timeline.conflicts import Yielding, psi_limit
from myoface.core.timeline.envelope import Movement, play_movements
from support.acting import STILL, act, at, curve, word

TIMES_S = time_grid(8)
HALFWAY = 2**0.5 - 1
SMILE = "zygomatic_major.L"


def played(*movements, at_s):
    return np.interp(at_s, TIMES_S, play_movements(movements, TIMES_S)["m"])


def test_figure_4_3_onset_apex_and_offset():
    values = played(Movement({"m": 1}, 0, 7, 2, 3), at_s=[0, 1, 2, 3, 4, 5.5, 7, 8])
    assert values == pytest.approx([0, HALFWAY, 1, 1, 1, HALFWAY, 0, 0])


def test_an_onset_and_offset_that_overrun_shrink_in_proportion():
    values = played(Movement({"m": 1}, 0, 3, 2, 4), at_s=[0.5, 1, 2, 3])
    assert values == pytest.approx([HALFWAY, 1, HALFWAY, 0])


def test_attack_decay_sustain_and_release():
    movement = Movement({"m": 1}, 0, 6, 1, 1, decay_s=1, sustain=0.6)
    assert played(movement, at_s=[1, 2, 5, 6]) == pytest.approx([1, 0.6, 0.6, 0])


def test_figure_4_5_a_movement_falls_to_the_target_of_the_next():
    first, second = Movement({"m": 1}, 0, 5, 1, 1), Movement({"m": 0.5}, 3, 7, 1, 1)
    values = played(first, second, at_s=[2, 3, 3.5, 4, 6, 7])
    assert values == pytest.approx([1, 1, 0.5 + 0.5 * HALFWAY, 0.5, 0.5, 0])


def test_a_movement_rises_from_where_the_one_before_has_got_to():
    first, second = Movement({"m": 0.4}, 0, 5, 1, 1), Movement({"m": 1}, 3, 7, 1, 1)
    assert played(first, second, at_s=[3, 3.5, 4]) == pytest.approx([0.4, 0.4 + 0.6 * HALFWAY, 1])


def test_a_movement_inside_another_hands_back_to_it():
    outer, inner = Movement({"m": 0.8}, 0, 8, 1, 1), Movement({"n": 1}, 2, 5, 1, 1)
    assert played(outer, inner, at_s=[2, 3.5, 5, 8]) == pytest.approx([0.8, 0, 0.8, 0])


@pytest.mark.parametrize(("bridge_s", "between"), [(0, 0), (2, 1)])
def test_close_expressions_do_not_return_to_neutral(bridge_s, between):
    first = Movement({"m": 1}, 0, 3, 1, 1, bridge_s=bridge_s)
    values = played(first, Movement({"m": 1}, 3.5, 7, 1, 1), at_s=[3.2, 7])
    assert values == pytest.approx([between, 0])


def test_the_psi_limits():
    limit = psi_limit(gate(TIMES_S, [(3, 4.01)]), Yielding(1, 2, 0, 0))
    values = np.interp([2, 2.5, 3, 4, 5, 6], TIMES_S, limit)
    assert values == pytest.approx([1, HALFWAY, 0, 0, HALFWAY, 1])


def smile_against(funnel, **options):
    channels = {"speech": {"lip_funneler": funnel}, "emotion": {SMILE: np.ones(len(TIMES_S))}}
    return combine(channels, TIMES_S, **options)


def test_figure_4_7_the_smile_gives_way_before_the_funnel():
    funnel = gate(TIMES_S, [(3, 5)])
    face = smile_against(funnel)
    before, releasing, during, after = np.interp([2.5, 2.85, 3.1, 5.6], TIMES_S, face[SMILE])
    assert (before, during, after) == pytest.approx((1, 0, 1))
    assert 0.2 < releasing < 0.7
    assert np.abs(np.diff(face[SMILE])).max() < 0.05
    assert np.array_equal(face["lip_funneler"], funnel)


def test_the_smile_can_be_put_above_speech():
    face = smile_against(gate(TIMES_S, [(3, 5)]), smile_above_speech=True)
    assert face[SMILE].min() == 1
    assert "lip_funneler" not in face


def test_a_slight_funnel_leaves_the_smile_and_a_train_of_them_dips_it_once():
    assert smile_against(0.2 * gate(TIMES_S, [(3, 5)]))[SMILE].min() == 1
    syllables = gate(TIMES_S, [(start_s, start_s + 0.2) for start_s in (3, 3.4, 3.8, 4.2)])
    assert smile_against(syllables)[SMILE][310:430].max() == 0


def test_muscles_of_one_expression_or_of_opposite_sides_do_not_conflict():
    full = np.ones(len(TIMES_S))
    channels = {
        "emotion": {SMILE: full, "risorius.L": full},
        "signals": {"triangularis.L": full, "triangularis.R": full},
    }
    assert set(combine(channels, TIMES_S)) == {SMILE, "risorius.L", "triangularis.R"}


def test_figure_4_8_surprise_turns_to_happiness_while_the_mouth_speaks():
    performance = act(
        '<PHONEME time="0" text="Oh, really? I like it very much."/>'
        '<EMOTIONDISPLAY time="0" duration="2" Surprise="1"/>'
        '<EMOTIONDISPLAY time="1" duration="3" Happiness="1"/>',
        expressivity=STILL,
    )
    felt = performance.channels["emotion"][SMILE]
    assert at(performance, "frontalis_lateralis.L", 0.8) > 0.6
    assert at(performance, SMILE, 0.8) < 0.25
    like = word(performance, "like")
    assert at(performance, SMILE, like.end_s) > 0.6
    assert at(performance, "frontalis_lateralis.L", like.end_s) < 0.2
    # Speech narrows the smile, which is whole again after the sentence.
    much = word(performance, "much")
    rounding = (performance.times_s > much.start_s) & (performance.times_s < much.end_s)
    assert 0.4 < curve(performance, SMILE)[rounding].min() < felt.max() - 0.1
    assert at(performance, SMILE, much.end_s + 0.7) == pytest.approx(felt.max())
    assert curve(performance, "lip_seal")[rounding].max() == 1


def test_the_forty_percent_delay_example():
    def anger(timing):
        text = f'<theme affect="anger" {timing}>I have told you all about it many times</theme>'
        performance = act(text, expressivity=STILL)
        return performance, performance.channels["emotion"]["depressor_supercilii.L"]

    timing = 'delay="40%" duration="40%" onset="4" offset="4" intensity="{}"'
    performance, frown = anger(timing.format(1.5))
    start_s, end_s = performance.words[0].start_s, performance.words[-1].end_s
    from_s, to_s = (start_s + share * (end_s - start_s) for share in (0.4, 0.8))
    half_s = performance.times_s[frown > frown.max() / 2]
    assert (half_s[0], half_s[-1]) == pytest.approx((from_s + 0.09, to_s - 0.09), abs=0.03)
    assert not frown[
        (performance.times_s < from_s - 0.1) | (performance.times_s > to_s + 0.1)
    ].any()
    assert frown.max() == pytest.approx(min(1.5 * anger(timing.format(1))[1].max(), 1), abs=0.02)


@pytest.mark.parametrize(("second_s", "lowest"), [(1.6, 8), (4.0, 0)])
def test_close_head_movements_merge_without_returning_to_rest(second_s, lowest):
    first = [(0.0, 0), (0.4, 10), (1.4, 10), (1.55, 0)]
    second = [(second_s, 0), (second_s + 0.2, 8), (second_s + 1, 8), (second_s + 1.4, 0)]
    angles = ease_through(TIMES_S, *np.transpose(join_strokes([second, first], merge_s=0.45)))
    assert angles[(TIMES_S > 1.4) & (second_s + 0.2 > TIMES_S)].min() == pytest.approx(
        lowest, abs=0.1
    )
    assert angles[0] == angles[-1] == 0
