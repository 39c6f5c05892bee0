"""Typed access to a user's TOML, where every complaint names its line."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ...base.errors import MyofaceError
from ...base.files import parse_toml
from ...base.names import describe_unknown, find_name, fold_words
from .toml_lines import KeyPath, value_lines


@dataclass(frozen=True)
class Field:
    """A value and where it stands. The value of a key that was left out is None."""

    value: Any
    source: str
    lines: Mapping[KeyPath, int]
    path: KeyPath = ()

    @classmethod
    def parse(cls, text: str, source: str) -> Field:
        """The root table of a TOML text."""
        return cls(parse_toml(text, source), source, value_lines(text))

    @property
    def given(self) -> bool:
        return self.value is not None

    @property
    def key(self) -> str:
        return next((step for step in reversed(self.path) if isinstance(step, str)), "")

    @property
    def line(self) -> int | None:
        """Its own line, or that of the nearest table round it."""
        outward = (self.path[:length] for length in range(len(self.path), 0, -1))
        return next((self.lines[path] for path in outward if path in self.lines), None)

    def error(self, message: str) -> MyofaceError:
        return MyofaceError(message, self.source, self.line)

    def entries(self) -> Iterator[Field]:
        """The values of a table whose keys the user chooses."""
        if self.given and not isinstance(self.value, dict):
            raise self._type_error("a table")
        seen = set()
        for key, value in (self.value or {}).items():
            entry = self._child(key, value)
            if fold_words(key) in seen:
                raise entry.error(f"{key!r} is given twice. Remove one.")
            seen.add(fold_words(key))
            yield entry

    def table(self, *keys: str) -> dict[str, Field]:
        """A field for each of the keys, given or not. Any other key is refused."""
        fields = {key: self._child(key, None) for key in keys}
        for entry in self.entries():
            fields[entry.key_among("key here", keys)] = entry
        return fields

    def items(self) -> list[Field]:
        """The items of an array. A single value stands for an array of one."""
        if isinstance(self.value, list):
            return [self._child(index, value) for index, value in enumerate(self.value)]
        return [self] if self.given else []

    def text(self, default: str | None = None) -> str:
        if not self.given and default is not None:
            return default
        if not isinstance(self.value, str) or not (self.value.strip() or default is not None):
            raise self._type_error("text in quotes")
        return self.value.strip()

    def flag(self) -> bool:
        if self.given and not isinstance(self.value, bool):
            raise self._type_error("true or false")
        return bool(self.value)

    def number(self, low: float, high: float, default: float | None = None) -> float:
        if not self.given and default is not None:
            return default
        if type(self.value) not in (int, float) or not low <= self.value <= high:
            raise self._type_error(f"a number from {low:g} to {high:g}")
        return float(self.value)

    def whole(self, low: int, high: int, default: int | None = None) -> int:
        if not self.given and default is not None:
            return default
        if type(self.value) is not int or not low <= self.value <= high:
            raise self._type_error(f"a whole number from {low} to {high}")
        return self.value

    def number_or_word(self, words: Mapping[str, float], low: float, high: float) -> float:
        """A number, or a word that stands for one."""
        if not isinstance(self.value, str):
            return self.number(low, high)
        if (word := find_name(self.value, words, "_")) is not None:
            return words[word]
        raise self._type_error(f"a number from {low:g} to {high:g} or one of: {', '.join(words)}")

    def among(self, kind: str, known: Collection[str]) -> str:
        """The known name that this text means."""
        return self.match_name(self.text(), kind, known)

    def key_among(self, kind: str, known: Collection[str]) -> str:
        """The known name that this field's key means."""
        return self.match_name(self.key, kind, known)

    def match_name(self, name: str, kind: str, known: Collection[str]) -> str:
        """The known name that a part of this field means."""
        found = name if name in known else find_name(name, known, "_")
        if found is None:
            raise self.error(describe_unknown(kind, name, known))
        return found

    def _child(self, step: str | int, value: Any) -> Field:
        return Field(value, self.source, self.lines, (*self.path, step))

    def _type_error(self, wanted: str) -> MyofaceError:
        if not self.given:
            return self.error(f"{self.key!r} is missing. Add it, as {wanted}.")
        return self.error(f"{self.key!r} is {repr(self.value)[:60]}. It must be {wanted}.")
