"""Speaking a script with a natural voice: eSpeak NG finds the phonemes, and a network says them."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from ...base.errors import MyofaceError
from ...base.progress import Progress, portion, silent
from ...base.side_process import call_aside
from ..align.recording import hear
from ..phonetics.alphabets import as_readable, assign_languages, is_japanese
from ..phonetics.ipa import is_known, split_stress
from ..phonetics.languages import find_voice, language_of
from ..phonetics.phone_sets import from_espeak
from ..prosody import measure_prosody
from ..resampling import resample
from ..timed_speech import Audio, Phone, Speech, Token, Utterance
from ..verbalise.tokens import verbalise
from ..words import letter_count, name_words, phones_within, share_out
from . import espeak
from .espeak import as_ipa, pronounce, sanitise
from .espeak_library import Engine, fresh_engine
from .phrases import Phrase, ends_sentence, join_phrases, split_tokens

_LONGEST_PHRASE_TOKENS = 60
_RATES = (0.33, 3.0)
_CLAUSE_END = re.compile(r"([,;:.!?…—–，。！？、；：])[\"'”’»)\]]*$")
_AS_ASCII = str.maketrans("…—–，。！？、；：", ".,,,.!?,;:")
_LANGUAGE_SWITCH = re.compile(r"\([^)]*\)")
_VOICELESS = re.compile("[pftsS:]+")
_TONE = re.compile(r"[\dɜ]$")
_PROSODY_RATE_HZ = 16_000


class Network(ABC):
    language: str
    rate_hz: int
    sentence_pause_s: float
    reads_letters = False
    """It is given the text itself, as one unit."""
    marks_tones = False
    """Each vowel of Mandarin ends with its tone's whole contour, such as 214."""
    knows_times = False
    """Its own times are as good as an aligner's."""
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def say(self, units: Sequence[str], rate: float) -> tuple[Audio, Floats | None]:
        """The sound of some phonemes, spaces and punctuation.

        With it, if the network tells, when each unit starts and when the last ends.
        """


def speak(utterance: Utterance, network: Network, progress: Progress = silent) -> Speech:
    """Say an utterance, and align it as a recording unless the network knows its own times."""
    tokens = tuple(replace(token, language=None) for token in utterance.tokens)
    plain = verbalise(Utterance(tokens, network.language))
    phrases = _speak_phrases(network, plain, portion(progress, 0.0, 0.7))
    speech = join_phrases(plain.tokens, phrases)
    if not speech.phones and any(letter_count(token.text) for token in plain.tokens):
        raise MyofaceError(
            f"the voice can say none of these words in {network.language!r}. "
            "Choose another voice, or give a recording."
        )
    if speech.audio and network.knows_times:
        speech = replace(speech, prosody=measure_prosody(resample(speech.audio, _PROSODY_RATE_HZ)))
    elif speech.audio and speech.phones:
        heard = call_aside(hear, speech.audio, plain, progress=portion(progress, 0.7, 1.0))
        speech = replace(speech, prosody=heard.prosody) if heard.warnings else heard
    speech = name_words(speech, tokens)
    return replace(speech, warnings=(*network.warnings, *_warnings(utterance, network.language)))


def _warnings(utterance: Utterance, language: str) -> Iterator[str]:
    if any(token.pitch != 1 for token in utterance.tokens):
        yield "a natural voice has its own pitch, so the script's is not followed."
    if is_japanese(language):
        yield from assign_languages(replace(utterance, language=language))[1]
        utterance = replace(utterance, language=language)
    written, _ = assign_languages(utterance)
    asked = {language_of(token.language or written.language) for token in written.tokens}
    # A script that names no language is taken to be English, and may be in the voice's.
    if others := asked - {language_of(language), "en"}:
        yield (
            f"the script has words in {min(others)!r}, and the voice reads them as {language!r}. "
            "Choose a voice for that language."
        )


def _speak_phrases(network: Network, utterance: Utterance, progress: Progress) -> Iterator[Phrase]:
    done, count = 0, len(utterance.tokens)
    for tokens in split_tokens(utterance.tokens, _is_break):
        progress(done / count, "Speaking")
        done += len(tokens)
        phrase = _say(network, replace(utterance, tokens=tuple(tokens)))
        pause_s = network.sentence_pause_s * (ends_sentence(tokens[-1]) and done < count)
        samples = np.pad(phrase.audio.samples, (0, round(pause_s * network.rate_hz)))
        yield replace(phrase, audio=Audio(samples, network.rate_hz))


def _is_break(phrase: Sequence[Token], token: Token) -> bool:
    last = phrase[-1]
    if _is_hiss(last) or _is_hiss(token):
        return True
    is_long = len(phrase) >= _LONGEST_PHRASE_TOKENS / (2 if _CLAUSE_END.search(last.text) else 1)
    return is_long or ends_sentence(last) or token.pause_before_s > 0 or token.rate != last.rate


def _is_hiss(token: Token) -> bool:
    return bool(_VOICELESS.fullmatch(token.phonemes))


def _say(network: Network, phrase: Utterance) -> Phrase:
    if _is_hiss(phrase.tokens[0]):
        # A network puts a vowel into "Shh". With no voice in it, eSpeak NG's is anyone's.
        hiss = espeak.speak(replace(phrase, tokens=(replace(phrase.tokens[0], pause_before_s=0),)))
        if hiss.audio:
            return Phrase(resample(hiss.audio, network.rate_hz), [hiss.phones])
    units = list(_transcribe(phrase, network.marks_tones))
    if not any(is_known(as_ipa(unit)) for unit in units):
        return Phrase(Audio(np.zeros(0, np.float32), network.rate_hz), [[] for _ in phrase.tokens])
    if network.reads_letters:
        units = [" ".join(token.text for token in phrase.tokens).casefold()]
    audio, edges_s = network.say(units, float(np.clip(phrase.tokens[0].rate, *_RATES)))
    if edges_s is None or network.reads_letters:
        heard = call_aside(hear, audio, phrase, progress=silent)
        return Phrase(audio, phones_within(heard.words, heard.phones))
    units = [from_espeak(unit, language_of(phrase.language)) for unit in units]
    phones = _time_phones(units, edges_s.tolist())
    return Phrase(audio, share_out(phones, [len(own) for own in pronounce(phrase)]))


def _transcribe(phrase: Utterance, marks_tones: bool) -> Iterator[str]:
    """Phonemes, spaces and punctuation, as the voices were trained on them."""
    identifier = find_voice(phrase.language)
    has_tones = marks_tones and language_of(phrase.language) == "cmn"
    clauses = [
        (" ".join(_as_text(token, phrase.language) for token in clause), _ending(clause[-1]))
        for clause in split_tokens(phrase.tokens, lambda so_far, _: bool(_ending(so_far[-1])))
    ]
    units: list[str] = []
    with fresh_engine() as engine:
        engine.select(identifier)
        for text, ending in clauses:
            for word in _transcribe_tones(engine, text) if has_tones else engine.transcribe(text):
                units += [" ", *(_LANGUAGE_SWITCH.sub("", phoneme) for phoneme in word)]
            units.append(ending)
    return filter(None, units[1:])


def _as_text(token: Token, language: str) -> str:
    """What eSpeak NG is given to transcribe."""
    return sanitise(replace(token, text=as_readable(token.text, language)))


def _transcribe_tones(engine: Engine, text: str) -> Iterator[list[str]]:
    """Its IPA has only a tone's first digit, and so one tone for mā and mà. Its names have all."""
    for word, names in zip(engine.transcribe(text), engine.transcribe(text, False), strict=False):
        contours = iter(re.findall(r"\d{2,}", " ".join(names)))
        yield [_TONE.sub(next(contours, ""), p) if _TONE.search(p) else p for p in word]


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
