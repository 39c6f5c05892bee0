"""Finding words: the guards with a scripted Whisper, and the real one where it can be had."""

import numpy as np
import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.lines.outline import read_script
from myoface.core.perform import SpeechSource
from myoface.core.shot import Brief, perform_brief
from myoface.core.speech.audio import write_wav
from myoface.core.speech.resampling import resample
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Audio
from myoface.core.speech.transcribe.transcript import Passage, transcribe
from myoface.core.speech.transcribe.whisper import Hearing, Reading, Whisper
from support.models import real_model, serving
from support.speech import utterance

RATE_HZ = 16_000
LINE = "My brother comes on Monday."


class Scripted:
    """Hears the next of its (text, confidence, no speech, languages) in each window."""

    languages = ("en", "fr", "zh")

    def __init__(self, *answers):
        self.answers, self.windows_s = list(answers), []

    def listen(self, samples, progress):
        self.windows_s.append(len(samples) / RATE_HZ)
        self.text, self.confidence, no_speech, languages = self.answers.pop(0)
        return Hearing(self.windows_s[-1], no_speech, languages, (), ())

    def write(self, hearing, language, progress):
        return Reading(self.text, self.confidence, True)


def said(text, confidence=-0.2, no_speech=0.0, **languages):
    return text, confidence, no_speech, languages or {"en": 1.0}


def bursts(count, each_s=2, gap_s=20):
    tone = np.sin(np.arange(each_s * RATE_HZ, dtype=np.float32) / 10)
    return Audio(np.tile(np.pad(tone, (0, gap_s * RATE_HZ)), count), RATE_HZ)


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    path = tmp_path_factory.mktemp("takes") / "take.wav"
    write_wav(path, make_speech(utterance(LINE, rate=0.85), voice="f3").audio)
    return path


def perform(take, folder, transcriber="", **source):
    speech = SpeechSource(voices_folder=folder, **source)
    (made,) = perform_brief(Brief(take, 24.0, speech=speech, transcriber=transcriber))
    return made


def test_a_long_recording_is_heard_in_windows_without_its_silences():
    whisper = Scripted(said("One."), said("Two."))
    assert [passage.text for passage in transcribe(bursts(12), whisper)] == ["One.", "Two."]
    assert max(whisper.windows_s) < 30
    assert 24 < sum(whisper.windows_s) < 34
    assert transcribe(Audio(np.zeros(RATE_HZ, np.float32), RATE_HZ), Scripted()) == []


@pytest.mark.parametrize(
    "answer",
    [said("Thank you.", -0.6, 0.8), said("The", -3.0), said("la " * 40), said("[Music] ♪ (sighs)")],
    ids=["no speech", "unsure", "loop", "captions"],
)
def test_what_is_not_speech_gets_no_words(answer):
    assert transcribe(bursts(1), Scripted(answer)) == []


def test_a_bad_stretch_does_not_cost_its_neighbour_its_words():
    whisper = Scripted(said("ha " * 50), said("Hello <b> [joy]there."), said("ha " * 50))
    assert transcribe(bursts(2), whisper) == [Passage("Hello b there.", "en")]


def test_the_language_changes_only_when_that_is_sure_and_never_if_it_is_given():
    answers = said("Oui.", fr=0.6), said("Non.", en=0.5), said("好,走吧。", zh=0.9)
    passages = transcribe(bursts(20, gap_s=1), Scripted(*answers))
    assert passages == [Passage("Oui.", "fr"), Passage("Non.", "fr"), Passage("好, 走吧。", "cmn")]
    assert transcribe(bursts(1), Scripted(said("Oui.")), "French") == [Passage("Oui.", "fr")]


def test_the_transcript_becomes_the_line_s_script(take, tmp_path, monkeypatch):
    monkeypatch.setattr("myoface.core.models.download.require_model", lambda *_: tmp_path)
    monkeypatch.setattr(
        "myoface.core.speech.transcribe.whisper.Whisper",
        lambda _: Scripted(said("Mon frère.", fr=1.0)),
    )
    line = perform(take, tmp_path, "whisper-tiny").line
    assert (line.text, read_script(line).language) == ("[language fr] Mon frère.", "fr")
    assert line.label() == "Mon frère."


def test_with_no_model_the_lips_follow_the_sound_and_nothing_is_fetched(take, tmp_path):
    made = perform(take, tmp_path / "models", online=True)
    assert (made.line.has_script, made.line.outline.duration_s > 1) == (False, True)
    assert "download the transcriber" in made.warnings[0]
    assert not (tmp_path / "models").exists()
    with pytest.raises(MyofaceError, match="Did you mean 'whisper-tiny'"):
        perform(take, tmp_path, "wisper-tiny")


def test_a_failed_download_does_not_stop_the_bake(take, tmp_path, override_preset):
    with serving({}) as site:
        first = 'models.whisper-tiny.files."generation_config.json"'
        override_preset("transcribers", f'{first}.url = "{site.address}/gone"')
        made = perform(take, tmp_path, "whisper-tiny", online=True)
    assert not made.line.has_script
    assert "answered 404" in made.warnings[0]


def test_whisper_finds_the_words_of_a_person(data):
    made = perform(data / "audio" / "LJ001-0002.wav", real_model("whisper-tiny"), "whisper-tiny")
    assert made.line.text.casefold().strip(".") == "in being comparatively modern"
    assert made.warnings == (
        "the words of LJ001-0002.wav were found by whisper-tiny. Check them in the line's text.",
    )


def test_whisper_hears_the_language_and_no_words_in_noise():
    whisper = Whisper(real_model("whisper-tiny") / "whisper-tiny")
    spanish = make_speech(utterance("Buenos días, mi hermano viene mañana por la tarde.", "es"))
    assert [p.language for p in transcribe(resample(spanish.audio, 44_100), whisper)] == ["es"]
    noise = np.random.default_rng(1).normal(0, 0.1, 4 * RATE_HZ).astype(np.float32)
    assert transcribe(Audio(noise, RATE_HZ), whisper) == []
