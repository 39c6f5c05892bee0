"""A script's tokens as they are said. Each stays one token, so that its cues keep their place."""

from __future__ import annotations

import re
from dataclasses import replace

from ..phonetics.languages import language_of
from ..timed_speech import Token, Utterance
from .abbreviations import read_abbreviation
from .context import Context, Reading, Written, split_punctuation
from .conventions import Conventions, readings
from .marks import strip_marks
from .numbers import read_number
from .roman import read_roman

_LONGEST_FORM = 40
_DRAWN_OUT = re.compile(r"([aeiouy])\1{2,}|([b-z])\2{2,}$", re.IGNORECASE)
_DRAWL_RATE = 0.6


def verbalise(utterance: Utterance) -> Utterance:
    """Write out money, times, numerals and abbreviations, and give interjections their sounds."""
    words = [split_punctuation(strip_marks(token.text)) for token in utterance.tokens]
    said: list[Token] = []
    while (index := len(said)) < len(words):
        token, context = utterance.tokens[index], Context(words, index)
        how = readings().languages.get(language_of(token.language or utterance.language))
        if len(context.here.word) > _LONGEST_FORM:
            said.append(replace(token, text=_join(context.here)))
        elif how and (reading := _read(context, how)):
            texts = _punctuate(reading, context)
            said += [replace(utterance.tokens[index + n], text=t) for n, t in enumerate(texts)]
        else:
            said.append(_read_interjection(token, context.here, how))
    return replace(utterance, tokens=tuple(said))


def _read(context: Context, how: Conventions) -> Reading | None:
    return read_abbreviation(context, how) or read_number(context, how) or read_roman(context, how)


def _punctuate(reading: Reading, context: Context) -> list[str]:
    """The punctuation stays, for the phrasing, but for a stop that only marks a short form."""
    written = [replace(context.at(n), word=word) for n, word in enumerate(reading.words)]
    following = context.at(len(written))
    ends_sentence = not reading.precedes_name and (following.is_name or not following.word)
    closing = written[-1].closing
    if reading.takes_stop and re.match(r"\.(?!\.)", closing) and not ends_sentence:
        written[-1] = replace(written[-1], closing=closing[1:])
    return [_join(each) for each in written]


def _read_interjection(token: Token, written: Written, how: Conventions | None) -> Token:
    word, plain = written.word.casefold(), replace(token, text=_join(written))
    # MM and SH are initials, where MMM and SHH are only loud.
    if written.word.isupper() and len(word) < 3:
        return plain
    for pattern, phonemes in readings().sounds.items():
        if pattern.fullmatch(word):
            return replace(plain, phonemes=phonemes)
    drawls = how.drawls.items() if how else ()
    short = next((said for pattern, said in drawls if re.fullmatch(pattern, word)), None)
    if short is None and len(set(word)) > 1 and word.isalpha():
        short = _DRAWN_OUT.sub(_shorten, word)
    if short in (None, word):
        return plain
    rate = token.rate * (_DRAWL_RATE if _DRAWN_OUT.search(word) else 1.0)
    return replace(token, text=_join(replace(written, word=short or word)), rate=rate)


def _shorten(run: re.Match[str]) -> str:
    """As in "nooo" and "pleeease". Before a consonant, "gooood" and "sweeeet" keep two."""
    keeps_two = run[0][0] in "eo" and re.match("[^aeiouyw]", run.string[run.end() :])
    return run[0][: 2 if keeps_two else 1]


def _join(written: Written) -> str:
    return written.opening + written.word + written.closing
