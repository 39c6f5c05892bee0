"""The lips against real speakers', and what is heard in a recording."""

import numpy as np
import pytest
from scipy.signal import lfilter

from myoface.core.lines.storage import pack_speech, unpack_speech
from myoface.core.speech.align.acoustic.model_files import stored_model
from myoface.core.speech.align.dictation.search import dictate
from myoface.core.speech.align.diphones import score_diphones
from myoface.core.speech.align.excerpts import cut_excerpt
from myoface.core.speech.align.phone_loop import phone_posteriors
from myoface.core.speech.align.sphinx import RATE_HZ
from myoface.core.speech.align.stretch import Stretch
from myoface.core.speech.prosody import measure_prosody
from myoface.core.speech.resampling import resample
from myoface.core.speech.timed_speech import Audio, Speech
from myoface.core.timeline.placing import delay_speech
from myoface.tools.bench.speech import recordings
from myoface.tools.measures.lips import track_speech
from myoface.tools.measures.people import correlation, range_ratio, read_clips


@pytest.fixture(scope="module")
def clips(data):
    return read_clips(data / "people")


def voice(pitch_hz, bright, gain=1.0):
    """Pulses through a low-pass filter, between two silences."""
    pulses = np.diff(np.floor(np.arange(RATE_HZ) * pitch_hz / RATE_HZ), prepend=0)
    pole = {True: 0.5, False: 0.97}[bright]
    sound = lfilter([1], np.poly([pole] * (1 if bright else 3)), pulses - pulses.mean())
    samples = np.pad(gain * sound / np.abs(sound).max(), RATE_HZ // 2)
    return measure_prosody(Audio(samples.astype(np.float32), RATE_HZ))


@pytest.mark.blender
@pytest.mark.parametrize(("with_script", "least"), [(True, 0.76), (False, 0.62)])
def test_the_lips_follow_the_people_that_they_were_fitted_to(clips, with_script, least):
    heard = [clip.hear(with_script) for clip in clips]
    assert not any(speech.warnings for speech in heard)
    tracks = [track_speech(speech) for speech in heard]
    assert correlation(clips, tracks, "gap") >= least
    assert all(0.7 <= range_ratio(clips, tracks, name) <= 1.4 for name in ("width", "upper"))
    # A last word used to run on into the room's noise.
    for clip, speech in zip(clips, heard, strict=True):
        assert speech.phones[-1].end_s < clip.person.times_s[-1] + 0.2


def score_whole(audio):
    return score_diphones(Stretch(cut_excerpt(resample(audio, RATE_HZ), (0, audio.duration_s))))


def test_a_real_reader_s_words_are_dictated_at_their_times(data):
    (take,) = recordings(data, "arctic*")
    words = dictate(score_whole(take.audio))
    names = stored_model().names
    starts = {" ".join(names[phone] for _, phone in word): word[0][0].start for word in words}
    sh = next(phone for phone in take.reference if phone.text == "ʃ")
    assert starts["SH AA R P L IY"] / 100 == pytest.approx(sh.start_s, abs=0.04)
    assert {"T ER N D", "AH K R AO S", "T EY B AH L"} <= set(starts)


def test_the_phone_loop_hears_a_real_reader_with_no_words(data):
    (take,) = recordings(data, "arctic*")
    model = stored_model()
    chances = phone_posteriors(score_whole(take.audio))
    assert chances.sum(axis=1) == pytest.approx(1)
    for text, name in (("ʃ", "SH"), ("f", "F"), ("p", "P")):
        phone = next(phone for phone in take.reference if phone.text == text)
        assert model.names[chances[round(50 * (phone.start_s + phone.end_s))].argmax()] == name


@pytest.mark.parametrize("gain", [1.0, 0.01])
def test_effort_is_heard_in_the_voice_and_not_in_the_gain(gain):
    assert voice(280, bright=True, gain=gain).effort[100] > 0.8
    assert voice(110, bright=True, gain=gain).effort[100] == 0
    assert voice(110, bright=False, gain=gain).effort[100] < -0.8


def test_effort_is_stored_and_moves_with_its_line():
    stored = unpack_speech(pack_speech(Speech((), (), 2.0, prosody=voice(280, bright=True))))
    effort = delay_speech(stored, 1.0).prosody.effort
    assert (effort[50], effort[200] > 0.8) == (0, True)
