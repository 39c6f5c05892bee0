import numpy as np
import pytest

from myoface.core.speech.align.recording import hear
from myoface.core.speech.audio import write_wav
from myoface.core.speech.phonetics.ipa import is_vowel
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Audio
from myoface.tools.bench.speech import onsets_found, recordings, visemes_found
from support.speech import assert_in_order, utterance

LINE = "My brother comes on Monday, with five problems."


@pytest.fixture(scope="module")
def take():
    return make_speech(utterance(LINE), voice="f3")


@pytest.fixture(scope="module")
def corpus(data):
    found = recordings(data, "LJ*", "arctic*")
    assert len(found) >= 5
    return found


def starts_s(words):
    return [word.start_s for word in words]


def test_a_script_lands_on_its_recording(take):
    speech = hear(take.audio, utterance(LINE))
    assert not speech.warnings
    assert starts_s(speech.words) == pytest.approx(starts_s(take.words), abs=0.06)
    assert onsets_found(take.phones, speech.phones).mean() > 0.85
    assert_in_order(speech)


@pytest.mark.parametrize(
    ("text", "voice"),
    [("Zorblax paid 250 for R2D2.", "en+f3"), ("Mein Bruder kommt am Mittwoch.", "de")],
)
def test_numbers_unknown_words_and_other_languages_align(tmp_path, text, voice):
    take = make_speech(utterance(text), voice=voice)
    write_wav(tmp_path / "take.wav", take.audio)
    speech = make_speech(utterance(text), voice=voice, audio=tmp_path / "take.wav")
    assert not speech.warnings
    assert starts_s(speech.words) == pytest.approx(starts_s(take.words), abs=0.08)


def test_the_place_is_kept_across_a_long_silence(take):
    rate_hz, once = take.audio.rate_hz, take.audio.samples
    twice = Audio(np.concatenate([once, np.zeros(20 * rate_hz, np.float32), once]), rate_hz)
    speech = hear(twice, utterance(f"{LINE} {LINE}"))
    again_s = np.add(starts_s(take.words), take.audio.duration_s + 20)
    assert starts_s(speech.words[len(take.words) :]) == pytest.approx(again_s, abs=0.06)


def test_a_slate_before_the_line_is_passed_over(take):
    slate = make_speech(utterance("Scene twelve, take three"), voice="f3").audio
    before = np.pad(slate.samples, (0, slate.rate_hz))
    audio = Audio(np.concatenate([before, take.audio.samples]), slate.rate_hz)
    speech = hear(audio, utterance(LINE))
    expected_s = np.add(starts_s(take.words), slate.duration_s + 1)
    assert starts_s(speech.words) == pytest.approx(expected_s, abs=0.06)
    (warning,) = speech.warnings
    assert "other words are spoken" in warning


def test_a_wrong_script_warns_and_the_lips_follow_the_sound(take):
    speech = hear(take.audio, utterance("It is very cold and the children stay inside."))
    assert "does not match the recording" in speech.warnings[0]
    assert len(speech.words) == 9
    assert sum(is_vowel(phone.text) for phone in speech.phones) >= 8
    assert_in_order(speech)


def test_words_that_were_not_said_are_quoted(take):
    (warning,) = hear(take.audio, utterance(f"{LINE} Nothing else.")).warnings
    assert '"Nothing else."' in warning


def test_a_language_with_no_voice_follows_the_sound(take):
    speech = hear(take.audio, utterance("sawubona baba", "zulu"))
    assert "'zulu'" in speech.warnings[0]
    assert speech.words[1].end_s == pytest.approx(take.words[-1].end_s, abs=0.3)


def test_a_recording_alone_moves_the_mouth_only_while_it_speaks(take):
    rate_hz = take.audio.rate_hz
    once = np.pad(take.audio.samples[:rate_hz], (rate_hz, 18 * rate_hz))
    speech = hear(Audio(np.tile(once, 2), rate_hz))
    starts_s = np.array([phone.start_s for phone in speech.phones])
    assert np.all(np.abs(starts_s % 20 - 1.5) < 0.7)
    assert min(sum(starts_s < 20), sum(starts_s > 20)) > 4
    assert np.ptp(speech.prosody.pitch_semitones) > 2


def test_words_are_never_the_decoder_s_own_names(take):
    speech = hear(take.audio, utterance(f"{LINE} <sil>"))
    assert all(phone.text for phone in speech.phones)
    assert '"<sil>"' in speech.warnings[0]


def test_a_click_is_not_speech():
    click = np.zeros(16_000, np.float32)
    click[8000] = 0.5
    assert "no speech was heard" in hear(Audio(click, 16_000)).warnings[0]


def test_aligning_can_be_cancelled(take):
    def cancel(_fraction, step):
        if step == "Aligning":
            raise InterruptedError

    with pytest.raises(InterruptedError):
        hear(take.audio, utterance(LINE), cancel)


def test_nine_real_onsets_in_ten_are_within_40_ms(corpus):
    heard = [hear(take.audio, take.utterance) for take in corpus]
    assert not any(speech.warnings for speech in heard)
    found = [onsets_found(x.reference, y.phones) for x, y in zip(corpus, heard, strict=True)]
    assert np.concatenate(found).mean() >= 0.9


def test_a_real_recording_alone_gets_most_visemes(corpus):
    take = corpus[-1]
    assert visemes_found(take.reference, hear(take.audio).phones).mean() > 0.6


def test_a_real_recording_that_says_more_than_its_script_warns(corpus):
    take = corpus[-1]
    speech = hear(take.audio, utterance("he turned sharply and"))
    assert "other words are spoken" in speech.warnings[0]
    assert onsets_found(take.reference, speech.phones).mean() > 0.8
