"""What every timing file is read into."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import MyofaceError
from ...base.rows import Row, has_more_rows, parse_number, split_rows
from ..phonetics.ipa import split_stress
from ..phonetics.phone_sets import Spelling, guess_spelling
from ..timed_speech import LONGEST_TAKE_S, Phone, Word

MAX_LABELS = 100_000

_LISTED_LABELS = 5
_NEUTRAL_SOUND = "ə"


@dataclass(frozen=True)
class Label:
    """A stretch of time with the file's own name for it."""

    text: str
    start_s: float
    end_s: float
    line: int | None = None


@dataclass(frozen=True)
class Timing:
    phones: tuple[Phone, ...]
    words: tuple[Word, ...]
    """If there are no phones, these may be whole phrases."""
    duration_s: float
    warnings: tuple[str, ...] = ()


def read_number(text: object, path: Path, line: int | None = None) -> float:
    """A finite number, with a decimal point or a decimal comma."""
    value = parse_number(str(text))
    if not math.isfinite(value):
        raise MyofaceError(f"{str(text)[:40]!r} should be a number. Correct it.", path, line)
    return value


def read_rows(text: str, path: Path) -> Iterator[Row]:
    """Of a file that has a label on each line."""
    if has_more_rows(text, MAX_LABELS):
        require_few_labels(math.inf, path)
    return split_rows(text, path)


def require_few_labels(count: float, path: Path) -> None:
    if count > MAX_LABELS:
        raise MyofaceError(f"the file is over the limit of {MAX_LABELS:,} labels. Split it.", path)


def read_frame_rate(text: object, path: Path, line: int | None = None) -> float:
    fps = read_number(text, path, line)
    if not 1 <= fps <= 1000:
        raise MyofaceError(f"the frame rate must be from 1 to 1000, not {fps:g}.", path, line)
    return fps


def timing_from_labels(
    sounds: Sequence[Label],
    path: Path,
    spelling: Spelling | None = None,
    words: Sequence[Label] = (),
    warnings: Sequence[str] = (),
) -> Timing:
    """Check labels' times and turn the sounds into IPA, guessing the alphabet if none is given."""
    ordered = _order_labels(sounds, path)
    spell = functools.cache(spelling or guess_spelling([label.text for label in sounds]))
    phones, unknown = [], []
    for label in ordered:
        ipa = spell(label.text)
        if ipa is None:
            unknown.append(label)
            ipa = _NEUTRAL_SOUND
        if ipa and label.end_s > label.start_s:
            text, stress = split_stress(ipa)
            phones.append(Phone(text, label.start_s, label.end_s, stress))
    if len(unknown) > max(len(phones), 1) / 2:
        raise MyofaceError(
            f"{unknown[0].text[:40]!r} is no phone or mouth shape that this kind of file has. "
            "Use ARPAbet, IPA or SAMPA for phones, and Rhubarb's or Preston Blair's shapes.",
            path,
            unknown[0].line,
        )
    if unknown:
        names = list(dict.fromkeys(repr(label.text[:20]) for label in unknown))[:_LISTED_LABELS]
        warnings = [*warnings, f"unknown labels get a neutral mouth: {', '.join(names)}."]
    return Timing(
        phones=tuple(phones),
        words=tuple(
            Word(label.text, label.start_s, label.end_s) for label in _order_labels(words, path)
        ),
        duration_s=max((label.end_s for label in (*sounds, *words)), default=0.0),
        warnings=tuple(warnings),
    )


def _order_labels(labels: Sequence[Label], path: Path) -> list[Label]:
    """In order of time, from 0, each ending no later than the next begins."""
    for label in labels:
        if label.end_s < label.start_s:
            raise MyofaceError(
                f"{label.text[:40]!r} ends at {label.end_s:g} s, before it starts at "
                f"{label.start_s:g} s. Put the times in order.",
                path,
                label.line,
            )
        if label.end_s > LONGEST_TAKE_S:
            raise MyofaceError(
                f"a time of {label.end_s:g} s is past the limit of {LONGEST_TAKE_S / 60:.0f} "
                "minutes. Check its unit, or split the file.",
                path,
                label.line,
            )
    ordered = sorted(labels, key=lambda label: label.start_s)
    next_starts_s = [*(label.start_s for label in ordered[1:]), math.inf]
    return [
        Label(label.text, max(label.start_s, 0.0), max(min(label.end_s, next_s), 0.0), label.line)
        for label, next_s in zip(ordered, next_starts_s, strict=False)
    ]
