"""Emotion tags that are suggested for a recording."""

from dataclasses import replace

import numpy as np
import pytest

from myoface.core.perform import SpeechSource, revise_line
from myoface.core.script.moods import suggest_moods
from myoface.core.script.reading import parse_script
from myoface.core.shot import Brief, Text, perform_brief
from myoface.core.speech.audio import write_wav
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Prosody, Speech, Word
from support.speech import utterance

FLAT, LIVELY = 1.0, 8.0


def tagged(text, swing_semitones=LIVELY, language="en"):
    tokens = parse_script(text).tokens
    words = tuple(Word(token.text, index, index + 1) for index, token in enumerate(tokens))
    pitch = swing_semitones * np.sin(np.arange(100 * len(words)) / 5)
    speech = Speech(words, (), len(words), prosody=Prosody(100, np.ones(len(pitch)), pitch))
    return suggest_moods(text, language, speech)[0]


def test_a_tag_holds_for_its_own_sentence():
    text = 'It came. "*Wonderful* news!" [nod] Sit down. How dare you, Mr. Lee?'
    assert tagged(text) == (
        'It came. [joy 0.7] "*Wonderful* news!" [nod] [/] Sit down. '
        "[anger 0.7] How dare you, Mr. Lee?"
    )
    assert tagged("J’ai peur.", language="fr").startswith("[fear")


def test_the_voice_sets_the_strength_and_can_overrule_the_words():
    assert tagged("Oh, wonderful.", FLAT) == "Oh, wonderful."
    assert tagged("I miss you.", FLAT) == "[sadness 0.6] I miss you."
    assert tagged("I miss you.", LIVELY) == "I miss you."


@pytest.mark.parametrize(
    "text",
    [
        "I am not scared.",
        "It isn't wonderful.",
        "Are you scared?",
        "She was furious.",
        "Gladys has the ledger.",
        "I love it and I hate it.",
    ],
)
def test_doubtful_words_get_no_tag(text):
    assert tagged(text) == text


def test_only_a_new_recorded_line_with_no_emotion_is_tagged(tmp_path):
    text, take = "How dare you come here!", tmp_path / "take.wav"
    write_wav(take, make_speech(utterance(text)).audio)
    recorded = SpeechSource(audio=take)

    def perform(text, speech=recorded, **more):
        return perform_brief(Brief(Text(text), 24.0, speech=speech, **more))[0]

    made = perform(text)
    assert made.line.text.startswith("[anger")
    assert made.line.outline.held_mood.keys() == {"anger"}
    assert "[anger" in made.warnings[-1]
    assert revise_line(made.line, replace(made.line, text=text), 24.0, recorded).line.text == text
    assert perform(text, mood="neutral").line.text == text
    assert perform(f"[joy] {text}").line.text == f"[joy] {text}"
    assert perform(text, SpeechSource()).line.text == text
