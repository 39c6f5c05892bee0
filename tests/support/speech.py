"""Made-up speech for the tests in speech/."""

import itertools

import numpy as np

from myoface.core.speech.timed_speech import Phone, Speech, Token, Utterance

TIMES_S = np.arange(0.0, 4.0, 0.005)


def utterance(text, language="en", **manner):
    return Utterance(tuple(Token(word, **manner) for word in text.split()), language)


def spoken(phones, each_s=0.12, stress=1.0):
    """Phones of one length, from 1 s on. An underscore is a silence."""
    starts_s = (1.0 + each_s * index for index in itertools.count())
    timed = tuple(
        Phone(text, start_s, start_s + each_s, stress)
        for text, start_s in zip(phones.split(), starts_s, strict=False)
        if text != "_"
    )
    return Speech((), timed, timed[-1].end_s)


def at_middle(curve, phone):
    return np.interp((phone.start_s + phone.end_s) / 2, TIMES_S, curve)


def ipa(speech):
    return " ".join(phone.text for phone in speech.phones)


def assert_in_order(speech):
    for spans in (speech.words, speech.phones):
        edges_s = [time_s for span in spans for time_s in (span.start_s, span.end_s)]
        assert np.all(np.diff([0.0, *edges_s, speech.duration_s]) > -1e-6)
