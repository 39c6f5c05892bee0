"""Noise, music, unusual voices, held notes and laughs."""

import functools
import itertools
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import stft

from myoface.core.base import stand_ins
from myoface.core.speech.align import sphinx
from myoface.core.speech.align.music import _transform, mute_music
from myoface.core.speech.align.recording import hear
from myoface.core.speech.align.viterbi import Trellis
from myoface.core.speech.phonetics.ipa import is_vowel
from myoface.core.speech.resampling import resample
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Audio
from myoface.tools.measures.takes import Take, higher, in_noise, over_music, whispered
from support.speech import assert_in_order, utterance

LINE = "My father saw five boats, then waved goodbye near some trees."
RATE_HZ = sphinx.RATE_HZ


@pytest.fixture(scope="module")
def take():
    speech = make_speech(utterance(LINE), voice="f3")
    audio = Audio(np.pad(resample(speech.audio, RATE_HZ).samples, RATE_HZ // 2), RATE_HZ)
    return Take(audio, utterance(LINE), np.array([word.start_s + 0.5 for word in speech.words]))


def held(take, at_s, seconds):
    """One period of the voice, over and over."""
    after = take.audio.samples[round(at_s * RATE_HZ) :]
    period = max(range(50, 200), key=lambda lag: np.corrcoef(after[:320], after[lag:][:320])[0, 1])
    return np.resize(after[:period], round(seconds * RATE_HZ / period) * period)


def inserted(take, at_s, sound):
    longer = take.with_samples(np.insert(take.audio.samples, round(at_s * RATE_HZ), sound))
    return replace(longer, onsets_s=take.onsets_s + (take.onsets_s > at_s) * len(sound) / RATE_HZ)


@pytest.mark.parametrize("change", [in_noise, over_music, whispered, lambda take, _: higher(take)])
def test_words_keep_their_times(take, change):
    hard = change(take, np.random.default_rng(0))
    speech = hard.hear()
    assert hard.onsets_found(speech).mean() >= 0.8
    assert not speech.warnings
    assert_in_order(speech)


@pytest.mark.parametrize("change", [in_noise, over_music])
def test_the_mouth_is_still_while_only_the_background_is_heard(take, change):
    end_s = take.audio.duration_s - 0.5 + 16
    padded = take.with_samples(np.pad(take.audio.samples, (16 * RATE_HZ, 6 * RATE_HZ)))
    speech = change(padded, np.random.default_rng(1), 10).hear()
    assert speech.phones[0].start_s == pytest.approx(16.5, abs=0.1)
    assert speech.phones[-1].end_s == pytest.approx(end_s, abs=0.15)
    assert not speech.prosody.loudness[: 16 * 100].any()


def test_a_held_vowel_stays_in_its_word(take):
    at_s = take.onsets_s[1] + 0.17
    sung = inserted(take, at_s, held(take, at_s, 3.0))
    speech = sung.hear()
    longest = max(speech.phones, key=lambda phone: phone.end_s - phone.start_s)
    assert (longest.text, longest.end_s - longest.start_s > 2.9) == ("ɑ", True)
    assert sung.onsets_found(speech).all()
    assert not speech.warnings


def test_a_laugh_opens_the_mouth_and_moves_no_word(take):
    laugh = make_speech(utterance("hah hah hah hah"), voice="f3").audio
    laughing = inserted(take, 0.3, resample(laugh, RATE_HZ).samples)
    speech = laughing.hear()
    assert laughing.onsets_found(speech).all()
    assert sum(is_vowel(p.text) and p.end_s < laughing.onsets_s[0] for p in speech.phones) >= 3


def test_a_wrong_word_is_named(take):
    (warning,) = hear(take.audio, utterance(LINE.replace("boats", "chickens"))).warnings[:1]
    assert '"chickens,"' in warning


def test_sound_with_no_music_is_left_alone(take):
    for audio in (take.audio, in_noise(take, np.random.default_rng(0)).audio):
        assert mute_music(audio).samples is audio.samples


@pytest.mark.parametrize("count", [1, 200, 1500, 4000])
def test_a_scrap_of_sound_is_heard_or_warned_of(take, count):
    speech = hear(Audio(take.audio.samples[9000:][:count], RATE_HZ), take.utterance)
    assert speech.warnings
    assert len(speech.words) == len(take.onsets_s)


@given(st.lists(st.integers(1, 5), min_size=1, max_size=6))
def test_the_path_that_made_the_scores_is_found(lengths):
    path, last = np.repeat(np.arange(len(lengths)), lengths), len(lengths) - 1
    scores = np.eye(len(lengths), dtype=np.float32)[path]
    arcs = [(state, state + 1, 0.25) for state in range(last)]
    trellis = Trellis(scores.T, arcs, {0: 0.0}, {last: 0.0})
    assert (trellis.best_path().tolist(), trellis.total) == (path.tolist(), len(path) - 0.25 * last)


@given(st.integers(0, 2**16))
def test_the_best_of_all_paths_is_found_through_loops(seed):
    random = np.random.default_rng(seed)
    scores, costs = -4 * random.random((3, 6), np.float32), random.random((3, 3)) * (1 - np.eye(3))
    arcs = [(a, b, costs[a, b]) for a, b in itertools.permutations(range(3), 2)]
    paths = np.array([(0, *rest) for rest in itertools.product(range(3), repeat=5)])
    totals = scores[paths, np.arange(6)].sum(axis=1) - costs[paths[:, :-1], paths[:, 1:]].sum(1)
    trellis = Trellis(scores, arcs, {0: 0.0}, dict.fromkeys(range(3), 0.0))
    found = (paths == trellis.best_path()).all(axis=1)
    assert [trellis.total, *totals[found]] == pytest.approx([totals.max()] * 2, abs=1e-4)


def test_on_windows_the_library_is_given_only_ascii_paths(tmp_path, monkeypatch):
    library, given_paths = sphinx._import_library(), []
    installed = tmp_path / "Пользователь" / "en-us"
    shutil.copytree(sphinx.model_folder(), installed)

    def open_model(real, config, logarithms, path):
        given_paths.append(path)
        return real(config, logarithms, path)

    monkeypatch.setattr(sphinx, "model_folder", lambda: installed)
    monkeypatch.setattr(library, "NGramModel", functools.partial(open_model, library.NGramModel))
    monkeypatch.setattr(stand_ins, "sys", type(sys)("sys"))
    stand_ins.sys.platform = "win32"
    sphinx.word_trigrams()
    assert [path.isascii() and Path(path).exists() for path in given_paths] == [True]


@pytest.mark.parametrize("count", [4096, 5000])
def test_the_spectrogram_of_music_is_what_scipy_inverts(count):
    samples = np.random.default_rng(0).uniform(-1, 1, count).astype(np.float32)
    np.testing.assert_allclose(
        _transform(samples), stft(samples, nperseg=1024, noverlap=768)[2], atol=1e-6
    )
