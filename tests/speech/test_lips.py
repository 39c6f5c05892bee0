from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks

from myoface.core.base.errors import MyofaceError
from myoface.core.face.controls import CONTRACTIONS, EMOTIONS
from myoface.core.speech.phonetics.ipa import is_known, is_vowel, visemes_of
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Phone, Prosody, Speech
from myoface.core.speech.visemes import dominance, greta
from myoface.core.speech.visemes.contacts import enforce_contacts
from myoface.core.speech.visemes.emotion import emotion_matrix
from myoface.core.speech.visemes.lip_curves import (
    MODELS,
    LipSettings,
    lip_curves,
    lip_parameters,
    viseme_poses,
)
from myoface.core.speech.visemes.segments import Segment
from myoface.core.speech.visemes.table import LIP_PARAMETERS, PARAMETERS
from myoface.tools.measures.lips import PEOPLE_MM, sensor_figures_mm, track_controls, track_speech
from support.speech import TIMES_S, at_middle, spoken, utterance

both_models = pytest.mark.parametrize("model", MODELS)


def curves(speech, **settings):
    return lip_curves(speech, TIMES_S, LipSettings(**settings))


def parameters(speech, model, **levels):
    emotions = {name: np.full(len(TIMES_S), level) for name, level in levels.items()}
    columns = lip_parameters(speech, TIMES_S, LipSettings(model=model), emotions).T
    return dict(zip(PARAMETERS, columns, strict=True))


def test_the_thesis_s_dominance_curve():
    segments = [Segment("open", 0.0, 0.1), Segment("open", 0.1, 0.2)]
    targets, times_s = np.array([[0.1], [0.9]]), np.array([0.05, 0.1, 0.15])
    curve = dominance.blend(segments, targets, np.ones((2, 1)), np.full((2, 1), 35.0), times_s)
    assert curve[:, 0] == pytest.approx([0.123, 0.5, 0.877], abs=1e-3)


def test_mild_joy_has_the_paper_s_matrix():
    matrix = emotion_matrix({"happiness": np.array([0.5])}, 1)
    assert matrix["neutral"][0] == pytest.approx([0, 0, 0, 0.2, 0.1, 0.1, 0.2])
    assert matrix["happiness"][0] == pytest.approx([1, 1, 1, 0.8, 0.9, 0.9, 0.8])


@both_models
def test_mild_joy_s_lip_width_is_a_fifth_neutral(model):
    neutral, mild, joy = (
        parameters(spoken("a b a"), model, happiness=level)["width"] for level in (0.0, 0.5, 1.0)
    )
    assert joy.max() > mild.max() > neutral.max()
    assert mild == pytest.approx(0.2 * neutral + 0.8 * joy)


@given(st.lists(st.floats(0, 1), min_size=6, max_size=6))
def test_every_column_of_a_matrix_sums_to_one(levels):
    matrix = emotion_matrix({n: np.array([x]) for n, x in zip(EMOTIONS, levels, strict=True)}, 1)
    assert np.shape(list(matrix.values())) == (7, 1, len(LIP_PARAMETERS))
    assert sum(matrix.values()) == pytest.approx(1.0)


@both_models
@pytest.mark.parametrize(("word", "emotion"), [("a b a", "happiness"), ("m a mː a", "disgust")])
def test_joy_narrows_aba_and_disgust_narrows_mamma(model, word, emotion):
    speech = spoken(word)
    neutral, felt = (parameters(speech, model, **{emotion: level}) for level in (0.0, 1.0))
    for vowel in (phone for phone in speech.phones if phone.text == "a"):
        openings = [at_middle(x["upper"] + x["lower"], vowel) for x in (neutral, felt)]
        assert 0 < openings[1] < 0.95 * openings[0]
        assert at_middle(felt["jaw"], vowel) < 0.9 * at_middle(neutral["jaw"], vowel)


@both_models
def test_the_o_of_mostra_protrudes_the_lips_through_str(model):
    mostra, mastra = (spoken(f"m {vowel} s t r a", each_s=0.06) for vowel in "oa")
    rounded, plain = (parameters(speech, model)["upper_out"] for speech in (mostra, mastra))
    o, s, t, r, a = (at_middle(rounded - plain, phone) for phone in mostra.phones[1:])
    assert o > s > t > r > a
    assert t > 0.1 * o


def test_a_higher_vowel_reaches_further():
    assert [greta.influence(nearness, 6.0) for nearness in (0, 1)] == pytest.approx([0, 1])
    between = {v: spoken(f"{v} s t r a", each_s=0.06) for v in "ue"}
    widths = {v: parameters(speech, "greta")["width"] for v, speech in between.items()}
    u, e = (
        at_middle(widths[v], speech.phones[3]) / at_middle(widths[v], speech.phones[0])
        for v, speech in between.items()
    )
    assert u > e


@both_models
@pytest.mark.parametrize(("style", "least"), [("natural", 0.12), ("cartoon", 0.4)])
def test_the_lips_round_before_the_vowel(model, style, least):
    stew, stay = spoken("s t u", each_s=0.08), spoken("s t e", each_s=0.08)
    before = stew.phones[2].start_s - 0.04
    assert np.interp(before, TIMES_S, curves(stew, model=model, style=style)["lip_pucker"]) > least
    assert not curves(stay, model=model, style=style)["lip_pucker"].any()


@both_models
@pytest.mark.parametrize("consonant", "θðltdn")
def test_the_tongue_shows(model, consonant):
    speech = spoken(f"a {consonant} a", each_s=0.08)
    tongue = curves(speech, model=model)["tongue_out" if consonant in "θð" else "tongue_up"]
    assert at_middle(tongue, speech.phones[1]) > 0.3
    assert at_middle(tongue, speech.phones[2]) < 0.05


@both_models
def test_stress_loudness_rate_and_articulation_size_the_jaw(model):
    def jaw(speech, **settings):
        return curves(speech, model=model, **settings)["jaw_open"].max()

    def recorded(loudness):
        prosody = Prosody(100, np.full(400, loudness), np.zeros(400))
        return Speech((), usual.phones, usual.duration_s, prosody=prosody)

    usual = spoken("d a d a d a")
    assert jaw(spoken("d a d a d a", stress=0.0)) < 0.85 * jaw(usual)
    assert jaw(recorded(0.4)) < 0.8 * jaw(recorded(1.0))
    assert jaw(spoken("d a d a d a", each_s=0.06)) < 0.85 * jaw(usual)
    assert jaw(usual, articulation="hypo") < jaw(usual) < jaw(usual, articulation="hyper")


@both_models
def test_tension_presses_closed_lips(model):
    light, normal, strong = (
        curves(spoken("a b a"), model=model, tension=tension)["lip_pressor"].max()
        for tension in ("light", "normal", "strong")
    )
    assert 0 < light < normal < strong


@both_models
def test_crisp_lips_move_further_than_soft_ones(model):
    speech = spoken("s a s a s a s", each_s=0.07)
    soft, crisp = (
        np.abs(np.diff(curves(speech, model=model, crispness=x)["jaw_open"])).sum() for x in (0, 1)
    )
    assert soft < 0.8 * crisp


@both_models
@pytest.mark.parametrize("first", "pas")
@pytest.mark.parametrize("lead_in_s", [0.25, 1.0])
def test_the_lips_part_before_speech_and_start_from_rest(model, first, lead_in_s):
    times_s = TIMES_S + 1 - lead_in_s
    moved = lip_curves(spoken(f"{first} a"), times_s, LipSettings(model=model))
    assert not any(values[0] for values in moved.values())
    assert track_controls(moved, times_s).at("gap", 0.87) > 4


@both_models
def test_the_lips_stay_parted_in_a_short_pause_and_close_in_a_long_one(model):
    speech = spoken("d a _ _ _ _ _ _ d a" + " _" * 16 + " d a")
    track = track_speech(speech, LipSettings(model=model))
    assert track.at("gap", np.arange(1.3, 1.9, 0.02)).min() > 4.5
    closing_mm = track.at("gap", np.arange(2.2, 3.0, 0.04))
    assert np.all((np.diff(closing_mm) <= 0) & (np.diff(closing_mm) > -3))
    assert not any(track.at(measure, 3.0) for measure in track.mm)
    assert track.at("gap", 3.95) > 6


@both_models
def test_lips_that_end_closed_stay_closed(model):
    track = track_speech(spoken("h o m"), LipSettings(model=model))
    assert track.at("gap", np.arange(1.3, 2.2, 0.02)).max() < 1.5


@both_models
def test_the_jaw_goes_from_a_mumble_to_a_shout(model):
    def gap_mm(register="conversation", loudness=1.0, semitones=0.0, effort=0.0):
        tracks = (np.full(400, value) for value in (loudness, semitones, effort))
        speech = replace(spoken("d a d a d a"), prosody=Prosody(100, *tracks))
        return track_speech(speech, LipSettings(model=model), register).mm["gap"].max()

    assert gap_mm(semitones=-5) < gap_mm() < gap_mm(semitones=5) < gap_mm(effort=1)
    assert gap_mm("reading") < gap_mm() < gap_mm("address") < gap_mm("acting")
    assert gap_mm(loudness=0.4, semitones=-4, effort=-1) < 0.65 * gap_mm()
    assert 20 < gap_mm("acting", semitones=8, effort=1) < 28


@both_models
def test_natural_lips_round_as_people_do_and_a_cartoon_s_far_more(model):
    speech = make_speech(utterance("Who knew we would go home so soon with Paul?"))
    natural, cartoon = (
        sensor_figures_mm([(speech, track_speech(speech, LipSettings(model=model, style=style)))])
        for style in ("natural", "cartoon")
    )
    for name in ("narrowing_oo", "narrowing_o"):
        assert natural[name] == pytest.approx(PEOPLE_MM[name], rel=0.5)
        assert cartoon[name] > 2.5 * natural[name]


def test_the_lips_purse_for_an_r_only_before_a_vowel():
    before, after = (track_speech(spoken(f"a ɹ {sound} a")).at("gap", 1.18) for sound in "ak")
    assert before < after - 3


def test_the_lips_close_for_a_b_during_the_n_before_it():
    labial, other = (track_speech(spoken(f"a n {sound} a")).at("gap", 1.18) for sound in "bg")
    assert labial < 0.5 * other


@both_models
def test_the_jaw_neither_flaps_nor_jumps(model):
    speech = make_speech(utterance("Peter remembered the little cat that sat in my garden."))
    jaw = curves(speech, model=model)["jaw_open"]
    syllables = sum(is_vowel(phone.text) for phone in speech.phones)
    assert syllables / 3 < len(find_peaks(jaw, prominence=0.02)[0]) <= syllables
    assert jaw.max() < 0.55
    assert np.abs(np.diff(jaw)).max() < 0.05


_PHONES = st.lists(
    st.tuples(st.sampled_from(["p", "m", "f", "a", "u", "aɪ", "s", "?", "ǃ"]), st.floats(0, 0.3)),
    min_size=1,
    max_size=12,
)


@given(_PHONES, st.lists(st.floats(-0.05, 0.6), min_size=12, max_size=12), st.sampled_from(MODELS))
def test_any_phones_give_controls_in_range(lengths, gaps_s, model):
    phones, time_s = [], 0.0
    for (text, length_s), gap_s in zip(lengths, gaps_s, strict=False):
        phones.append(Phone(text, time_s, time_s + length_s))
        time_s += length_s + gap_s
    for name, values in curves(Speech((), tuple(phones), 4.0), model=model).items():
        assert name in CONTRACTIONS
        assert np.all((values >= 0) & (values <= 1))


@pytest.mark.parametrize("fps", [12, 23.976, 24, 29.97, 60])
def test_a_closure_between_two_frames_gets_one(fps):
    speech = spoken("a p a a f a a m a a v b a a", each_s=0.04)
    count = round(2 * fps)
    frames = enforce_contacts({"jaw_open": np.full(count, 0.6)}, speech.phones, fps)
    for phone in speech.phones:
        if phone.text != "a":
            control = "lip_bite" if phone.text in "fv" else "lip_seal"
            near = slice(int(phone.start_s * fps), int(np.ceil(phone.end_s * fps)) + 1)
            assert frames[control][near].max() == 1
    assert frames["jaw_open"][frames["lip_seal"] == 1].max() < 0.25
    assert not np.any((frames["lip_seal"] == 1) & (frames["lip_bite"] > 0))


def test_every_letter_of_the_ipa_chart_has_a_shape():
    chart = "pbtdʈɖcɟkɡqɢʔmɱnɳɲŋɴʙrʀⱱɾɽɸβfvθðszʃʒʂʐçʝxɣχʁħʕhɦɬɮʋɹɻjɰlɭʎʟʘǀǃǂǁɓɗʄɠʛʍwɥʜʢʡɕʑɺɧ"
    assert all(is_known(letter) and not is_vowel(letter) for letter in chart)
    assert all(map(is_vowel, "iyɨʉɯuɪʏʊeøɘɵɤoəɛœɜɞʌɔæɐaɶɑɒ"))


@pytest.mark.parametrize(
    ("phone", "shapes"),
    [
        ("pʰ", ("bilabial",)),
        ("õː", ("mid_rounded",)),
        ("t͡ʃ", ("postalveolar",)),
        ("aʊ", ("open", "near_close_rounded")),
        ("kʷ", ("velar", "labiovelar")),
        ("ç", ("palatal",)),
    ],
)
def test_marks_and_compounds(phone, shapes):
    assert visemes_of(phone) == shapes


def test_the_fifteen_exported_visemes_differ():
    poses = viseme_poses()
    assert len({tuple(pose.items()) for pose in poses.values()}) == 15
    assert (poses["sil"], poses["PP"]["lip_seal"], poses["FF"]["lip_bite"]) == ({}, 1, 1)


@pytest.mark.parametrize("wrong", [{"model": "x"}, {"tension": "x"}, {"crispness": float("nan")}])
def test_a_wrong_setting_is_refused(wrong):
    with pytest.raises(MyofaceError, match=next(iter(wrong))):
        LipSettings(**wrong)


def test_a_user_s_visemes_are_used(override_preset):
    override_preset("visemes", "[viseme.open.target]\njaw = 0.8")
    assert curves(spoken("a"))["jaw_open"].max() > 0.7


@pytest.mark.parametrize(
    ("preset", "text"),
    [
        ("visemes", "[viseme.open.target]\njow = 0.8"),
        ("visemes", "[viseme.open.dominance]\njaw = 0"),
        ("lip_styles", "[natural.shift.opne]\njaw = 0.1"),
        ("lip_styles", "[cartoon.dominance.open]\njaw = 0"),
        ("lips", "[breath]\nopening_s = 0"),
        ("lips", "[timing]\nrelease_s = 0"),
        ("lips", "[controls.jaw.above]\njaw = nan"),
    ],
)
def test_a_mistake_in_a_preset_names_its_file(override_preset, preset, text):
    override_preset(preset, text)
    with pytest.raises(MyofaceError, match=f"{preset}.toml"):
        curves(spoken("a"))
