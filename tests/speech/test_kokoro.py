"""Kokoro's spelling, and the real network where the hub can be reached."""

import numpy as np
import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.speech.align.recording import hear
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Token, Utterance
from myoface.core.speech.tts.kokoro import spell
from myoface.core.speech.tts.neural import _transcribe
from support.models import real_model
from support.speech import assert_in_order, utterance


@pytest.mark.parametrize(
    ("language", "text", "symbols"),
    [
        ("en-us", "Joy, church water!", "ʤˈY, ʧˈɜɹʧ wˈɔTəɹ!"),
        ("en-gb", "Go home.", "ɡˌQ hˈQm."),
        ("cmn", "妈 麻 马 骂", "ma→ ma↗ ma↓ ma↘"),
        ("cmn", "从 五 有 茶", "ʦʰʊ↗ŋ u↓ jou↓ ꭧʰa↗"),
        ("ja", "スシ", "sɯɕi"),
    ],
)
def test_phonemes_are_spelled_as_in_training(language, text, symbols):
    units = list(_transcribe(Utterance(tuple(map(Token, text.split())), language), True))
    assert "".join(spell(units, language)) == symbols


def test_offline_the_three_files_are_named(tmp_path):
    with pytest.raises(MyofaceError, match="online access is off") as refusal:
        make_speech(utterance("Hello"), voice="AF_Heart", voices_folder=tmp_path)
    assert str(refusal.value).count(str(tmp_path / "kokoro")) == 3


def test_its_own_times_agree_with_its_sound():
    line = utterance("Bob may pack the map on Monday.")
    speech = make_speech(line, voice="am_michael", voices_folder=real_model("kokoro"))
    assert_in_order(speech)
    heard = hear(speech.audio, line)
    assert not speech.warnings + heard.warnings
    late_s = [a.start_s - b.start_s for a, b in zip(speech.words, heard.words, strict=True)]
    assert abs(np.median(late_s)) < 0.03
