"""Praat TextGrids, in the long and the short text form."""

from __future__ import annotations

import functools
import re
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ...base.errors import MyofaceError
from ..phonetics.phone_sets import guess_spelling, is_silence
from .timing import Label, Timing, read_number, require_few_labels, timing_from_labels

# Both forms are the same run of strings and numbers. The long one only adds words between them.
_VALUE = re.compile(
    r'"(?P<string>(?:[^"]|"")*+)"|![^\n]*|\[[^\]\n]{0,20}\]|(?<![^\s=])(?P<number>[-+.\d]\S*)'
)
_PHONE_TIER = re.compile(r"(?i)phon|segment|\bmau\b|viseme")
_WORD_TIER = re.compile(r"(?i)word|\bort\b|\bmots?\b|wort|token")
_LONGEST_USUAL_PHONE_S = 0.2


@dataclass(frozen=True, eq=False)
class _Tier:
    name: str
    labels: list[Label]
    """Without its silences."""


class _Values:
    def __init__(self, text: str, path: Path) -> None:
        self._path = path
        self._found = self._scan(text)
        self._promised = 0
        self.line = 1

    def string(self) -> str:
        return self._next("string").replace('""', '"')

    def number(self) -> float:
        return read_number(self._next("number"), self._path, self.line)

    def count(self) -> int:
        """Of the tiers, or of a tier's labels."""
        count = max(int(self.number()), 0)
        self._promised += count
        require_few_labels(self._promised, self._path)
        return count

    def _next(self, kind: str) -> str:
        match = next(self._found, None)
        if match is None or match[kind] is None:
            cause = f"a {kind} should come here" if match else "the file is cut short"
            raise MyofaceError(f"{cause}. Save it again from Praat.", self._path, self.line)
        return match[kind]

    def _scan(self, text: str) -> Iterator[re.Match[str]]:
        position = 0
        for match in _VALUE.finditer(text):
            if match.lastgroup:
                self.line += text.count("\n", position, match.start())
                position = match.start()
                yield match


def read_textgrid(text: str, path: Path) -> Timing:
    """Take the first tier of phones and the first of words. Either may be missing."""
    duration_s, tiers = _parse(_Values(text, path), path)
    tiers = [tier for tier in tiers if tier.labels]
    phone_tiers = [tier for tier in tiers if _PHONE_TIER.search(tier.name) and _is_short(tier)]
    phone_tiers = phone_tiers or [tier for tier in tiers if _holds_phones(tier)]
    taken = set(phone_tiers)
    text_tiers = [tier for tier in tiers if tier not in taken]
    word_tiers = [tier for tier in text_tiers if _WORD_TIER.search(tier.name)] or text_tiers
    rivals = phone_tiers or word_tiers
    warnings = []
    if len(rivals) > 1:
        warnings.append(
            f"of {len(rivals)} tiers that could be the speaker's, {rivals[0].name!r} is used. "
            "Remove it in Praat to use the next."
        )
    timing = timing_from_labels(
        phone_tiers[0].labels if phone_tiers else [],
        path,
        words=word_tiers[0].labels if word_tiers else [],
        warnings=warnings,
    )
    return replace(timing, duration_s=max(timing.duration_s, duration_s))


def _parse(values: _Values, path: Path) -> tuple[float, list[_Tier]]:
    values.string()
    if (kind := values.string()) != "TextGrid":
        raise MyofaceError(f"this is a Praat {kind[:40]} file. Choose a TextGrid.", path)
    _, duration_s, count = values.number(), values.number(), values.count()
    return duration_s, [_read_tier(values) for _ in range(count)]


def _read_tier(values: _Values) -> _Tier:
    has_intervals, name = values.string() == "IntervalTier", values.string()
    _, _, count = values.number(), values.number(), values.count()
    labels = []
    for _ in range(count):
        start_s = values.number()
        end_s = values.number() if has_intervals else start_s
        text = values.string().strip()
        if has_intervals and not is_silence(text):
            labels.append(Label(text, start_s, end_s, values.line))
    return _Tier(name, labels)


def _is_short(tier: _Tier) -> bool:
    """Whether its labels are single sounds, and not a phonetic transcription of whole words."""
    return statistics.mean(len(label.text) for label in tier.labels) <= 5


def _holds_phones(tier: _Tier) -> bool:
    texts = [label.text for label in tier.labels]
    spell = functools.cache(guess_spelling(texts))
    return (
        not _WORD_TIER.search(tier.name)
        and statistics.median(x.end_s - x.start_s for x in tier.labels) < _LONGEST_USUAL_PHONE_S
        and statistics.mean(len(spell(text) or "long") for text in texts) < 2.2
    )
