"""Piper voices, with a tiny network that hums for as long as its symbols last."""

import functools
import http.server
import json
import struct
import threading

import numpy as np
import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.speech.audio import resample
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Token, Utterance
from myoface.core.speech.tts import piper
from myoface.core.speech.tts.piper_network import PiperModel, _pack
from support.speech import assert_in_order, ipa, utterance

NAME = "en_US-hum-low"
SYMBOL_S = 0.04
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


def network():
    """An ONNX file, written field by field."""
    graph = [
        port(11, "input", INT64),
        port(11, "scales", FLOAT),
        port(12, "output", FLOAT),
        constant("second", INT64, 1),
        *(constant(f"k{value}", FLOAT, value) for value in (0, 1, 4, 160)),
        node("CastLike", "input k0", "ids"),
        node("Mul", "ids k0", "zeros"),
        node("Gather", "scales second", "slowness"),
        node("Mul", "slowness k4", "length"),
        node("Add", "zeros length", "lengths"),
        node("Ceil", "lengths", "frames"),
        node("ReduceSum", "frames", "total"),
        node("Squeeze", "total", "count"),
        node("Mul", "count k160", "samples"),
        node("Range", "k0 samples k1", "phase"),
        node("Sin", "phase", "output"),
    ]
    return number(1, 8) + _pack(8, number(2, 15)) + _pack(7, b"".join(graph))


def install(folder):
    folder.mkdir(parents=True, exist_ok=True)
    settings = {
        "audio": {"sample_rate": 16_000},
        "espeak": {"voice": "en-us"},
        "phoneme_id_map": {symbol: [index] for index, symbol in enumerate(SYMBOLS)},
    }
    (folder / f"{NAME}.onnx.json").write_text(json.dumps(settings))
    (folder / f"{NAME}.onnx").write_bytes(network())
    return folder / f"{NAME}.onnx"


@pytest.fixture
def voice(tmp_path):
    return install(tmp_path / "voices")


@pytest.fixture
def server(tmp_path, override_preset, monkeypatch):
    """The folder in which a server on this machine keeps the voice."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as serving:
        threading.Thread(target=serving.serve_forever, args=(0.01,)).start()
        override_preset("voices", f'address = "http://127.0.0.1:{serving.server_port}"')
        yield install(tmp_path / "site" / "en" / "en_US" / "hum" / "low").parent
        serving.shutdown()


def test_the_network_is_made_to_tell_its_durations(voice):
    audio, starts_s = PiperModel(voice).say("ma", rate=1.0)
    assert audio.duration_s == pytest.approx(7 * SYMBOL_S)
    assert starts_s == pytest.approx([SYMBOL_S, 3 * SYMBOL_S, 5 * SYMBOL_S])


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
    monkeypatch.setattr(PiperModel, "say", lambda *_: (resample(truth.audio, 16_000), starts_s))
    found_s = [word.start_s for word in piper.speak(line, voice).words]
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


def test_a_voice_is_fetched_once_and_only_with_leave(server, tmp_path):
    fetch = functools.partial(make_speech, utterance("map"), voice=NAME, voices_folder=tmp_path)
    with pytest.raises(MyofaceError, match="online access is off"):
        fetch()
    assert ipa(fetch(online=True)) == ipa(fetch()) == "m æ p"


@pytest.mark.parametrize(
    ("missing", "page", "cause"),
    [(f"{NAME}.onnx", None, "there is no Piper voice"), (f"{NAME}.onnx.json", "<p>", "sign-in")],
)
def test_a_failed_fetch_leaves_nothing(server, tmp_path, missing, page, cause):
    (server / missing).unlink()
    if page:
        (server / missing).write_text(page)
    with pytest.raises(MyofaceError, match=cause):
        make_speech(utterance("map"), voice=NAME, voices_folder=tmp_path / "kept", online=True)
    assert not (tmp_path / "kept").exists()
