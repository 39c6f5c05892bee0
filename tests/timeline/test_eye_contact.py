"""Greta's speaker and listener, and the thesis's eyes that track a target."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from myoface.core.base.errors import MyofaceError
from myoface.core.exchange.arkit import arkit_from_controls
from myoface.core.face.eye_range import gaze_limits, split_eyes, vergence_on
from myoface.core.face.head import built_in_head
from myoface.core.face.neck import LEAN_MM_PER_DEG, neck_pivot
from myoface.core.perform import SpeechSource, speak
from myoface.core.performance.grid import RATE_HZ, gate, runs
from myoface.core.script import parse_script
from myoface.core.timeline.acting import Direction, write_score
from myoface.core.timeline.channels.eye_contact import plan_aversions
from myoface.core.timeline.tuning import tuning
from myoface.tools.perform import play_lines
from support.acting import STILL, act, curve, make_line

STORY = "We had been walking since the early morning, and the inn was still nowhere in sight. "


@pytest.fixture(scope="module")
def score():
    script = parse_script(STORY * 40)
    return write_score(script, speak(script, SpeechSource()), Direction())


def looking(score):
    """Whether the speaker, and the listener, look at the other at each time."""
    everywhere = np.ones(len(score.times_s), bool)
    plan = plan_aversions(score, ~everywhere, everywhere, np.random.default_rng(0))
    return [gate(score.times_s, spans) == 0 for spans in (plan.speaker_s, plan.listener_s)]


def lengths_s(is_on):
    """Of each stretch, but for those that the line's ends cut or prolong."""
    spans = [(first, stop) for first, stop in runs(is_on.astype(int)) if is_on[first]]
    return np.diff(spans[1:-1]).ravel() / RATE_HZ


def test_the_listener_looks_more_than_the_speaker(score):
    speaker, listener = looking(score)
    assert 0.55 < speaker.mean() < 0.8 < listener.mean() < 0.95


def test_a_speaker_looks_away_to_begin_a_clause_and_back_to_end_it(score):
    speaker, _ = looking(score)
    clauses = score.delivery.clauses
    early, late = (
        [round(RATE_HZ * time_s) for time_s in each]
        for each in zip(*((c.start_s + 0.4, c.end_s) for c in clauses), strict=True)
    )
    assert speaker[early].mean() < 0.6 and speaker[late].mean() > 0.9


def test_every_state_keeps_within_its_time_limits(score):
    (speaker, listener), usual = looking(score), tuning().gaze
    for state, shortest_s, longest_s in (
        (speaker, usual.shortest_at_s, usual.longest_at_s),
        (~speaker, usual.shortest_away_s, usual.longest_away_s),
        (listener, 2.5, 8.0),
        (~listener, 0.6, 1.1),
        (speaker & listener, 0.0, 3.5),
    ):
        assert (
            shortest_s - 0.06 < lengths_s(state).min() < lengths_s(state).max() < longest_s + 0.06
        )


def test_the_time_limits_personalise_the_gaze(score, override_preset):
    usual = np.logical_and(*looking(score))
    override_preset("eye_contact", "[limits]\nmutual_s = [0.2, 0.8]\nlistener_at_s = [0.2, 8.0]")
    shy = np.logical_and(*looking(score))
    assert lengths_s(shy).max() < 0.9 < 2.5 < lengths_s(usual).max()


def test_each_ones_next_state_depends_on_the_others(score, override_preset):
    override_preset(
        "eye_contact",
        "[listener]\nleaves = { watched = 0.0, talking = 2.0 }\n"
        "[limits]\nlistener_at_s = [0.1, 999]\nmutual_s = [0, 999]",
    )
    speaker, listener = looking(score)
    leaving = np.flatnonzero(listener[:-1] & ~listener[1:]) + 1
    assert len(leaving) > 10 and not speaker[leaving].any()


def test_a_wish_of_the_script_outranks_the_network():
    take = act(
        f'<GAZE time="1" duration="12" yaw="0" pitch="0"/><PHONEME time="0" text="{STORY * 4}"/>'
    )
    averted = take.channels["gaze"]["averted"]
    assert not averted[130:1270].any() and averted[1300:].any()


@pytest.mark.parametrize("text", ["[limits]\nmutual_s = [3, 1]", "[speaker.leaves]\nsilent = -1"])
def test_a_broken_network_names_its_file(score, override_preset, text):
    override_preset("eye_contact", text)
    with pytest.raises(MyofaceError, match=r"eye_contact\.toml"):
        looking(score)


def watch(target_mm, text):
    left, back, up = target_mm
    yaw, pitch = np.degrees([np.arctan2(left, -back), np.arctan2(up, np.hypot(left, back))])
    angles = (yaw, pitch, vergence_on(np.linalg.norm(target_mm)))
    return play_lines([make_line(text, expressivity=STILL)], lambda f: np.tile(angles, (len(f), 1)))


@pytest.mark.parametrize("target_mm", [(0, -250, 0), (120, -300, -60), (-300, -2000, 100)])
def test_figure_2_22_both_eyes_point_at_the_target_while_the_head_moves(target_mm):
    take, head = watch(target_mm, "[anger] [pause 1] [shake] [pause 2]"), built_in_head()

    def turn(roll, pitch, yaw):
        return Rotation.from_euler("yxz", np.column_stack([roll, -pitch, yaw]), degrees=True)

    skull = turn(*(curve(take, f"head_{axis}") for axis in ("roll", "pitch", "yaw")))
    pivot = neck_pivot(head) + np.outer(curve(take, "head_lean"), (0, -LEAN_MM_PER_DEG, 0))
    for centre, eye in zip(head.eye_centres, split_eyes(take.curves), strict=True):
        sight = (skull * turn(0 * take.times_s, eye["eye_pitch"], eye["eye_yaw"])).apply((0, -1, 0))
        toward = target_mm - pivot - skull.apply(centre - neck_pivot(head))
        cosines = np.sum(sight * toward, axis=1) / np.linalg.norm(toward, axis=1)
        # The eyes hop about a face by up to 2.5°.
        assert np.degrees(np.arccos(cosines.min())) < 3.2


def test_figure_2_23_eyes_give_up_on_what_is_too_near_or_outside_their_opening():
    assert (
        curve(watch((0, -20, 0), "[pause 2]"), "eye_vergence").max() <= gaze_limits().vergence_deg
    )
    take, limits = act('<GAZE time="1" duration="2" yaw="80" pitch="60"/>'), tuning().limits
    yaw, pitch = curve(take, "eye_yaw"), curve(take, "eye_pitch")
    height_deg = np.where(pitch > 0, limits.eye_up_deg, limits.eye_down_deg)
    assert 0.8 < np.hypot(yaw / limits.eye_yaw_deg, pitch / height_deg).max() < 1 + 1e-9


def test_arkits_shapes_converge_too():
    weights = arkit_from_controls({"eye_vergence": np.array([14.0])})
    assert weights["eyeLookInLeft"] == weights["eyeLookInRight"] == 7 / gaze_limits().yaw_deg
    assert weights["eyeLookOutLeft"] == weights["eyeLookOutRight"] == 0
