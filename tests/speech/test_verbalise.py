"""Written forms are said as a person would say them."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myoface.core.base.errors import MyofaceError
from myoface.core.lines.line import Line, Outline
from myoface.core.lines.words import read_speech
from myoface.core.perform import SpeechSource, perform_line
from myoface.core.script.reading import parse_script
from myoface.core.speech.audio import write_wav
from myoface.core.speech.source import make_speech
from myoface.core.speech.timed_speech import Token, Utterance
from myoface.core.speech.tts import neural
from myoface.core.speech.tts.espeak import sanitise
from myoface.core.speech.tts.espeak_library import fresh_engine
from myoface.core.speech.verbalise.tokens import verbalise


def utter(text, language="en"):
    return Utterance(parse_script(text).tokens, language)


def said(text, language="en"):
    return " ".join(" ".join(t.text for t in verbalise(utter(text, language)).tokens).split())


def phones(text, language="en"):
    return "".join(p.text for p in make_speech(utter(text, language)).phones).replace("\u0329", "")


@pytest.mark.parametrize(
    ("written", "spoken"),
    [
        ("Pay $12.50.", "Pay 12 dollars and 50 cents."),
        ("$1, $0.99 or £2.05", "one dollar, 99 cents or 2 pounds and 5 pence"),
        ("$5 million, €1.5bn, $5-10", "5 million dollars, 1.5 billion euros, 5 to 10 dollars"),
        ("by 8:00 or 8:05", "by eight o'clock or eight oh five"),
        ("at 7:00 p.m. or 10am", "at seven P.M or ten A.M"),
        ("in 1985, 1905 and 2019", "in nineteen eighty-five, nineteen oh-five and twenty nineteen"),
        ("the 1980s, 1939-45", "the nineteen eighties, nineteen thirty-nine to 45"),
        ("1234 people", "one thousand two hundred thirty-four people"),
        ("the 22nd, on Jan. 5", "the twenty-second, on January fifth"),
        ("Henry VIII's heir, Elizabeth I.", "Henry the eighth's heir, Elizabeth the first."),
        ("World War II, Part I", "World War two, Part one"),
        ("Ask Dr. Brown on Elm Dr. now", "Ask Doctor Brown on Elm Drive now"),
        ("St. Paul lives on Main St.", "Saint Paul lives on Main Street."),
        ("No. 5 vs. #1", "number 5 versus number 1"),
        ("1 km, 5kg, -3°C", "one kilometer, 5 kilograms, minus 3 degrees Celsius"),
        ("2 1/2 cups or 3/4", "2 and a half cups or three quarters"),
        ("- 5 apples", "5 apples"),
        ("Nooo, pleeease", "no, please"),
        ("Good😀luck 👍🏽 :) <3 today❤️.", "Good luck today."),
        ("# We _won_ ~~a~~ `cup`\n> at [home](https://a.b/c)", "We won a cup at home"),
    ],
)
def test_english(written, spoken):
    assert said(written) == spoken


@pytest.mark.parametrize(
    "text",
    [
        "Tell Mary I left the part I like.",
        "Malcolm X had an IV, a MIX and an XL shirt in DC.",
        "She said no. 5 men came in 3 cars.",
        "It is 3.14, as in C# or R&D.",
    ],
)
def test_what_only_looks_like_a_short_form_stays(text):
    assert said(text) == text


@pytest.mark.parametrize(
    ("language", "written", "spoken"),
    [
        ("de", "12,50 € um 8:30 Uhr am 3. Mai", "12 Euro 50 um acht Uhr dreißig am dritten Mai"),
        ("fr", "M. Roy, à 8h30, Louis XIV", "Monsieur Roy, à huit heures trente, Louis quatorze"),
        ("es", "Felipe II, 5 km", "Felipe segundo, 5 kilómetros"),
        ("ru", "22 ₽ и 11 км", "22 рубля и 11 километров"),
        ("nl", "$5 om 8:00", "$5 om 8:00"),
    ],
)
def test_other_languages(language, written, spoken):
    assert said(written, language) == spoken


@pytest.mark.parametrize("language", ["en", "de", "ru"])
@pytest.mark.parametrize(
    ("text", "sounds"),
    [("Mmm.", "m+"), ("Hmmm?", "hm+"), ("Mm-hmm", "m+hm+"), ("SHHH!", "ʃ+"), ("Psst", "ps+t")],
)
def test_an_interjection_is_a_sound(text, sounds, language):
    assert re.fullmatch(sounds, phones(text, language))


def test_a_natural_voice_is_given_the_sound_too():
    (hum,) = verbalise(utter("Mmm!")).tokens
    with fresh_engine() as engine:
        engine.select("en")
        assert re.fullmatch("[ˈm\u0329]+", "".join(engine.transcribe(sanitise(hum))[0]))


def test_a_hush_does_not_go_through_a_network():
    class Mute(neural.Network):
        language, rate_hz, sentence_pause_s, knows_times = "en", 24_000, 0.2, True

        def say(self, units, rate):
            pytest.fail(f"the network was given {units}")

    speech = neural.speak(utter("Shh!"), Mute())
    assert {phone.text for phone in speech.phones} == {"ʃ"} and speech.audio.rate_hz == 24_000


def test_a_user_cannot_write_phonemes():
    assert "[" not in sanitise(Token("[[S]]"))


def test_the_aligner_hears_the_reading_and_the_line_keeps_the_text(tmp_path):
    spoken = make_speech(utter("Pay twelve dollars and fifty cents by eight o'clock, Anna."))
    write_wav(tmp_path / "take.wav", spoken.audio)
    line = Line("speech", "Pay $12.50 by 8:00, Anna.", Outline(0.0), has_script=True)
    words = read_speech(perform_line(line, SpeechSource(audio=tmp_path / "take.wav")).line).words
    assert " ".join(word.text for word in words) == line.text
    starts_s = [spoken.words[index].start_s for index in (0, 1, 6, 7, 9)]
    assert [word.start_s for word in words] == pytest.approx(starts_s, abs=0.1)


def test_a_broken_override_is_reported(override_preset):
    override_preset("reading_aloud", '[languages.en]\ntime = "{hours}"')
    with pytest.raises(MyofaceError, match="reading_aloud"):
        said("Hello")


PIECES = [
    *"0129.,:-/$€%'#x ",
    " ",
    "00",
    "1985",
    "II",
    "I",
    "St",
    "May",
    "pm",
    "km",
    "th",
    "٣",
    "²",
]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=12), st.sampled_from(["en", "de", "fr", "ru"]))
def test_any_text_keeps_one_token_for_each(pieces, language):
    tokens = tuple(map(Token, "".join(pieces).split()))
    assert len(verbalise(Utterance(tokens, language)).tokens) == len(tokens)
