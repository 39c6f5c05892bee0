import contextlib

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from myoface.core.base.errors import MyofaceError
from myoface.core.speech.audio import compact_audio, read_audio, write_wav
from myoface.core.speech.prosody import find_stretches, measure_prosody
from myoface.core.speech.resampling import resample
from myoface.core.speech.timed_speech import Audio


def tone(rate_hz, seconds=2.0, pitch_hz=200.0):
    return 0.5 * np.sin(2 * np.pi * pitch_hz * np.arange(round(seconds * rate_hz)) / rate_hz)


def written(path, samples, rate_hz=16_000, subtype=None):
    with path.open("wb") as stream:
        soundfile.write(stream, samples, rate_hz, subtype, format=path.suffix[1:])
    return path


@pytest.mark.parametrize(
    ("name", "rate_hz", "subtype", "channels"),
    [
        ("a.wav", 8000, "PCM_U8", 1),
        ("a.wav", 8000, "ULAW", 1),
        ("voz número 录音.WAV", 44_100, "PCM_16", 2),
        ("a.wav", 96_000, "PCM_24", 6),
        ("a.wav", 48_000, "FLOAT", 2),
        ("a.wav", 11_025, "DOUBLE", 1),
        ("a.flac", 22_050, None, 2),
        ("a.ogg", 44_100, None, 1),
        ("a.mp3", 44_100, None, 2),
        ("a.aiff", 48_000, None, 1),
    ],
)
def test_every_format_gives_the_same_sound_at_the_same_time(
    tmp_path, name, rate_hz, subtype, channels
):
    samples = np.tile(np.pad(tone(rate_hz), (rate_hz, 0))[:, None], channels)
    audio = read_audio(written(tmp_path / name, samples, rate_hz, subtype))
    assert audio.duration_s == pytest.approx(3.0, abs=0.005)
    assert np.argmax(np.abs(audio.samples) > 0.3) / rate_hz == pytest.approx(1.0, abs=0.005)
    assert audio.samples[rate_hz:].std() == pytest.approx(0.354, abs=0.02)


def test_channels_that_cancel_are_not_silence(tmp_path):
    path = written(tmp_path / "a.wav", np.outer(tone(16_000), [1, -1]))
    assert read_audio(path).samples.max() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("samples", "cause"),
    [(np.zeros(0), "empty"), (np.zeros(16_000), "silent"), (np.full(16_000, 0.2), "silent")],
)
def test_a_recording_with_no_sound_is_refused(tmp_path, samples, cause):
    with pytest.raises(MyofaceError, match=rf"a\.wav: the recording is {cause}"):
        read_audio(written(tmp_path / "a.wav", samples))


@pytest.mark.parametrize("suffix", ["wav", "flac", "ogg", "mp3", "aiff"])
def test_half_a_file_is_refused(tmp_path, suffix):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 64_000)
    path = written(tmp_path / f"a.{suffix}", noise)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(MyofaceError, match="cut short"):
        read_audio(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "is empty"), (b"Hello there", "not a sound file"), (b"\0\0\0 ftypM4A ", "sound file")],
)
def test_other_files_are_refused_with_their_cause(tmp_path, content, cause):
    (tmp_path / "a.wav").write_bytes(content)
    with pytest.raises(MyofaceError, match=cause):
        read_audio(tmp_path / "a.wav")


@given(st.sampled_from(["wav", "flac"]), st.dictionaries(st.integers(0, 80), st.integers(0, 255)))
def test_a_damaged_header_is_read_or_refused(tmp_path_factory, suffix, changes):
    path = written(tmp_path_factory.mktemp("fuzz") / f"a.{suffix}", tone(8000, 0.2), 8000)
    content = bytearray(path.read_bytes())
    for position, byte in changes.items():
        content[position] = byte
    path.write_bytes(content)
    with contextlib.suppress(MyofaceError):
        assert np.abs(read_audio(path).samples).max() <= 1


def test_what_is_written_reads_back(tmp_path):
    audio = Audio(tone(22_050, 4.0).astype(np.float32), 22_050)
    write_wav(tmp_path / "new" / "a.wav", audio)
    assert np.abs(read_audio(tmp_path / "new" / "a.wav").samples - audio.samples).max() < 1e-4


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24"])
def test_only_a_large_recording_is_compacted_and_nothing_is_lost(tmp_path, monkeypatch, subtype):
    path = written(tmp_path / "a.wav", np.outer(tone(48_000), [1, 0.3]), 48_000, subtype)
    assert compact_audio(path, tmp_path) == path
    monkeypatch.setattr("myoface.core.speech.audio._LARGE_BYTES", 1000)
    copy = compact_audio(path, tmp_path)
    assert copy.stat().st_size < path.stat().st_size / 2
    assert np.array_equal(soundfile.read(copy)[0], soundfile.read(path)[0])


def test_loudness_and_pitch_are_measured():
    parts = [tone(48_000), np.zeros(48_000), 0.2 * tone(48_000, 0.5, pitch_hz=300)]
    prosody = measure_prosody(resample(Audio(np.concatenate(parts), 48_000), 16_000))
    assert prosody.loudness[[100, 250, 325]] == pytest.approx([1, 0, 0.63], abs=0.03)
    assert prosody.pitch_semitones[[100, 250, 325]] == pytest.approx([0, 0, 7.02], abs=0.2)


def test_a_long_recording_is_cut_in_its_pauses():
    samples = np.tile(np.pad(tone(16_000, 3.5), (0, 8000)), 10)
    spans_s = np.array(find_stretches(measure_prosody(Audio(samples, 16_000)), 15.0))
    assert np.diff(spans_s).max() <= 15
    assert np.all(spans_s.ravel()[1:] % 4 > 3.5)
    assert spans_s[-1, 1] > 39.5


@pytest.mark.parametrize("count", [0, 1, 767, 768, 600_001])
@pytest.mark.parametrize(
    ("old_hz", "new_hz"), [(48_000, 16_000), (44_100, 16_000), (8000, 22_050), (44_099, 4000)]
)
def test_resampling_gives_what_scipy_does(old_hz, new_hz, count):
    samples = np.random.default_rng(0).uniform(-1, 1, count).astype(np.float32)
    heard = resample(Audio(samples, old_hz), new_hz)
    assert heard.rate_hz == new_hz
    np.testing.assert_allclose(heard.samples, resample_poly(samples, new_hz, old_hz), atol=2e-6)
