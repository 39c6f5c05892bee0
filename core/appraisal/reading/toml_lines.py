"""The line on which each value of a TOML file stands. `tomllib` does not keep them."""

from __future__ import annotations

import re
import tomllib
from collections import Counter

KeyPath = tuple[str | int, ...]
"""The keys and array indices that lead to a value."""

_TOKEN = re.compile(
    r'''\#[^\n]*
    | """(?:[^"\\]|\\.|"(?!""))*+"{3,5} | '{3}.*?'{3,5} | "(?:[^"\\]|\\.)*+" | '[^']*'
    | [\n\[\]{},=.] | [^\s\[\]{},=."'\#]+''',
    re.VERBOSE | re.DOTALL,
)


def value_lines(text: str) -> dict[KeyPath, int]:
    """Map the path of each table and value in valid TOML to the line where its content starts."""
    return _Scanner(text).scan()


class _Scanner:
    def __init__(self, text: str) -> None:
        self._tokens = (token for token in _TOKEN.findall(text) if token[0] != "#")
        self._line = 1
        self._token = ""
        self._lines: dict[KeyPath, int] = {}
        self._array_lengths: Counter[KeyPath] = Counter()
        self._advance()

    def scan(self) -> dict[KeyPath, int]:
        table: KeyPath = ()
        while self._token:
            if self._token == "\n":
                self._advance()
            elif self._token == "[":
                table = self._header()
            else:
                self._pair(table)
        return self._lines

    def _advance(self) -> None:
        self._line += self._token.count("\n")
        self._token = next(self._tokens, "")

    def _dotted_key(self) -> list[str]:
        keys = []
        while self._token not in ("=", "]", ""):
            if self._token[0] in "\"'":
                keys.append(tomllib.loads(f"key = {self._token}")["key"])
            elif self._token not in (".", "["):
                keys.append(self._token)
            self._advance()
        return keys

    def _header(self) -> KeyPath:
        self._advance()
        is_array = self._token == "["
        keys = self._dotted_key()
        path: KeyPath = ()
        for position, key in enumerate(keys, 1):
            path += (key,)
            self._lines.setdefault(path, self._line)
            if is_array and position == len(keys):
                self._array_lengths[path] += 1
            if path in self._array_lengths:
                path += (self._array_lengths[path] - 1,)
        self._lines[path] = self._line
        while self._token == "]":
            self._advance()
        return path

    def _pair(self, path: KeyPath) -> None:
        for key in self._dotted_key():
            path += (key,)
            self._lines.setdefault(path, self._line)
        self._advance()
        self._value(path)

    def _value(self, path: KeyPath) -> None:
        # TOML drops a line break that comes straight after opening quotes.
        self._lines[path] = self._line + self._token.startswith(('"""\n', "'''\n"))
        closer = {"[": "]", "{": "}"}.get(self._token)
        if closer is None:
            while self._token not in (",", "]", "}", "\n", ""):
                self._advance()
            return
        self._advance()
        count = 0
        while self._token not in (closer, ""):
            if self._token in (",", "\n"):
                self._advance()
            elif closer == "}":
                self._pair(path)
            else:
                self._value((*path, count))
                count += 1
        self._advance()
