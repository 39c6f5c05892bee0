"""How lines join: the face between them, and what an edit leaves alone."""

from dataclasses import replace

import numpy as np
import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.lines.attention import Partner
from myoface.core.lines.line import Keying
from myoface.core.lines.outline import outline_line
from myoface.core.lines.passages import plan_passages
from myoface.core.lines.playing import play_frames
from myoface.core.lines.storage import format_line, parse_line
from myoface.core.lines.words import correct_word, list_words, read_speech
from myoface.core.performance.emotion_track import EmotionTrack
from myoface.tools.perform import play_lines
from support.acting import act, curve, make_line, make_scenario, starts_of

SMILE, LID = "zygomatic_major.L", "orbicularis_palpebralis.L"
FPS = 24


def play(lines, frames, partners=()):
    controls = play_frames(plan_passages(lines, {}, partners, FPS), frames)
    return lambda name: controls.get(name, np.zeros(len(frames)))


def from_the_side(yaw_deg):
    return lambda frames: np.tile((yaw_deg, 0.0, 0.0), (len(frames), 1))


def test_a_line_by_itself_is_its_performance():
    text = "[joy] Maybe Bob bought a *map*."
    alone, shot = act(text), play_lines([make_line(text)])
    for name, values in alone.curves.items():
        lag_s = make_line(text).frame_at(0, 100) / 100
        seen = np.interp(alone.times_s + lag_s, shot.times_s, curve(shot, name))
        assert np.median(np.abs(seen - values)) < 0.01, name


def test_between_lines_the_face_keeps_its_mood_blinks_and_looks():
    lines = [
        make_line("[joy] Good news.", 0, FPS),
        make_line("[anger] Or so they want us to think.", 400, FPS),
    ]
    pause = range(lines[0].frames(FPS).stop, 400)
    face = play(lines, pause)
    assert face(SMILE).min() > 0.35
    assert len(starts_of(np.array(pause), face(LID) > 0.8)) >= 2
    assert np.ptp(face("eye_yaw") + face("head_yaw")) + np.ptp(face("eye_pitch")) > 8
    angry = play(lines, lines[1].busy_frames(FPS)[12:])
    assert angry(SMILE).max() < 0.1 < 0.4 < angry("corrugator.L").max()


def test_the_last_line_comes_to_rest():
    line = make_line("[joy] Good news.", 0, FPS)
    assert play([line], line.frames(FPS))(SMILE)[-1] == 0


@pytest.mark.parametrize("gap", [-18, -8, 0, 1, 7, 60])
@pytest.mark.parametrize("is_in_scenario", [False, True])
def test_nothing_jumps_where_passages_meet(gap, is_in_scenario):
    first = make_line("[sadness] Bad news, I fear.", 0, FPS)
    lines = [first, make_line("[joy] Or not!", first.frames(FPS).stop + gap, FPS)]
    if is_in_scenario:
        lines.append(make_scenario(EmotionTrack(np.array([0, 9.0]), {"fear": np.ones(2)}), FPS))
    passages = plan_passages(lines, {}, (), FPS)
    frames = range(passages[-1].frames.stop)
    assert [frame for passage in passages for frame in passage.frames] == list(frames)
    for name, values in play_frames(passages, frames).items():
        is_angle, steps = name.startswith(("head_", "eye_")), np.abs(np.diff(values))
        for passage in passages[1:] if "palpebralis" not in name and "eye_" not in name else ():
            at = passage.frames.start - 1
            beside = max(steps[at - 1], steps[min(at + 1, len(steps) - 1)])
            assert steps[at] <= beside + (0.25 if is_angle else 0.02), (name, at)


def test_an_edit_changes_only_the_passages_beside_it():
    lines = [make_line(f"[joy] Line {n}.", 100 * n, FPS) for n in range(8)]
    before = {passage.signature for passage in plan_passages(lines, {}, (), FPS)}
    pushed = [line.moved_by(30) for line in lines[4:]]
    edited = [*lines[:3], make_line("[anger] A much longer line than it was.", 300, FPS), *pushed]
    fresh = [p for p in plan_passages(edited, {}, (), FPS) if p.signature not in before]
    assert 1 <= len(fresh) <= 3
    assert all(300 <= passage.frames.start <= 430 for passage in fresh)


def test_a_line_far_away_costs_no_more_than_minutes_of_idling():
    lines = [make_line("Here.", 0, FPS), make_line("There.", 1_000_000, FPS)]
    assert sum(passage.length for passage in plan_passages(lines, {}, (), FPS)) < 150 * FPS


def test_a_listener_faces_the_speaker_nods_and_blinks():
    text = "I went down to the river, and it was gone. Every drop of it, gone. " * 8
    story = make_line(text, 0, FPS)
    face = play([], story.busy_frames(FPS), [Partner([story], from_the_side(40.0))])
    sight = face("eye_yaw") + face("head_yaw") - 40, face("eye_pitch") + face("head_pitch")
    assert 0.75 < np.mean(np.hypot(*sight) < 6) < 0.95
    assert np.abs(np.diff(face("head_pitch"))).max() * FPS > 12
    assert face(LID).max() > 0.9
    assert face("jaw_open").max() == 0


def test_a_speaker_faces_whoever_it_takes_turns_with_but_not_a_chorus():
    own, frames = make_line("[look at] Hello there, you.", 0, FPS), range(10, 30)
    for start, yaw_deg in ((80, -30), (0, 0)):
        partner = Partner([make_line("Hello.", start, FPS)], from_the_side(-30.0))
        face = play([own], frames, [partner])
        assert np.median(face("eye_yaw") + face("head_yaw")) == pytest.approx(yaw_deg, abs=3)


@pytest.mark.parametrize("step", [2, 3])
def test_on_twos_poses_are_held_and_the_lips_still_close(step):
    text = "Maybe Bob bought a map."
    line = replace(make_line(text, 0, FPS), keying=Keying(step=step))
    face, frames = play([line], line.frames(FPS)), line.frames(FPS)
    assert set(np.flatnonzero(np.diff(face("jaw_open"))) % step) == {step - 1}
    smooth = play([replace(line, keying=Keying())], frames)("lip_seal")
    assert (face("lip_seal")[smooth == 1] == 1).all() and (smooth == 1).sum() >= 5


def test_a_mood_holds_until_the_scripts_own_emotion():
    line = make_line("I was so very low today. [joy] But now I am not.", 0, FPS, mood="sadness")
    words = {word.text: round(word.start) for word in list_words(line, FPS)}
    face = play([line], line.frames(FPS))
    assert face("triangularis.L")[words["low"]] > 0.3 > 0.05 > face(SMILE)[words["low"]]
    assert face(SMILE)[words["am"]] > 0.4
    with pytest.raises(MyofaceError, match="no emotion"):
        make_line("Hello.", mood="glumish")


def test_a_word_that_is_moved_takes_its_closure_along():
    line = make_line("A long, long pause [pause 1] Bob [pause 1] then.", 0, FPS)
    bob = list_words(line, FPS)[4]
    moved = outline_line(correct_word(line, 4, FPS, bob.start + 10, bob.end + 10))
    before, after = (play([each], line.frames(FPS))("lip_seal") == 1 for each in (line, moved))
    window = slice(round(bob.start) - 2, round(bob.end) + 12)
    assert (np.flatnonzero(after[window]) == np.flatnonzero(before[window]) + 10).all()
    assert list_words(moved, FPS)[3] == list_words(line, FPS)[3]
    for start, end in ((bob.end, bob.start), (0, bob.end), (bob.start, 1e4), (np.nan, None)):
        with pytest.raises(MyofaceError, match="must end after it starts"):
            correct_word(line, 4, FPS, start, end)


def test_a_word_squeezes_the_neighbour_that_it_runs_into():
    line = make_line("Maybe Bob bought a map.", 0, FPS)
    start = list_words(line, FPS)[1].start - 2
    first, second = list_words(correct_word(line, 1, FPS, start), FPS)[:2]
    assert (first.end, second.start) == pytest.approx((start, start))
    assert (first.start, second.end) == (
        list_words(line, FPS)[0].start,
        list_words(line, FPS)[1].end,
    )


def test_a_stored_line_comes_back_equal():
    line = make_line('[joy] Ça "va", 顔?\nOui.', 7, FPS, mood="", takes={"gaze": 2})
    line = outline_line(
        replace(correct_word(line, 0, FPS, end=line.sound_frame + 3), trim_s=(0.1, 1.0))
    )
    read = parse_line(format_line(line), line.packed).starting_at(line.frames(FPS).start, FPS)
    assert read == line and read.signature == line.signature
    with pytest.raises(MyofaceError, match="damaged"):
        parse_line('{"kind": 1}', b"")


def test_the_lips_do_not_breathe_or_linger_over_the_other_half_of_a_split_line():
    whole = make_line("Father saw who would move two far cars home.")
    cut_s = read_speech(whole).words[5].start_s
    halves = [
        outline_line(replace(whole, uid=uid, trim_s=span_s))
        for uid, span_s in (("a", (0.0, cut_s)), ("b", (cut_s, whole.sound_s)))
    ]
    joined, split = (curve(play_lines(lines), "jaw_open") for lines in ([whole], halves))
    near = round(whole.sound_frame + 100 * cut_s) + np.arange(-45, 45)
    assert np.abs(split[near] - joined[near]).max() < 0.06
