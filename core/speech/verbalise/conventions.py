"""Each language's ways of reading, from `presets/reading_aloud.toml`, and its numbers in words."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ...base.presets import Table, from_preset

if TYPE_CHECKING:
    from unicode_rbnf import RbnfEngine

_CARDINAL = "spellout-numbering"


@dataclass(frozen=True)
class Conventions:
    """The preset's comments explain each field."""

    language: str
    ordinal: str
    monarch: str
    whole_hour: str
    time: str
    money: str
    one: str
    minus: str
    to: str
    year: str = _CARDINAL
    first_monarch: str = ""
    early_minutes: str = ""
    hour_word: str = ""
    months: Sequence[str] = ()
    counted: Sequence[str] = ()
    currencies: Mapping[str, Sequence[str]] = field(default_factory=dict)
    units: Mapping[str, Sequence[str]] = field(default_factory=dict)
    scales: Mapping[str, str] = field(default_factory=dict)
    titles: Mapping[str, str] = field(default_factory=dict)
    after_names: Mapping[str, str] = field(default_factory=dict)
    abbreviations: Mapping[str, str] = field(default_factory=dict)
    before_numbers: Mapping[str, str] = field(default_factory=dict)
    drawls: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_english(self) -> bool:
        return self.language == "en"

    def spell(self, number: int, rules: str = _CARDINAL) -> str:
        """A number in words, by one of CLDR's sets of rules."""
        words = _engine(self.language).format_number(number, ruleset_names=[rules]).text
        return words.replace("\xad", "")

    def find_month(self, word: str) -> str:
        """The month that a word names or abbreviates, or nothing."""
        named = (month for month in self.months if month.startswith(word))
        return next(named, "") if word in self.months or len(word) == 3 or word == "Sept" else ""


@dataclass(frozen=True)
class Readings:
    sounds: Mapping[re.Pattern[str], str]
    languages: Mapping[str, Conventions]


@from_preset("reading_aloud")
def readings(table: Table) -> Readings:
    languages = {code: Conventions(code, **own) for code, own in table["languages"].items()}
    for each in languages.values():
        _check(each)
    return Readings({_compile(key): str(said) for key, said in table["sounds"].items()}, languages)


def _check(conventions: Conventions) -> None:
    """A mistake in an override must show now, and not when some line happens to meet it."""
    conventions.monarch.format(ordinal="", cardinal="")
    conventions.money.format(whole="", unit="", cents="", cent="")
    for form in (conventions.whole_hour, conventions.time, conventions.early_minutes):
        form.format(hour="", minute="")
    for pattern in conventions.drawls:
        _compile(pattern)
    for name, forms in conventions.units.items():
        if isinstance(forms, str) or len(forms) not in (2, 3):
            raise ValueError(f"{name!r} needs a singular and a plural")
    for name, forms in conventions.currencies.items():
        if isinstance(forms, str) or len(forms) not in (4, 6):
            raise ValueError(f"{name!r} needs a singular and a plural, and those of its hundredth")


def _compile(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern)
    except re.error as error:
        raise ValueError(f"{pattern!r} is no regular expression") from error


@functools.cache
def _engine(language: str) -> RbnfEngine:
    from unicode_rbnf import RbnfEngine

    return RbnfEngine.for_language(language)
