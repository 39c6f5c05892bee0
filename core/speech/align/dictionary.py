"""A script as the aligner's dictionary entries, in any language and with any number or name."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...base.files import reading
from ..phonetics.ipa import is_vowel
from ..phonetics.languages import language_of
from ..phonetics.phone_sets import also_heard_as, from_arpabet, nearest_english
from ..timed_speech import Phone, Utterance
from ..tts.espeak import pronounce
from . import sphinx

_EDGE_PUNCTUATION = " .,;:!?…\"'“”‘’«»()[]{}*_—–-"
_PLAIN_WORD = re.compile(r"[a-z'.-]+")
"""The dictionary also holds names such as `the(2)`, for a second pronunciation."""
_LISTED_AS = {"eff": "f"}
"""The one letter's name that the dictionary lacks and eSpeak NG spells out."""
_LONGEST_ENTRY = 20
"""In phones. A longer token, such as a line of Chinese, is cut so that the speaker may pause."""
_CLAUSE_PAUSE_S = 0.1
_UNKNOWN_STRESS = 0.5


@dataclass(frozen=True)
class Sound:
    ipa: str
    arpabet: str
    stress: float
    is_foreign: bool = False

    @property
    def heard_as(self) -> tuple[str, ...]:
        """The English sounds that it may be like."""
        return (self.arpabet, *(also_heard_as(self.ipa) if self.is_foreign else ()))


Pronunciation = tuple[Sound, ...]


@dataclass(frozen=True)
class Entry:
    """A token, or a part of a long one."""

    token: int
    pronunciations: tuple[Pronunciation, ...]
    starts_clause: bool


def script_entries(utterance: Utterance) -> Iterator[Entry]:
    """An English word comes from CMUdict. eSpeak NG says the rest, and stresses them all."""
    last_end_s = 0.0
    for index, (token, said) in enumerate(zip(utterance.tokens, pronounce(utterance), strict=True)):
        if not said:
            continue
        starts_clause = not 0 <= said[0].start_s - last_end_s < _CLAUSE_PAUSE_S
        last_end_s = said[-1].end_s
        word = token.text.strip(_EDGE_PUNCTUATION).casefold().replace("’", "'")
        word = _LISTED_AS.get(word, word)
        english = language_of(token.language or utterance.language) == "en"
        if english and _PLAIN_WORD.fullmatch(word) and (listed := _look_up(word)):
            ways = tuple(_copy_stress(phones, said) for phones in listed)
            yield Entry(index, ways, starts_clause)
        else:
            for part in _split_long_word(said):
                yield Entry(index, (_sounds(part, not english),), starts_clause)
                starts_clause = False


def _look_up(word: str) -> list[list[str]]:
    """Every way that the dictionary says a word, in ARPAbet."""
    names = itertools.chain([word], (f"{word}({number})" for number in itertools.count(2)))
    return [way.split() for way in itertools.takewhile(bool, map(cmudict().get, names)) if way]


@functools.cache
def cmudict() -> dict[str, str]:
    """ARPAbet by word. A second way to say one is under a name such as `the(2)`."""
    path = sphinx.model_folder() / "cmudict-en-us.dict"
    with reading(path):
        lines = path.read_text(encoding="utf-8").splitlines()
    return dict(line.split(" ", 1) for line in lines)


def _sounds(phones: Sequence[Phone], is_foreign: bool = False) -> Pronunciation:
    sounds = (
        Sound(ipa, arpabet, phone.stress * is_vowel(ipa), is_foreign)
        for phone in phones
        for ipa, arpabet in nearest_english(phone.text)
    )
    # The model hears a doubled consonant as one.
    return tuple(next(same) for _, same in itertools.groupby(sounds, lambda sound: sound.arpabet))


def _copy_stress(names: Sequence[str], said: Sequence[Phone]) -> Pronunciation:
    """The dictionary has no stress. Take eSpeak's, if it has as many syllables."""
    stresses = [phone.stress for phone in said if is_vowel(phone.text)]
    vowels = [index for index, name in enumerate(names) if is_vowel(from_arpabet(name) or "")]
    if len(stresses) != len(vowels):
        stresses = [_UNKNOWN_STRESS] * len(vowels)
    stress_at = dict(zip(vowels, stresses, strict=True))
    return tuple(
        Sound(from_arpabet(name + "0" * (stress_at.get(i) == 0)) or "", name, stress_at.get(i, 0.0))
        for i, name in enumerate(names)
    )


def _split_long_word(said: Sequence[Phone]) -> Iterator[Sequence[Phone]]:
    start = 0
    for end in range(1, len(said)):
        pauses = said[end].start_s - said[end - 1].end_s > _CLAUSE_PAUSE_S
        is_long = len(said) > _LONGEST_ENTRY and end - start >= _LONGEST_ENTRY // 4
        if pauses or (is_long and is_vowel(said[end - 1].text)):
            yield said[start:end]
            start = end
    yield said[start:]
