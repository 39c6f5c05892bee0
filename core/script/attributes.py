"""The values of a tag. One that cannot be used is warned of, and the rest still plays."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar

from ..base.markup import Element
from ..base.names import find_name, fold_name
from ..expression.expressivity import DIMENSIONS
from .draft import MAX_CUES, Draft
from .script import MAX_DURATION_S, Manner

MAX_INTENSITY = 3.0
APML_FRAME_S = 1 / 25
SHORT_DIMENSIONS = dict(zip(("oac", "spc", "tmp", "fld", "pwr", "rep"), DIMENSIONS, strict=True))
"""Greta's abbreviations."""

_DIMENSIONS = SHORT_DIMENSIONS | {name: name for name in DIMENSIONS}
_FOLDED_DIMENSIONS = frozenset(map(fold_name, _DIMENSIONS))
_QUANTITY = re.compile(r"([-+]?(?:\d{1,12}(?:[.,]\d{0,20})?|[.,]\d{1,20})(?:e[-+]?\d\d?)?)\s*(\D*)")
_SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "ms": 0.001}
_FRAMES = {**_SECONDS, "": APML_FRAME_S}
_PLAIN = {"": 1.0, "%": 0.01}
_PERCENT = {"": 0.01, "%": 0.01}
DEGREES = {"": 1.0, "°": 1.0, "deg": 1.0}

_Choice = TypeVar("_Choice")


def parse_quantity(text: str, units: Mapping[str, float] = _PLAIN) -> float | None:
    """A number with a decimal point or comma, times the factor of its unit. None if it is not."""
    match = _QUANTITY.fullmatch(text.strip().casefold().replace("−", "-"))
    if not match or match[2] not in units:
        return None
    return float(match[1].replace(",", ".")) * units[match[2]]


def parse_seconds(text: str) -> float | None:
    return parse_quantity(text, _SECONDS)


def clamp(draft: Draft, what: str, value: float, low: float, high: float) -> float:
    """The value, or the end of its range with a warning."""
    kept = min(max(value, low), high)
    if kept != value:
        draft.warn(f"{what} is outside {low:g} to {high:g}, so {kept:g} is used.")
    return kept


class Attributes:
    """Reads an element's attributes, and remembers which names were asked for."""

    def __init__(self, element: Element, draft: Draft) -> None:
        draft.line = element.line
        self.draft = draft
        self._element = element
        self._asked: list[str] = []
        self._unread = dict(element.attributes)

    def text(self, *names: str) -> str:
        """The value of the first of some synonyms that is given, or nothing."""
        self._asked += names
        value = ""
        for key in map(fold_name, names):
            if given := self._element.attributes.get(key):
                self._unread.pop(key, None)
                value = value or given.value
        return value

    def words(self, name: str) -> list[str]:
        """The names in a value. Each makes a cue, so those past the limit of cues are not read."""
        return self.text(name).split()[: MAX_CUES + 1]

    def number(
        self, name: str, low: float, high: float, units: Mapping[str, float] = _PLAIN
    ) -> float | None:
        self._asked.append(name)
        given = self._element.attributes.get(key := fold_name(name))
        if given is None:
            return None
        self._unread.pop(key, None)
        if not (text := given.value):
            return None
        if (value := parse_quantity(text, units)) is None:
            self.draft.warn(f'{name}="{text[:60]}" is not a number and is ignored.')
        return None if value is None else clamp(self.draft, name, value, low, high)

    def seconds(self, *names: str) -> float | None:
        first = None
        for name in names:
            value = self.number(name, 0.0, MAX_DURATION_S, _SECONDS)
            first = value if first is None else first
        return first

    def choice(self, name: str, choices: Mapping[str, _Choice], default: _Choice) -> _Choice:
        text = self.text(name)
        if text and (choice := find_name(text, choices)) is not None:
            return choices[choice]
        if text:
            self.draft.warn_unknown(name, text, choices)
        return default

    def intensity(self, name: str = "intensity") -> float:
        value = self.number(name, 0.0, MAX_INTENSITY)
        return 1.0 if value is None else value

    def expressivity(self) -> dict[str, float]:
        if _FOLDED_DIMENSIONS.isdisjoint(self._element.attributes):
            self._asked += _DIMENSIONS
            return {}
        values = {name: self.number(name, -1.0, 1.0) for name in _DIMENSIONS}
        return {_DIMENSIONS[name]: value for name, value in values.items() if value is not None}

    def apml_manner(self, inherited: Mapping[str, float]) -> Manner:
        """APML's timing: percentages of the span, and frames at 25 a second with 0 for "usual"."""
        delay = self.number("delay", 0.0, 10.0, _PERCENT) or 0.0
        duration = self.number("duration", 0.0, 10.0, _PERCENT)
        duration = 1.0 if duration is None else duration
        return Manner(
            intensity=self.intensity(),
            delay=delay,
            duration=duration,
            onset_s=self.number("onset", 0.0, 60.0, _FRAMES) or None,
            offset_s=self.number("offset", 0.0, 60.0, _FRAMES) or None,
            decay_s=self.number("decay", 0.0, 60.0, _FRAMES) or None,
            sustain=self.number("sustain", 0.0, 1.0),
            exact=(delay, duration) != (0.0, 1.0),
            expressivity={**inherited, **self.expressivity()},
        )

    def unread(self) -> list[str]:
        """The names, as written, that nothing has asked for."""
        return [given.name for given in self._unread.values()]

    def warn_of_unread(self, harmless: Iterable[str] = ()) -> None:
        if not self._unread:
            return
        self.text("id", *harmless)
        for name in self.unread():
            self.draft.warn_unknown("attribute", name, self._asked)
