"""Registers, the head's part in speech and in emotion, blinks, and a character's asymmetry."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from myoface.core.face.controls import CONTRACTIONS
from myoface.core.perform import SpeechSource, speak
from myoface.core.performance.grid import RATE_HZ
from myoface.core.posing import named_pose
from myoface.core.script import parse_script
from myoface.core.speech.timed_speech import Prosody
from myoface.core.timeline import acting
from myoface.core.timeline.combine import combine
from myoface.tools.bench.bearing import head_deviation_deg
from myoface.tools.perform import play_lines
from support.acting import STILL, act, at, curve, make_line, starts_of

TALK = (
    "The road over the pass was shut all winter, so the post came by boat. "
    "Most of us never minded that. It gave the village something to talk about on Fridays. "
)
SMILE, BROW, LID = "zygomatic_major", "frontalis_lateralis", "orbicularis_palpebralis"


@functools.cache
def talk(register):
    return act(TALK * 12, register=register)


@pytest.mark.parametrize(("register", "people_deg"), [("reading", 0.7), ("address", 7.5)])
def test_the_head_moves_within_a_third_of_what_peoples_do(register, people_deg):
    assert head_deviation_deg(talk(register).curves) == pytest.approx(people_deg, rel=1 / 3)


def test_the_register_sizes_head_brows_and_glances():
    takes = [talk(register) for register in ("reading", "conversation", "acting")]
    for measure in (
        lambda take: head_deviation_deg(take.curves),
        lambda take: curve(take, f"{BROW}.L").std(),
        lambda take: take.channels["gaze"]["eye_yaw"].std(),
    ):
        reading, conversation, acted = map(measure, takes)
        assert 1.8 * reading < conversation < acted


def test_what_a_script_names_is_the_same_in_every_register():
    text = "[pause 1] [nod] [brow flash] [look left] [pause 1]"
    quiet, loud = (act(text, expressivity=STILL, register=r) for r in ("reading", "address"))
    for control in ("head_pitch", "head_yaw", f"{BROW}.L"):
        assert np.ptp(curve(quiet, control)) == np.ptp(curve(loud, control)) > 0


def test_the_head_rises_and_falls_with_the_voice_and_the_neck_goes_along():
    script = parse_script("We all rode along the long lane in the warm morning air")
    speech = speak(script, SpeechSource())
    track_s = np.arange(round(speech.duration_s * RATE_HZ)) / RATE_HZ
    melody = 2.8 * np.sin(3 * track_s)
    voiced = melody * (track_s % 0.3 < 0.2)
    level, sung = (
        acting.act(
            script,
            replace(speech, prosody=Prosody(RATE_HZ, np.full(len(track_s), 0.1), semitones)),
            acting.Direction(expressivity=STILL),
        )
        for semitones in (0.01 * voiced, voiced)
    )
    pitch, lean = (
        np.array([at(sung, c, t) - at(level, c, t) for t in track_s + sung.audio_start_s])
        for c in ("head_pitch", "head_lean")
    )
    assert np.corrcoef(pitch, melody)[0, 1] > 0.9 and np.ptp(pitch) > 2
    assert np.corrcoef(lean, pitch)[0, 1] < -0.9


def test_sadness_sinks_fear_draws_back_and_anger_leans_in():
    sad, afraid, angry = (act(f"[{name}] {TALK}") for name in ("sadness", "fear", "anger"))
    assert np.median(curve(sad, "head_pitch")) < -6
    assert np.median(curve(afraid, "head_lean")) < -6 < 6 < np.median(curve(angry, "head_lean"))
    assert np.median(sad.channels["gaze"]["eye_pitch"]) < -4
    assert angry.channels["gaze"]["averted"].mean() < sad.channels["gaze"]["averted"].mean() / 2


def test_a_lean_lasts_through_the_pause_after_its_line():
    lines = [make_line("[anger] Get out."), make_line("I mean it.", 600)]
    assert at(play_lines(lines), "head_lean", 4.5) > 4


def test_blinks_come_as_peoples_do():
    takes = [talk(register) for register in ("reading", "conversation", "address")]
    takes += [act(TALK * 12, seed=seed) for seed in (1, 2)]
    starts_s = [starts_of(take.times_s, curve(take, f"{LID}.L") > 0.5) for take in takes]
    count, shut_s = sum(map(len, starts_s)), sum((curve(t, f"{LID}.L") > 0.5).sum() for t in takes)
    assert count / sum(take.duration_s / 60 for take in takes) == pytest.approx(18, rel=0.2)
    assert shut_s / RATE_HZ / count == pytest.approx(0.167, rel=0.15)
    assert 0.04 < np.mean(np.concatenate([np.diff(each) for each in starts_s]) < 0.7) < 0.25


def right_over_left(take, character_seed):
    curves = combine(take.channels, take.times_s, character_seed=character_seed)
    return [curves[f"{name}.R"].sum() / curves[f"{name}.L"].sum() for name in (SMILE, BROW)]


def test_a_character_is_lopsided_in_the_same_way_in_every_line_and_take():
    texts = ("[joy] [brow flash] What a *day*.", "[brow flash] [joy 0.5] So, you came after all.")
    takes = [act(text, seed=seed) for text in texts for seed in (0, 1)]
    ratios = np.log([[right_over_left(take, who) for take in takes] for who in range(8)])
    ratios -= np.log([right_over_left(take, None) for take in takes])
    assert np.ptp(ratios, axis=1).max() < 1e-3
    assert np.abs(ratios).min() > 0.05 and np.abs(ratios).max() < 0.2
    assert len(np.unique(np.sign(ratios[:, 0]), axis=0)) >= 3


@pytest.mark.parametrize("character_seed", range(4))
def test_a_lopsided_face_still_shuts_its_lips_and_both_eyes(character_seed):
    take = act("[joy] Maybe Bob [blink] bought a map.")
    curves = combine(take.channels, take.times_s, character_seed=character_seed)
    for control in ("lip_seal", f"{LID}.L", f"{LID}.R"):
        assert np.array_equal(curves[control] == 1, curve(take, control) == 1)
        assert curves[control].max() == 1


def test_two_lines_of_one_take_do_not_smile_alike():
    smiles = [
        act(f"[joy 0.7] [pause 1.5] {word}.", expressivity=STILL).channels["emotion"]
        for word in ("Yes", "Good", "Fine", "Well")
    ]
    assert len({round(smile[f"{SMILE}.L"][100], 3) for smile in smiles}) == 4


def test_figure_2_21_one_eye_alone_squeezes_as_it_shuts_and_both_do_not():
    def pose(controls):
        return named_pose({}, controls, CONTRACTIONS)

    assert pose({f"{LID}.L": 0.8}) == {f"{LID}.L": 0.8, "lid_squeeze.L": 0.4}
    assert pose({LID: 1.0}).keys() == {f"{LID}.L", f"{LID}.R"}
    assert pose({f"{LID}.R": 1.0, "lid_squeeze.R": 0.0})["lid_squeeze.R"] == 0
    take = act('<SIGNAL time="1" duration="3" type="AU43R"/><BLINK time="2"/>')
    assert curve(take, "lid_squeeze.R")[180:260] == pytest.approx(0.5, abs=0.01)
    assert not curve(take, "lid_squeeze.L").any()
