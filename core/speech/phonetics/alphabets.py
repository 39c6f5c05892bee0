"""Words that are not written in their language's letters, which eSpeak NG would only spell out."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import replace

from ...base.presets import Table, from_preset
from ..timed_speech import Token, Utterance
from .japanese import as_hiragana, unknown_kanji
from .languages import language_of

_ONLY_VIETNAMESE = re.compile("[ơưƠƯ\u1ea0-\u1ef9]")
_WHOLE_SCRIPT_SHARE = 0.4
"""With this share of its words in another language's letters, a script is all in that language."""


@from_preset("alphabets")
def _languages(table: Table) -> dict[str, tuple[str, ...]]:
    return {name: (str(codes[0]), *codes[1:]) for name, codes in table["languages"].items()}


@from_preset("alphabets")
def _homophones(table: Table) -> dict[int, str]:
    return {ord(letter): str(to) for letters, to in table["mandarin"].items() for letter in letters}


def assign_languages(utterance: Utterance) -> tuple[Utterance, list[str]]:
    """Give each word a language that has its letters. The warnings say what was changed."""
    better = [_better_language(token, utterance.language) for token in utterance.tokens]
    if "ja" in better:  # Beside kana, Chinese characters are Japanese too.
        better = ["ja" if language == "cmn" else language for language in better]
    counts = Counter(filter(None, better))
    warnings = []
    for language in counts:
        first = utterance.tokens[better.index(language)]
        warnings.append(
            f"words such as {first.text[:30]!r} are not written in the letters of "
            f"{first.language or utterance.language!r}, so they are read as {language!r}. "
            "Set the script's language, or choose a voice."
        )
    main = next((code for code, n in counts.items() if n > _WHOLE_SCRIPT_SHARE * len(better)), None)
    tokens = tuple(
        replace(token, language=language)
        if language and (token.language or language != main)
        else token
        for token, language in zip(utterance.tokens, better, strict=True)
    )
    mended = Utterance(tokens, main or utterance.language)
    japanese = (token.text for token in tokens if is_japanese(token.language or mended.language))
    if unknown := unknown_kanji(" ".join(japanese)):
        warnings.append(
            f"no reading is known for kanji such as {unknown[0]!r}, so they are left out. "
            "Write them in kana."
        )
    return mended, warnings


def is_japanese(language: str) -> bool:
    return language_of(language) == "ja"


def as_readable(text: str, language: str) -> str:
    """Text in letters that eSpeak NG can read, where it lacks some of the language's."""
    if is_japanese(language):
        return as_hiragana(text)
    return text.translate(_homophones()) if language_of(language) == "cmn" else text


def _better_language(token: Token, usual: str) -> str | None:
    if token.text.isascii():
        return None
    letters = [letter for letter in unicodedata.normalize("NFC", token.text) if letter.isalpha()]
    alphabets = [name for name in map(_alphabet, letters) if name in _languages()]
    # One Greek letter is a symbol, and every language has a name for it.
    if not alphabets or alphabets == ["GREEK"]:
        return None
    users = _languages()[next((name for name in alphabets if name != "CJK"), "CJK")]
    return None if language_of(token.language or usual) in map(language_of, users) else users[0]


def _alphabet(letter: str) -> str:
    if _ONLY_VIETNAMESE.match(letter):
        return "VIETNAMESE"
    return unicodedata.name(letter, "").partition(" ")[0]
