"""Speaking a script with a Piper voice."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base.progress import Progress, portion, silent
from ..align.recording import hear
from ..phonetics.alphabets import assign_languages
from ..phonetics.ipa import is_known, split_stress
from ..phonetics.languages import find_voice, language_of
from ..timed_speech import Audio, Phone, Speech, Token, Utterance
from ..words import phones_within, share_out
from .espeak import as_ipa, pronounce, sanitise
from .espeak_library import fresh_engine
from .phrases import Phrase, ends_sentence, join_phrases, split_tokens
from .piper_network import PiperModel

_LONGEST_PHRASE_TOKENS = 60
_SENTENCE_PAUSE_S = 0.25
_RATES = (0.33, 3.0)
_CLAUSE_END = re.compile(r"([,;:.!?…—–，。！？、；：])[\"'”’»)\]]*$")
_AS_ASCII = str.maketrans("…—–，。！？、；：", ".,,,.!?,;:")
_LANGUAGE_SWITCH = re.compile(r"\([^)]*\)")
_LATE_S = 0.015
"""A network's own times run about this much behind its sound."""


def speak(utterance: Utterance, path: Path, progress: Progress = silent) -> Speech:
    """Say an utterance, then align it as a recording. If that fails, the network's times stand."""
    model = PiperModel(path)
    # To the eSpeak NG that the voices were trained with, plain "en" is British.
    language = "en-gb" if model.language == "en" else model.language
    plain = Utterance(tuple(replace(token, language=None) for token in utterance.tokens), language)
    speech = join_phrases(plain.tokens, _speak_phrases(model, plain, portion(progress, 0.0, 0.7)))
    if speech.audio and speech.phones:
        heard = hear(speech.audio, plain, portion(progress, 0.7, 1.0))
        speech = replace(speech, prosody=heard.prosody) if heard.warnings else heard
    return replace(speech, warnings=tuple(_warnings(utterance, language)))


def _warnings(utterance: Utterance, language: str) -> Iterator[str]:
    if any(token.pitch != 1 for token in utterance.tokens):
        yield "a Piper voice has its own pitch, so the script's is not followed."
    written, _ = assign_languages(utterance)
    asked = {language_of(token.language or written.language) for token in written.tokens}
    # A script that names no language is taken to be English, and may be in the voice's.
    if others := asked - {language_of(language), "en"}:
        yield (
            f"the script has words in {min(others)!r}, and the voice reads them as {language!r}. "
            "Choose a voice for that language."
        )


def _speak_phrases(model: PiperModel, utterance: Utterance, progress: Progress) -> Iterator[Phrase]:
    done, count = 0, len(utterance.tokens)
    for tokens in split_tokens(utterance.tokens, _is_break):
        progress(done / count, "Speaking")
        done += len(tokens)
        phrase = _say(model, replace(utterance, tokens=tuple(tokens)))
        pause_s = _SENTENCE_PAUSE_S * (ends_sentence(tokens[-1]) and done < count)
        samples = np.pad(phrase.audio.samples, (0, round(pause_s * model.rate_hz)))
        yield replace(phrase, audio=Audio(samples, model.rate_hz))


def _is_break(phrase: Sequence[Token], token: Token) -> bool:
    last = phrase[-1]
    is_long = len(phrase) >= _LONGEST_PHRASE_TOKENS / (2 if _CLAUSE_END.search(last.text) else 1)
    return is_long or ends_sentence(last) or token.pause_before_s > 0 or token.rate != last.rate


def _say(model: PiperModel, phrase: Utterance) -> Phrase:
    units = list(_transcribe(phrase))
    if not any(is_known(as_ipa(unit)) for unit in units):
        return Phrase(Audio(np.zeros(0, np.float32), model.rate_hz), [[] for _ in phrase.tokens])
    if model.reads_letters:
        units = [" ".join(token.text for token in phrase.tokens).casefold()]
    symbols = [unicodedata.normalize("NFD", unit) for unit in units]
    audio, starts_s = model.say("".join(symbols), float(np.clip(phrase.tokens[0].rate, *_RATES)))
    if starts_s is None or model.reads_letters:
        heard = hear(audio, phrase)
        return Phrase(audio, phones_within(heard.words, heard.phones))
    edges_s = starts_s[np.cumsum([0, *map(len, symbols)])]
    phones = _time_phones(units, np.maximum(edges_s - _LATE_S, 0.0).tolist())
    return Phrase(audio, share_out(phones, [len(own) for own in pronounce(phrase)]))


def _transcribe(phrase: Utterance) -> Iterator[str]:
    """Phonemes, spaces and punctuation, as the voices were trained on them."""
    identifier = find_voice(phrase.language)
    units: list[str] = []
    with fresh_engine() as engine:
        engine.select(identifier)
        for clause in split_tokens(phrase.tokens, lambda so_far, _: bool(_ending(so_far[-1]))):
            for word in engine.transcribe(" ".join(sanitise(token.text) for token in clause)):
                units += [" ", *(_LANGUAGE_SWITCH.sub("", phoneme) for phoneme in word)]
            units.append(_ending(clause[-1]))
    return filter(None, units[1:])


def _ending(token: Token) -> str:
    """The punctuation with which a token ends a clause, if it does."""
    match = _CLAUSE_END.search(token.text)
    is_abbreviation = match and match[1] == "." and not ends_sentence(token)
    return match[1].translate(_AS_ASCII) if match and not is_abbreviation else ""


def _time_phones(units: Sequence[str], edges_s: Sequence[float]) -> list[Phone]:
    """A space's time is shared by the phones round it. Punctuation is silence."""
    phones: list[Phone] = []
    is_joined = False
    for unit, start_s, end_s in zip(units, edges_s, edges_s[1:], strict=False):
        text, stress = split_stress(as_ipa(unit))
        if is_known(text):
            phones.append(Phone(text, phones[-1].end_s if is_joined else start_s, end_s, stress))
        elif is_joined and unit == " ":
            phones[-1] = replace(phones[-1], end_s=(start_s + end_s) / 2)
        is_joined = is_known(text) or (is_joined and unit not in ",;:.!?")
    return phones
