"""Piper voices, with a tiny network that hums for as long as its symbols last."""

import json
import struct

import numpy as np
import pytest
import scipy.stats

from myoface.core.base.errors import MyofaceError
from myoface.core.models.onnx import _pack
from myoface.core.speech.resampling import resample
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Token, Utterance
from myoface.core.speech.tts.piper import PiperNetwork
from support.models import digest, serving
from support.speech import assert_in_order, ipa, utterance

NAME = "en_US-hum-low"
SYMBOL_S, LATE_S = 0.04, 0.015
FLOAT, INT64 = 1, 7
SYMBOLS = "_^$ .,!?ˈˌːabdefhijklmnopstuvwzæðŋɐɑɔəɚɛɜɡɪɹʃʊʌʒθ"


def number(field, value):
    return bytes([field << 3, value])


def node(operator, inputs, output):
    names = b"".join(_pack(1, name.encode()) for name in inputs.split())
    return _pack(1, names + _pack(2, output.encode()) + _pack(4, operator.encode()))


def constant(name, kind, value):
    content = struct.pack("<f" if kind == FLOAT else "<q", value)
    return _pack(5, number(2, kind) + _pack(8, name.encode()) + _pack(9, content))


def port(field, name, kind):
    return _pack(field, _pack(1, name.encode()) + _pack(2, _pack(1, number(1, kind))))


def network(noisy=False):
    """An ONNX file, written field by field."""
    graph = [
        port(11, "input", INT64),
        port(11, "scales", FLOAT),
        port(11, "sid", INT64),
        port(12, "output", FLOAT),
        constant("second", INT64, 1),
        *(constant(f"k{value}", FLOAT, value) for value in (0, 1, 4, 160)),
        node("CastLike", "input k0", "ids"),
        node("Mul", "ids k0", "zeros"),
        node("Gather", "scales second", "slowness"),
        node("Mul", "slowness k4", "length"),
        node("CastLike", "sid k0", "speaker"),
        node("Sum", "zeros length speaker", "lengths"),
        node("Ceil", "lengths", "frames"),
        node("ReduceSum", "frames", "total"),
        node("Squeeze", "total", "count"),
        node("Mul", "count k160", "samples"),
        node("Range", "k0 samples k1", "phase"),
        node("RandomNormalLike" if noisy else "Sin", "phase", "output"),
    ]
    return number(1, 8) + _pack(8, number(2, 15)) + _pack(7, b"".join(graph))


def install(folder, **changes):
    folder.mkdir(parents=True, exist_ok=True)
    settings = {
        "audio": {"sample_rate": 16_000},
        "espeak": {"voice": "en-us"},
        "phoneme_id_map": {symbol: [index] for index, symbol in enumerate(SYMBOLS)},
    }
    (folder / f"{NAME}.onnx.json").write_text(json.dumps(settings | changes))
    (folder / f"{NAME}.onnx").write_bytes(network())
    return folder / f"{NAME}.onnx"


@pytest.fixture
def voice(tmp_path):
    return install(tmp_path / "voices")


@pytest.fixture
def site(tmp_path, override_preset):
    """A server on this machine that has the voice, which the presets pin."""
    folder = install(tmp_path / "site").parent
    files = {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
    pins = [value for content in files.values() for value in (len(content), digest(content, "md5"))]
    with serving(files) as site:
        override_preset("voices", f'address = "{site.address}"')
        override_preset("piper_voices", f"voices.{NAME} = {json.dumps(pins)}")
        yield site


def test_the_network_is_made_to_tell_its_durations(voice):
    audio, starts_s = PiperNetwork(voice).say("ma", rate=1.0)
    assert audio.duration_s == pytest.approx(7 * SYMBOL_S)
    assert starts_s == pytest.approx(np.array([1, 3, 5]) * SYMBOL_S - LATE_S)


def test_a_voice_is_loaded_once_and_its_noise_does_not_depend_on_what_it_said_before(voice):
    PiperNetwork(voice)  # This one is then replaced.
    voice.write_bytes(network(noisy=True))
    first, second = PiperNetwork(voice), PiperNetwork(voice)
    assert first._session is second._session
    samples = first.say("mama", rate=1.0)[0].samples
    assert scipy.stats.normaltest(samples).pvalue > 0.01
    second.say("no", rate=1.0)
    assert np.array_equal(second.say("mama", rate=1.0)[0].samples, samples)


def test_the_network_s_times_stand_when_its_sound_cannot_be_aligned(voice):
    tokens = (Token("Map"), Token("maker", rate=0.5, pause_before_s=0.7, pitch=1.2))
    speech = make_speech(Utterance(tokens), voice=str(voice))
    assert ipa(speech) == "m æ p m eɪ k ɚ"
    first, second = (p.end_s - p.start_s for p in speech.phones if p.text == "m")
    assert (first, second) == pytest.approx((2 * SYMBOL_S, 4 * SYMBOL_S))
    assert speech.words[1].start_s - speech.words[0].end_s == pytest.approx(0.7, abs=0.01)
    (warning,) = speech.warnings
    assert "pitch" in warning
    assert_in_order(speech)


@pytest.mark.parametrize("starts_s", [np.linspace(0, 0.5, 99), None], ids=["wrong", "none"])
def test_times_are_taken_from_the_sound(voice, monkeypatch, starts_s):
    line = utterance("My brother comes on Monday.")
    truth = make_speech(line, voice="f3")
    monkeypatch.setattr(PiperNetwork, "say", lambda *_: (resample(truth.audio, 16_000), starts_s))
    found_s = [word.start_s for word in make_speech(line, voice=str(voice)).words]
    assert found_s == pytest.approx([word.start_s for word in truth.words], abs=0.06)


@pytest.mark.parametrize(
    ("suffix", "content", "cause"),
    [
        (".onnx", b"<html>", "not a Piper voice"),
        (".onnx", network()[:90], "not a Piper voice"),
        (".onnx.json", b"{}", "not a Piper voice's settings"),
        (".onnx.json", None, "beside it"),
    ],
    ids=["page", "half", "settings", "no settings"],
)
def test_a_damaged_voice_is_refused(voice, suffix, content, cause):
    path = voice.with_suffix(suffix)
    path.unlink()
    if content:
        path.write_bytes(content)
    with pytest.raises(MyofaceError, match=cause):
        make_speech(utterance("Hello"), voice=str(voice))


def test_the_default_speaker_speaks(tmp_path):
    """Each speaker of this network is a frame slower than the last."""
    audio, _ = PiperNetwork(install(tmp_path, num_speakers=5, default_speaker_id=4)).say("ma", 1.0)
    assert audio.duration_s == pytest.approx(2 * 7 * SYMBOL_S)
    with pytest.raises(MyofaceError, match="no speaker 5"):
        PiperNetwork(install(tmp_path, num_speakers=5, default_speaker_id=5))


@pytest.mark.parametrize("kind", ["pinyin", "japanese", "hebrew"])
def test_a_voice_of_other_phonemes_is_refused(tmp_path, kind):
    with pytest.raises(MyofaceError, match=f"trained on '{kind}' phonemes"):
        make_speech(utterance("Hello"), voice=str(install(tmp_path, phoneme_type=kind)))


def test_a_diphthong_is_one_symbol_to_a_voice_that_merges_them(tmp_path):
    ids = {symbol: [index] for index, symbol in enumerate([*SYMBOLS, "aɪ"])}
    settings = {"phoneme_id_map": ids, "phoneme_type": "PhonemeType.ESPEAK"}
    for clusters, symbols in (([], 9), ([["a", "ɪ"]], 7)):
        voice = PiperNetwork(install(tmp_path, vowel_clusters=clusters, **settings))
        assert voice.say(["m", "aɪ"], 1.0)[0].duration_s == pytest.approx(symbols * SYMBOL_S)


def say_map(folder, online=False, name=NAME):
    return make_speech(utterance("map"), voice=name, voices_folder=folder, online=online)


def test_a_voice_is_fetched_once_and_only_with_leave(site, tmp_path):
    with pytest.raises(MyofaceError, match="online access is off"):
        say_map(tmp_path)
    site.faults += [None, "cut", "corrupt"]
    assert ipa(say_map(tmp_path, True)) == ipa(say_map(tmp_path, name=NAME.upper())) == "m æ p"


@pytest.mark.parametrize("damage", [lambda d: d[:90], lambda d: d.replace(b"Sin", b"Cos")])
def test_a_bad_voice_in_the_folder_is_replaced(site, voice, damage):
    voice.write_bytes(damage(network()))
    assert not say_map(voice.parent, True).warnings
    assert voice.read_bytes() == network()


def test_offline_a_voice_with_the_wrong_hash_brings_a_warning(site, voice):
    voice.write_bytes(network().replace(b"Sin", b"Cos"))
    assert "wrong hash" in say_map(voice.parent).warnings[0]


def test_another_release_of_a_voice_is_kept(site, tmp_path):
    folder = install(tmp_path / "kept", piper_version="0.2").parent
    assert (say_map(folder, True).warnings, site.starts) == ((), [])


def test_a_voice_that_is_not_in_the_index_must_be_put_in_place(tmp_path):
    with pytest.raises(MyofaceError, match="there is no Piper voice"):
        say_map(tmp_path, True)
    assert ipa(say_map(install(tmp_path).parent)) == "m æ p"
