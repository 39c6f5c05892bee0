"""Speaking a script with eSpeak NG."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from html import escape

import numpy as np

from ...base.errors import MyofaceError
from ...base.progress import Progress, silent
from ..phonetics.alphabets import as_readable
from ..phonetics.ipa import is_known, split_stress
from ..phonetics.languages import find_voice, language_of, split_voice
from ..phonetics.phone_sets import from_espeak
from ..timed_speech import Audio, Phone, Speech, Token, Utterance
from ..words import letter_count, share_out
from .espeak_library import Event, fresh_engine
from .phrases import Phrase, ends_sentence, join_phrases, split_tokens

_PHRASE_TOKENS = 150
"""Past this many, a phrase ends with its sentence, so that progress is reported."""
_LONGEST_TOKEN = 200
_RATES = (0.46, 2.5)
"""Its own limits are 80 and 450 words a minute, against the usual 175."""
_LANGUAGE_SWITCH = re.compile(r"\(.*")
_NOT_IPA = re.compile(r"[\d\s.\-^#\"`_!;\[\]/|]")
"""Tone numbers, and the remains of its own phoneme names."""
_RETROFLEX = {"s.": "ʂ", "z.": "ʐ", "i.": "ɨ"}
_VOICELESS_STOPS = "ptkcqʈ"
_STOPS = _VOICELESS_STOPS + "bdɡɟɖ"
_LONGEST_CLOSURE_S = 0.12
_USUAL_CLOSURE_S = 0.045
_SHORTEST_PHONE_S = 0.01
_CODA_SHARE = 0.35
_QUIET = 0.004


def speak(utterance: Utterance, variant: str = "", progress: Progress = silent) -> Speech:
    """Say an utterance. A `variant` such as `f3` changes the speaker."""
    speech = join_phrases(utterance.tokens, _speak_phrases(utterance, variant, progress))
    if not speech.phones and any(letter_count(token.text) for token in utterance.tokens):
        raise MyofaceError(
            f"eSpeak NG can say none of these words in {utterance.language!r}. "
            "Choose another voice, or give a recording."
        )
    return speech


def pronounce(utterance: Utterance) -> list[Sequence[Phone]]:
    """Each token's phones in its sentence. Their lengths are typical; their times mean nothing."""
    plain = tuple(Token(t.text, language=t.language, phonemes=t.phonemes) for t in utterance.tokens)
    phrases = _speak_phrases(replace(utterance, tokens=plain), "", silent)
    return [phones for phrase in phrases for phones in phrase.phones_by_token]


def _speak_phrases(utterance: Utterance, variant: str, progress: Progress) -> Iterator[Phrase]:
    done = 0
    for tokens in split_tokens(utterance.tokens, _is_break):
        progress(done / len(utterance.tokens), "Speaking")
        language, own_variant = split_voice(tokens[0].language or utterance.language)
        identifier = find_voice(f"{language or 'en'}+{variant or own_variant}")
        tokens = [replace(token, text=as_readable(token.text, language)) for token in tokens]
        done += len(tokens)
        with fresh_engine() as engine:
            engine.select(identifier)
            audio, events = engine.speak(_ssml(tokens, goes_on=done < len(utterance.tokens)))
        events = [replace(e, name=from_espeak(e.name, language_of(language))) for e in events]
        yield Phrase(audio, _mend_merged_words(tokens, _time_phones(events, audio, len(tokens))))


def _is_break(phrase: Sequence[Token], token: Token) -> bool:
    is_long = len(phrase) >= _PHRASE_TOKENS * (1 if ends_sentence(phrase[-1]) else 4)
    return is_long or token.language != phrase[-1].language


def _ssml(tokens: Sequence[Token], goes_on: bool) -> str:
    lines = []
    for index, token in enumerate(tokens):
        text = f'<mark name="{index}"/>{escape(sanitise(token), quote=False)}'
        if token.emphasis >= 0.25:
            level = "strong" if token.emphasis >= 0.75 else "moderate"
            text = f'<emphasis level="{level}">{text}</emphasis>'
        if index == 0 or _prosody_tag(token) != _prosody_tag(tokens[index - 1]):
            closing = "</prosody>" if index and _prosody_tag(tokens[index - 1]) else ""
            text = closing + _prosody_tag(token) + text
        if index and token.pause_before_s > 0:
            # This only opens a silence, which is then lengthened to the sample.
            text = f'<break time="{min(token.pause_before_s, 0.1) * 1000:.0f}ms"/>{text}'
        lines.append(text)
    if goes_on and ends_sentence(tokens[-1]):
        lines.append('<break time="300ms"/>')
    # A mark after a full stop survives a line end, but not a space.
    return "\n".join(lines)


def _prosody_tag(token: Token) -> str:
    if token.rate == 1 and token.pitch == 1:
        return ""
    # Its pitch setting of 50 is the voice's own, and 100 about 1.6 times that.
    pitch = np.clip(1 + 1.5 * np.log(max(token.pitch, 0.1)) / np.log(2), 0.02, 1.98)
    return f'<prosody rate="{np.clip(token.rate, *_RATES):.0%}" pitch="{pitch:.0%}">'


def sanitise(token: Token) -> str:
    """Without control characters, which it takes as commands. Only our phonemes get brackets."""
    composed = unicodedata.normalize("NFC", token.text[:_LONGEST_TOKEN])
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\[\]\s]+", " ", composed).strip()
    return re.sub(r"\w(.*\w)?", lambda _: f"[[{token.phonemes}]]", text) if token.phonemes else text


def _time_phones(events: Sequence[Event], audio: Audio, token_count: int) -> list[list[Phone]]:
    """Each phoneme lasts until the next one or the next pause, and belongs to the last mark."""
    run: list[Phone] = []
    owners: list[int] = []
    token, is_open = 0, False
    for event in events:
        if event.is_mark:
            token = max(token, int(event.name))
            continue
        text, stress = split_stress(as_ipa(event.name))
        if is_open and text and not is_known(text):  # A mark such as ʲ comes as its own event.
            run[-1] = replace(run[-1], text=run[-1].text + text)
            continue
        start_s = event.time_s
        if text and text[0] in _STOPS:
            start_s = _closure_start_s(audio, text, start_s, run[-1] if run else None, is_open)
        if is_open:
            run[-1] = replace(run[-1], end_s=start_s)
        if is_open := is_known(text):
            run.append(Phone(text, start_s, max(audio.duration_s, start_s), stress))
            owners.append(token)
    phones: list[list[Phone]] = [[] for _ in range(token_count)]
    for owner, phone in zip(owners, _lengthen_codas(run), strict=True):
        phones[owner].append(phone)
    return phones


def _lengthen_codas(run: Sequence[Phone]) -> list[Phone]:
    """An l or r after a vowel is made as the vowel's tail, and its event comes when that ends."""
    mended = list(run)
    for index in range(1, len(run)):
        last, phone = mended[index - 1], mended[index]
        if phone.end_s - phone.start_s < _SHORTEST_PHONE_S and last.end_s == phone.start_s:
            start_s = last.end_s - _CODA_SHARE * (last.end_s - last.start_s)
            mended[index - 1] = replace(last, end_s=start_s)
            mended[index] = replace(phone, start_s=start_s)
    return mended


def as_ipa(name: str) -> str:
    """One of its phoneme names, without what is not IPA."""
    for spelling, ipa in _RETROFLEX.items():
        name = name.replace(spelling, ipa)
    return _NOT_IPA.sub("", _LANGUAGE_SWITCH.sub("", name)).replace(":", "ː")


def _closure_start_s(
    audio: Audio, stop: str, burst_s: float, last: Phone | None, is_joined: bool
) -> float:
    """A stop's event marks its burst, but the mouth closes where the silence before that began."""
    if last is None or not is_joined:
        return max(burst_s - _USUAL_CLOSURE_S, last.end_s if last else 0.0)
    earliest_s = max(burst_s - _LONGEST_CLOSURE_S, last.start_s + (burst_s - last.start_s) / 4)
    # A voice with an echo has no silence to find, but a voiceless stop always has a closure.
    latest_s = burst_s - (_USUAL_CLOSURE_S if stop[0] in _VOICELESS_STOPS else 0.002)
    first, end = (round(time_s * audio.rate_hz) for time_s in (earliest_s, latest_s))
    sounding = np.flatnonzero(np.abs(audio.samples[first : max(end, first)]) > _QUIET)
    return float(first + sounding[-1]) / audio.rate_hz if len(sounding) else earliest_s


def _mend_merged_words(tokens: Sequence[Token], phones: list[list[Phone]]) -> list[list[Phone]]:
    """It says phrases such as "of the" as one word, under the first mark. Share those out."""
    spoken = [index for index, own in enumerate(phones) if own]
    mended = list(phones)
    for first, end in zip(spoken, [*spoken[1:], len(tokens)], strict=False):
        letters = [letter_count(token.text) for token in tokens[first:end]]
        if any(letters[1:]):
            mended[first:end] = share_out(phones[first], letters)
    return mended
