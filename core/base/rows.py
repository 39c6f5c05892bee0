"""Text files as rows of cells, in and out."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from .errors import MyofaceError

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Row:
    cells: list[str]
    path: Path
    line: int

    def error(self, message: str) -> MyofaceError:
        return MyofaceError(message, self.path, self.line)


def split_rows(text: str, path: Path) -> Iterator[Row]:
    """Each line that is not blank, split at white space."""
    for line, content in enumerate(text.split("\n"), 1):
        if cells := content.split():
            yield Row(cells, path, line)


def is_number(text: str) -> bool:
    return len(text) < 40 and _NUMBER.fullmatch(text) is not None


def parse_number(text: str) -> float:
    """A number with a decimal point or a decimal comma. NaN if it is none."""
    try:
        return float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan


def format_csv(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """For cells that need no quotes: numbers, and Myoface's own names."""
    return "".join(",".join(cells) + "\n" for cells in (header, *rows))
