import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from unittest.mock import Mock

import espeakng_loader
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoface.core.base.errors import MyofaceError
from myoface.core.speech.phonetics.languages import find_voice
from myoface.core.speech.prosody import _pitch_hz
from myoface.core.speech.resampling import resample
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Token, Utterance
from myoface.core.speech.tts.espeak_library import fresh_engine
from support.speech import assert_in_order, ipa, utterance

WITHOUT_A_DICTIONARY = {"fo", "kaa", "xex"}


def said(*tokens):
    return make_speech(Utterance(tokens))


def pitch_hz(speech):
    track = _pitch_hz(resample(speech.audio, 4000), round(100 * speech.duration_s) - 1)
    return np.median(track[track > 0])


def test_every_word_gets_its_time():
    text = "Dr. Smith paid $25.50 for one of the maps. Did he? Yes!"
    speech = make_speech(utterance(text))
    assert [word.text for word in speech.words] == text.split()
    assert all(word.end_s > word.start_s for word in speech.words)
    assert_in_order(speech)


def test_the_lips_close_before_the_burst_of_a_p():
    speech = make_speech(utterance("apart"))
    (p,) = (phone for phone in speech.phones if phone.text == "p")
    first, end = (round(time_s * speech.audio.rate_hz) for time_s in (p.start_s, p.end_s))
    sounding = np.flatnonzero(np.abs(speech.audio.samples[first:end]) > 0.004)
    closure_s = np.diff(sounding).max() / speech.audio.rate_hz
    assert closure_s > 0.02


def test_times_repeat_exactly_in_any_thread():
    line = utterance("The same words, at the same times.")
    with ThreadPoolExecutor(3) as pool:
        takes = list(pool.map(make_speech, [line] * 4))
    assert len({take.phones for take in takes}) == 1


def test_every_language_speaks():
    with fresh_engine() as engine:
        languages = {voice.languages[0][0] for voice in engine.voices()}
    languages -= WITHOUT_A_DICTIONARY
    assert len(languages) > 120
    for language in sorted(languages):
        assert make_speech(utterance("mama 12", language)).phones, language


def test_a_language_that_cannot_speak_says_so():
    with pytest.raises(MyofaceError, match="none of these words in 'fo'"):
        make_speech(utterance("mamma", "fo"))


@pytest.mark.parametrize(
    ("name", "same"), [("German", "de"), ("pt_BR", "pt-br"), ("english", "en-US"), ("it-IT", "it")]
)
def test_a_language_has_many_names(name, same):
    assert find_voice(name) == find_voice(same)


def test_an_unknown_language_is_named():
    with pytest.raises(MyofaceError, match=r"'germann'.*'german'"):
        make_speech(utterance("Hallo"), voice="Germann")


def test_the_voice_replaces_the_language_and_a_variant_only_the_speaker():
    line = utterance("Wasser")
    assert ipa(make_speech(line, voice="de")).startswith("v")
    man, woman = (make_speech(replace(line, language="de"), voice=v) for v in (None, "f3"))
    assert ipa(woman) == ipa(man)
    assert pitch_hz(woman) > 1.5 * pitch_hz(man)


def test_one_word_may_be_in_another_language():
    assert ipa(said(Token("we"), Token("wir", language="de"))).startswith("w iː v")


def test_rate_pitch_emphasis_and_pauses_follow_the_script():
    plain = said(Token("banana"))
    assert said(Token("banana", rate=0.5)).duration_s > 1.6 * plain.duration_s
    assert pitch_hz(said(Token("banana", pitch=1.3))) / pitch_hz(plain) == pytest.approx(1.3, 0.1)
    strong = said(Token("banana", emphasis=1.0))
    assert max(p.stress for p in strong.phones) > max(p.stress for p in plain.phones)
    assert strong.words[0].end_s > plain.words[0].end_s
    paused = said(Token("one"), Token("two", pause_before_s=1.5))
    assert paused.words[1].start_s - paused.words[0].end_s == pytest.approx(1.5, abs=0.01)


@pytest.mark.parametrize("text", ['<break time="9s"/>', "[[h@loU]]", "a\x0190S", "</prosody>&"])
def test_words_are_never_commands(text):
    speech = said(Token(text), Token("end"))
    assert speech.words[1].start_s - speech.words[0].end_s < 0.5
    assert speech.words[1].end_s - speech.words[1].start_s > 0.15
    assert not ipa(speech).startswith("h ə l oʊ")


@pytest.mark.parametrize(
    ("text", "language"),
    [
        ("Привет мир 25", "ru"),
        ("こんにちは。 グレタです。", "ja"),
        ("你好", "cmn"),
        ("ở người", "vi"),
    ],
)
def test_letters_of_another_language_are_read_in_it_with_a_warning(text, language):
    marked, unmarked = (make_speech(utterance(text, code)) for code in (language, "en"))
    assert (marked.warnings, ipa(marked)) == ((), ipa(unmarked))
    (warning,) = unmarked.warnings
    assert f"not written in the letters of 'en', so they are read as '{language}'" in warning


@pytest.mark.parametrize(("text", "language"), [("Привіт", "uk"), ("café π", "en"), ("OK", "ru")])
def test_letters_that_a_language_can_read_bring_no_warning(text, language):
    assert not make_speech(utterance(text, language)).warnings


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("仮想のグレタ", "かそおのぐれた"),
        ("今日は学校へ行きます。", "きょおわがっこおえいきます。"),
        ("あの人は、はい と 言った", "あのひとわ、ハイ と いった"),
    ],
)
def test_japanese_is_read_as_it_is_said(written, said):
    speech = make_speech(utterance(written, "ja"))
    assert (speech.warnings, ipa(speech)) == ((), ipa(make_speech(utterance(said, "ja"))))


def test_kanji_with_no_reading_are_left_out_with_a_warning():
    speech = make_speech(utterance("𠀋のグレタ", "ja"))
    assert "'𠀋'" in speech.warnings[0]
    assert ipa(speech) == ipa(make_speech(utterance("のぐれた", "ja")))


@pytest.mark.parametrize(
    ("text", "language", "phones"),
    [("мы", "ru", "m ɨ"), ("喝", "cmn", "χ ɤ"), ("这儿", "cmn", "tʂ ɤ ər")],
)
def test_the_lips_get_the_language_s_own_sounds(text, language, phones):
    assert ipa(make_speech(utterance(text, language))) == phones


def test_a_long_data_path_works(tmp_path, monkeypatch):
    expected = make_speech(utterance("hello")).phones
    deep = tmp_path / ("añadido 插件 " * 8) / ("x" * 60) / "espeak-ng-data"
    shutil.copytree(
        espeakng_loader.get_data_path(), deep, ignore=shutil.ignore_patterns("[!e]*_dict")
    )
    monkeypatch.setattr(espeakng_loader, "get_data_path", lambda: str(deep))
    assert make_speech(utterance("hello")).phones == expected


def test_data_that_cannot_be_linked_is_copied_once(tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        raise OSError("a privilege is not held")

    (folder := tmp_path / ("x" * 140)).mkdir()
    (deep := folder / "espeak-ng-data").symlink_to(espeakng_loader.get_data_path())
    monkeypatch.setattr(espeakng_loader, "get_data_path", lambda: str(deep))
    monkeypatch.setattr("pathlib.Path.symlink_to", refuse)
    copy = Mock(side_effect=os.symlink)
    monkeypatch.setattr(shutil, "copytree", copy)
    assert make_speech(utterance("one")).phones != make_speech(utterance("two")).phones
    assert copy.call_count == 1


def test_a_broken_installation_is_reported(monkeypatch):
    monkeypatch.setattr(espeakng_loader, "get_library_path", lambda: "missing")
    with pytest.raises(MyofaceError, match="Reinstall"), fresh_engine():
        pass


@given(st.lists(st.text(max_size=12), min_size=1, max_size=6))
def test_any_text_is_spoken_in_order(texts):
    speech = said(Token("so"), *map(Token, texts))
    assert len(speech.words) == len(texts) + 1
    assert_in_order(speech)
