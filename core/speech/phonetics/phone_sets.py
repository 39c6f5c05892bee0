"""Other programs' names for sounds, to and from IPA."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from ...base.presets import Table, from_preset, require_known
from .ipa import VISEMES, is_known, is_vowel, visemes_of

Spelling = Callable[[str], str | None]
"""A label's IPA, with any stress mark. Empty for silence, and None for an unknown label."""

_ARPABET = re.compile(r"([A-Z]+)([012]?)(?:_[BIES])?")
_STRESS_MARKS = {"1": "ˈ", "2": "ˌ"}
_REDUCED = {"AH": "ə", "ER": "ɚ"}
_NOT_IN_THE_MODEL = re.compile(r".CL|AXR?|[DINU]X|E[LMN]|ENG|HV|Q")
_ONLY_ROMAJI = re.compile(r"cl|sh|ch|[bdghkmnprt]y")
_LONGEST_PHONE = 8


@dataclass(frozen=True)
class _PhoneSets:
    silences: frozenset[str]
    tables: Mapping[str, Mapping[str, str]]
    english_by_ipa: Mapping[str, str]
    english_by_viseme: Mapping[str, str]
    others_by_letter: Mapping[str, tuple[str, ...]]
    espeak: Mapping[str, Mapping[str, str]]


@from_preset("phone_sets")
def _sets(table: Table) -> _PhoneSets:
    names = ("arpabet", "sampa", "romaji", "rhubarb", "preston_blair")
    tables = {name: {key: str(ipa) for key, ipa in table[name].items()} for name in names}
    modelled = {
        ipa: name
        for name, ipa in tables["arpabet"].items()
        if not _NOT_IN_THE_MODEL.fullmatch(name)
    }
    by_viseme = {viseme: table["nearest_by_viseme"][viseme] for viseme in VISEMES}
    by_ipa = modelled | table["nearest_by_letter"]
    others = {letter: tuple(names.split()) for letter, names in table["also_heard_as"].items()}
    used = {*by_viseme.values(), *by_ipa.values()}.union(*others.values())
    require_known("aligner sound", used, modelled.values())
    espeak = {code: {k: str(v) for k, v in own.items()} for code, own in table["espeak"].items()}
    return _PhoneSets(frozenset(table["silences"]), tables, by_ipa, by_viseme, others, espeak)


def is_silence(label: str) -> bool:
    return label.strip().casefold() in _sets().silences


def from_arpabet(label: str) -> str | None:
    if is_silence(label):
        return ""
    match = _ARPABET.fullmatch(label.upper())
    table = _sets().tables["arpabet"]
    if not match:
        return None
    if match[1] not in table:  # Two consonants may share a label, as in the PT of "ripped".
        is_pair = len(match[1]) == 2 and label.isupper() and all(x in table for x in match[1])
        return "".join(table[letter] for letter in match[1]) if is_pair else None
    if match[2] == "0" and match[1] in _REDUCED:
        return _REDUCED[match[1]]
    return _STRESS_MARKS.get(match[2], "") + table[match[1]]


def from_espeak(name: str, language: str) -> str:
    """One of eSpeak NG's phonemes, mended where its IPA has the wrong lips for the language."""
    for wrong, right in _sets().espeak.get(language, {}).items():
        name = name.replace(wrong, right)
    return name


def _from_ipa(label: str) -> str | None:
    if is_silence(label):
        return ""
    return label if len(label) <= _LONGEST_PHONE and is_known(label) else None


def _from_sampa(label: str) -> str | None:
    if is_silence(label):
        return ""
    # X-SAMPA writes diacritics after an underscore, and variants with a backslash or a backtick.
    plain = re.sub(r"_.?|[\\`=]", "", label.replace("r\\", "ɹ"))
    return _from_ipa("".join(_sets().tables["sampa"].get(letter, letter) for letter in plain))


def _from_romaji(label: str) -> str | None:
    return _from_ipa(_sets().tables["romaji"].get(label, label))


def guess_shapes(labels: Collection[str]) -> Spelling:
    """The set that names most of a lip-sync program's mouth shapes."""

    def spelling(name: str) -> Spelling:
        return lambda label: _sets().tables[name].get(label.upper())

    candidates = (spelling("rhubarb"), spelling("preston_blair"), from_arpabet)
    counts = Counter(labels).items()
    return max(candidates, key=lambda spell: sum(n for x, n in counts if spell(x) is not None))


def guess_spelling(labels: Collection[str]) -> Spelling:
    """The alphabet that a file's phone labels are in, which no such file states."""
    sounds = Counter({label: n for label, n in Counter(labels).items() if not is_silence(label)})
    arpabet = {label: ipa for label in sounds if (ipa := from_arpabet(label))}
    is_mostly_arpabet = sum(sounds[label] for label in arpabet) >= 0.8 * sounds.total()
    # The alphabets share most consonants, and none of their vowels.
    if is_mostly_arpabet and any(map(is_vowel, arpabet.values())):
        return from_arpabet
    if not all(label.isascii() for label in sounds):
        return _from_ipa
    if len(arpabet) == len(sounds) and all(label.isupper() for label in sounds):
        return from_arpabet
    return _from_romaji if any(map(_ONLY_ROMAJI.fullmatch, sounds)) else _from_sampa


def nearest_english(phone: str) -> list[tuple[str, str]]:
    """A phone in parts, each with the ARPAbet name of the English sound most like it."""
    sets = _sets()
    letters = "".join(letter for letter in phone if is_known(letter))
    parts = []
    while letters:
        part = letters[:2] if letters[:2] in sets.english_by_ipa else letters[0]
        name = sets.english_by_ipa.get(part) or sets.english_by_viseme[visemes_of(part)[0]]
        parts.append((part, name))
        letters = letters[len(part) :]
    return [(phone, parts[0][1])] if len(parts) == 1 else parts


def also_heard_as(phone: str) -> tuple[str, ...]:
    """The other English sounds that a phone of another language may be like, by all its marks."""
    table = _sets().others_by_letter
    letters = {*phone, *unicodedata.normalize("NFD", phone)}
    return tuple(sorted({name for letter in letters for name in table.get(letter, ())}))
