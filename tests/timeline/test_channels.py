import numpy as np
import pytest
from scipy.signal import find_peaks

from myoface.core.base.errors import MyofaceError
from myoface.core.expression.expressivity import DIMENSIONS, Expressivity
from myoface.core.performance.emotion_track import EmotionTrack
from myoface.core.performance.grid import time_grid
from myoface.core.performance.performance import CHANNELS, Performance, sample_frames
from myoface.core.script import parse_script
from myoface.core.script.script import Script
from myoface.core.speech.audio import write_wav
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Speech, Utterance
from myoface.core.timeline.acting import Direction, play_channels, write_score
from myoface.core.timeline.channels.emotions import play_background
from myoface.core.timeline.combine import combine
from myoface.core.timeline.delivery import analyse_delivery
from myoface.core.timeline.tuning import tuning
from myoface.tools.perform import perform, play_lines
from support.acting import (
    STILL,
    act,
    at,
    curve,
    make_line,
    make_scenario,
    same_curves,
    starts_of,
    word,
)

SMILE, BROW, LID = "zygomatic_major.L", "frontalis_lateralis.L", "orbicularis_palpebralis.L"
TALK = (
    "Good morning, everybody. [joy] We have *wonderful* news today! [nod] The garden is finished. "
    "[/] Would you like to see it? It took us eleven months, and plenty of patience."
)


def background(duration_s, **levels):
    curves = {name: np.full(2, level) for name, level in levels.items()}
    return EmotionTrack(np.array([0.0, duration_s]), curves)


def idle(duration_s, **levels):
    """So long a silence in one mood, as the channels play it."""
    times_s, silence = time_grid(duration_s), Speech((), (), 0.0)
    mood, face = play_background(background(duration_s, **levels), times_s, duration_s)
    score = write_score(Script(), silence, Direction(), times_s, mood)
    channels = play_channels(score, silence, Direction(), face)
    return Performance(times_s, combine(channels, times_s), channels=channels)


@pytest.mark.parametrize("channel", sorted(set(CHANNELS) - {"speech"}))
def test_another_take_changes_its_channel_alone(channel):
    first, second = act(TALK).channels, act(TALK, takes={channel: 1}).channels
    assert [name for name in CHANNELS if not same_curves(first[name], second[name])] == [channel]


def test_the_curves_are_the_channels_combined():
    performance = act(TALK)
    assert same_curves(combine(performance.channels, performance.times_s), performance.curves)


def test_a_question_raises_the_brows_and_a_statement_does_not():
    question, statement = (act(f"It is ready{mark}", expressivity=STILL) for mark in "?.")
    assert at(question, BROW, question.words[-1].end_s) > 0.3
    assert not curve(statement, BROW).any()


def test_emphasis_moves_brows_and_head_on_its_word():
    performance = act("I never said that she **borrowed** all of the money", expressivity=STILL)
    stressed = word(performance, "borrowed")
    for values, least in ((curve(performance, BROW), 0.4), (-curve(performance, "head_pitch"), 2)):
        assert values.max() > least
        assert stressed.start_s < performance.times_s[values.argmax()] < stressed.end_s


def test_plain_text_finds_its_own_stresses():
    performance = act("The committee considered the proposal and rejected it completely " * 3)
    assert len(starts_of(performance.times_s, curve(performance, BROW) > 0.15)) >= 2
    nods, _ = find_peaks(-curve(performance, "head_pitch"), prominence=2.5)
    assert len(nods) >= 5


def test_close_accents_ride_on_one_raise_of_the_brows():
    performance = act("It was **big** and **bold** that day", expressivity=STILL)
    brow = curve(performance, BROW)
    assert len(find_peaks(brow, prominence=0.05)[0]) == 2
    assert len(starts_of(performance.times_s, brow > 0.25)) == 1


def test_a_title_does_not_end_a_clause():
    speech = make_speech(Utterance(parse_script("Ask Dr. Smith. Now!").tokens))
    assert [clause.ending for clause in analyse_delivery(speech).clauses] == ["stop", "exclamation"]


def test_surprise_strikes_and_sadness_creeps_and_the_mouth_follows_the_brows():
    def rise_s(emotion, control):
        performance = act(f"[pause 1] [{emotion}] [pause 2]", expressivity=STILL)
        values = performance.channels["emotion"][control]
        return performance.times_s[np.argmax(values > 0.9 * values.max())] - 1

    inner = "frontalis_medialis.L"
    assert rise_s("surprise", inner) < 0.25 < 0.45 < rise_s("sadness", inner)
    assert rise_s("sadness", "triangularis.L") > rise_s("sadness", inner) + 0.05


def test_a_reaction_in_a_pause_leaves_the_words_before_it_alone():
    performance = act("[joy] Hello there. [anger] [pause 1] No.", expressivity=STILL)
    assert at(performance, "corrugator.L", word(performance, "there").end_s - 0.1) == 0


@pytest.mark.parametrize("name", ["sadness", "sad", "grief", "ashamed"])
def test_an_emotion_brings_its_bearing_under_any_name(name):
    gaze = act(f"[{name}] It is over now.", expressivity=STILL).channels["gaze"]
    assert gaze["eye_pitch"].min() < -10


def test_a_smile_survives_rounded_vowels_without_flicker():
    performance = act("[joy] You knew who would choose those two blue boots, so see to it soon.")
    first, last = performance.words[1].start_s, performance.words[-1].end_s
    smile = curve(performance, SMILE)[round(100 * first) : round(100 * last)]
    assert smile.min() > 0.4
    assert len(find_peaks(-smile, prominence=0.15)[0]) <= 2


def test_a_laugh_comes_in_bursts_that_die_down():
    jaw = curve(act('<fml><laugh start="0" end="3"/></fml>'), "jaw_open")
    bursts, _ = find_peaks(jaw, prominence=0.04)
    assert len(bursts) >= 5
    assert jaw[bursts[-1]] < jaw[bursts[0]]


@pytest.mark.parametrize("seed", range(3))
def test_a_speaker_neither_stares_nor_keeps_looking_away(seed):
    sentence = "We looked at every room of the house and found nothing worth keeping. "
    performance = act(f'<performative type="announce">{sentence * 6}</performative>', seed=seed)
    gaze = performance.channels["gaze"]
    assert 0.1 < np.mean(np.hypot(gaze["eye_yaw"], gaze["eye_pitch"]) > 6) < 0.4


def test_a_script_in_seconds_starts_speaking_at_once():
    assert act('<PHONEME time="0" text="Ah"/>').words[0].start_s <= 0.25 + 1e-6


def test_emphasis_does_not_lift_the_brows_of_a_scowl():
    performance = act("[anger] I said **never** do that", expressivity=STILL)
    assert performance.channels["signals"][BROW].max() < 0.05


def test_an_open_mouthed_emotion_frees_the_jaw_for_speech():
    performance = act("[surprise] [pause 1.5] Many many moments", expressivity=STILL)
    jaw = performance.channels["emotion"]["jaw_open"]
    assert jaw[round(100 * word(performance, "many").start_s)] < 0.4 * jaw.max()


def test_a_repeated_emotion_is_never_quite_the_same():
    performance = act(
        '<EMOTIONDISPLAY time="0" duration="2" type="joy" intensity="0.7"/>'
        '<EMOTIONDISPLAY time="3" duration="2" type="joy" intensity="0.7"/>'
    )
    assert 0 < abs(at(performance, SMILE, 1) - at(performance, SMILE, 4)) < 0.25


def test_a_fake_smile_lacks_the_eye_ring():
    felt, fake = (act(f"[{how} joy] [pause 2]") for how in ("felt", "fake"))
    ring = "orbicularis_orbitalis.L"
    assert at(fake, SMILE, 1) > 0.5
    assert at(fake, ring, 1) < 0.3 * at(felt, ring, 1)


def test_an_emotion_faked_during_a_real_one_masks_it():
    performance = act(
        '<fml><emotion type="joy" regulation="fake" start="2" end="4"/>'
        '<emotion type="disappointment" start="0" end="6"/></fml>'
    )
    assert min(at(performance, "frontalis_medialis.L", time_s) for time_s in (1, 3, 5)) > 0.5
    assert at(performance, SMILE, 3) > 0.5
    assert at(performance, SMILE, 1) == at(performance, SMILE, 5) == 0


@pytest.mark.parametrize("rest", ["", "and then some more words follow"])
@pytest.mark.parametrize(("outer", "inner"), [("sadness", "joy"), ("joy", "sadness")])
def test_the_inner_of_two_affects_shows(outer, inner, rest):
    text = f'<theme affect="{outer}"><rheme affect="{inner}">Certainly</rheme> {rest}</theme>'
    performance = act(text, expressivity=STILL)
    smile = performance.channels["emotion"].get(SMILE, np.zeros(200))[90]
    assert (smile > 0.4) == (inner == "joy")


def test_a_micro_expression_flashes_before_the_mask():
    text = "[pause 1] [sadness masked by joy] [pause 2]"
    plain, leaky = act(text), act(text, micro_expressions=True)
    flash = curve(leaky, "triangularis.L") - curve(plain, "triangularis.L")
    assert flash.max() > 0.2
    assert np.ptp(leaky.times_s[flash > 0.05]) < 0.3


def test_a_background_shows_wherever_the_script_gives_no_emotion():
    line = make_line('<EMOTIONDISPLAY time="3" duration="3" Anger="1"/>')
    performance = play_lines([make_scenario(background(9, happiness=0.8)), line])
    assert min(at(performance, SMILE, 2), at(performance, SMILE, 7)) > 0.4
    assert at(performance, SMILE, 4.5) == 0
    assert at(performance, "corrugator.L", 4.5) > 0.4


def test_a_silent_face_blinks_fully_at_a_human_rate_and_never_like_a_clock():
    performance = idle(120)
    for fps in (24, 30):
        lids = sample_frames(performance, fps)[LID]
        closed_s = starts_of(np.arange(len(lids)) / fps, lids > 0.98)
        assert len(closed_s) == len(starts_of(performance.times_s, curve(performance, LID) > 0.5))
    assert 12 <= len(closed_s) / 2 <= 28
    assert np.diff(closed_s).std() > 0.5


@pytest.mark.parametrize("seed", range(6))
def test_a_short_shot_blinks_too(seed):
    assert curve(act("[pause 2]", seed=seed), LID).max() > 0.98


def test_the_gaze_visits_all_eight_regions_for_set_times_in_quick_jumps():
    performance, usual = idle(300), tuning().gaze
    gaze = performance.channels["gaze"]
    sight = gaze["eye_yaw"] + 1j * gaze["eye_pitch"]
    is_away = np.abs(sight) > 6
    leaving_s, back_s = (starts_of(performance.times_s, on) for on in (is_away, ~is_away))
    assert set(np.round(np.angle(sight[is_away], deg=True) / 45) % 8) == set(range(8))
    assert (back_s - leaving_s).min() > usual.shortest_away_s - 0.05
    assert (back_s - leaving_s).max() < usual.longest_away_s + 0.05
    assert (leaving_s[1:] - back_s[:-1]).max() < usual.longest_at_s + 0.05
    assert np.mean(np.abs(np.diff(sight)) > 0) < 0.15


def test_sadness_lowers_the_head_and_the_glances():
    sad, glad = idle(120, sadness=1), idle(120, happiness=1)
    assert curve(sad, "head_pitch").mean() < -5 < 0 < curve(glad, "head_pitch").mean()
    sight = sad.channels["gaze"]["eye_pitch"]
    assert np.sum(sight < -6) > 3 * np.sum(sight > 6)


def test_the_eyes_stay_on_their_target_while_the_head_nods():
    performance = act('<HEAD time="1" duration="2" type="nod"/>', expressivity=STILL)
    head, eyes = curve(performance, "head_pitch"), curve(performance, "eye_pitch")
    assert np.ptp(head) > 8
    assert np.abs(head + eyes).max() < 1.5


def test_the_head_turns_so_that_the_iris_never_vanishes():
    line = make_line('<HEAD time="1" duration="3" pitch="-40"/>', expressivity=STILL)
    performance = play_lines([line], lambda frames: np.tile((0.0, 10.0, 0.0), (len(frames), 1)))
    assert curve(performance, "eye_pitch").max() <= tuning().limits.eye_up_deg
    sight = curve(performance, "head_pitch") + curve(performance, "eye_pitch")
    glances = act(line.text, expressivity=STILL).channels["gaze"]["eye_pitch"]
    assert np.abs(sight - (10 + glances)).max() < 1


def test_a_moving_target_is_followed():
    def crossing(frames):
        return np.column_stack(
            [np.interp(frames, (100, 400), (-50.0, 50.0)), 0 * frames, 0 * frames]
        )

    performance = play_lines([make_line("[pause 5]", expressivity=STILL)], crossing)
    sight = curve(performance, "head_yaw") + curve(performance, "eye_yaw")
    assert sight[[50, 250, 450]] == pytest.approx([-50, 0, 50], abs=2)


@pytest.mark.parametrize(
    ("element", "control", "least"),
    [
        ('<head lexeme="Aside_Left" start="0" end="0.5"/>', "head_roll", 5),
        ('<head lexeme="NOD" start="0" end="0.5"/>', "head_pitch", -5),
        ('<gaze offsetDirection="RIGHT" offsetAngle="30" start="0" end="1"/>', "eye_yaw", -20),
    ],
)
def test_a_brief_movement_at_the_very_start_still_shows(element, control, least):
    performance = act(f"<bml>{element}</bml>", expressivity=STILL)
    assert (curve(performance, control) / least).max() > 1


def nod_measures(performance):
    pitch = curve(performance, "head_pitch")
    return {
        "spatial_extent": np.ptp(pitch),
        "temporal_extent": -np.ptp(performance.times_s[pitch < pitch.min() / 2]),
        "power": np.abs(np.diff(pitch)).max(),
        "repetitivity": len(starts_of(performance.times_s, pitch < pitch.min() / 2)),
        "fluidity": -np.abs(np.diff(performance.channels["signals"][BROW], 2)).max(),
    }


@pytest.mark.parametrize("dimension", DIMENSIONS[1:])
def test_each_expressivity_value_does_its_job(dimension):
    low, high = (
        act(
            "[pause 1] [nod] [brow flash]",
            expressivity=Expressivity(overall_activity=-1, **{dimension: value}),
        )
        for value in (-1, 1)
    )
    assert nod_measures(high)[dimension] > nod_measures(low)[dimension]


def test_overall_activity_sets_how_much_moves():
    low, high = (act(TALK, expressivity=Expressivity(overall_activity=v)) for v in (-0.8, 1))
    travel = [np.abs(np.diff(curve(p, "head_yaw"))).sum() for p in (low, high)]
    assert travel[1] > 2 * travel[0]


def test_a_tag_overrides_the_characters_expressivity():
    performance = act(
        '<HEAD time="1" type="nod"/><HEAD time="4" type="nod" spatial_extent="1"/>',
        expressivity=STILL,
    )
    pitch = curve(performance, "head_pitch")
    assert pitch[300:].min() == pytest.approx(1.6 * pitch[:300].min(), rel=0.01)


def test_timed_lines_are_heard_at_their_times():
    performance = act("[at 2] Kick off. [at 2.1] Go! [at 9] Goal!")
    kick, off, go, goal = performance.words
    assert (kick.start_s, goal.start_s) == pytest.approx((2, 9), abs=0.06)
    assert off.end_s <= go.start_s < off.end_s + 1
    audio = performance.audio
    loud_s = (
        np.flatnonzero(np.abs(audio.samples) > 0.02) / audio.rate_hz + performance.audio_start_s
    )
    assert loud_s[loud_s > go.end_s + 0.5][0] == pytest.approx(9, abs=0.1)


def test_words_emotions_and_gestures_are_markers():
    performance = act("Well. [joy] Good [gesture wave] day")
    markers = {(marker.kind, marker.text): marker for marker in performance.markers}
    assert set(markers) == {
        *(("word", text) for text in ("Well.", "Good", "day")),
        ("emotion", "joy"),
        ("gesture", "clap_fast"),
        ("gesture", "wave"),
    }
    assert markers["emotion", "joy"].start_s == markers["word", "Good"].start_s


def test_a_backgrounds_emotions_are_markers():
    markers = make_scenario(background(5, happiness=0.9)).outline.markers
    assert [marker.text for marker in markers] == ["happiness", "clap_fast"]


@pytest.mark.parametrize("fps", [12, 23.976, 30, 60])
def test_frames_cover_the_shot_and_close_the_lips(fps):
    performance = act("[joy] Maybe Bob picked a map.")
    seal = sample_frames(performance, fps)["lip_seal"]
    assert 0 <= (len(seal) - 1) / fps - performance.duration_s < 1 / fps
    for phone in (phone for phone in performance.phones if phone.text in ("p", "b", "m")):
        assert seal[int(phone.start_s * fps) - 1 : int(phone.end_s * fps) + 2].max() == 1


@pytest.mark.parametrize(
    "make",
    [
        lambda: Direction(takes={"gazes": 1}),
        lambda: Expressivity(power=2),
        lambda: Expressivity().override({"powers": 1}),
        lambda: EmotionTrack(np.array([1.0, 0.0]), {}),
        lambda: make_scenario(background(1e9)),
    ],
)
def test_a_direction_that_cannot_be_followed_is_refused(make):
    with pytest.raises(MyofaceError):
        make()


def test_a_recording_alone_moves_brows_and_head(tmp_path):
    write_wav(tmp_path / "talk.wav", act(TALK).audio)
    performance = perform(Script(), audio=tmp_path / "talk.wav")
    assert len(starts_of(performance.times_s, curve(performance, BROW) > 0.15)) >= 2
    assert np.ptp(curve(performance, "head_pitch")) > 4
