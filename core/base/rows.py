"""Text files as rows of cells, in and out."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from .errors import MyofaceError

MAX_LINE_LENGTH = 100_000

_FILLED_LINE = re.compile(r"\S.*")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Row:
    cells: list[str]
    path: Path
    line: int

    def error(self, message: str) -> MyofaceError:
        return MyofaceError(message, self.path, self.line)


def split_rows(text: str, path: Path) -> Iterator[Row]:
    """Each line that is not blank, split at white space. One over `MAX_LINE_LENGTH` is refused."""
    line, counted = 1, 0
    for content in _FILLED_LINE.finditer(text):
        line, counted = line + text.count("\n", counted, content.start()), content.end()
        yield Row(require_short(content[0], path, line).split(), path, line)


def has_more_rows(text: str, most: int) -> bool:
    """Whether more than so many lines are not blank. It is quick, and splits nothing."""
    return next(itertools.islice(_FILLED_LINE.finditer(text), most, None), None) is not None


def require_short(content: str, path: Path, line: int) -> str:
    if len(content) > MAX_LINE_LENGTH:
        message = f"this line is over the limit of {MAX_LINE_LENGTH:,} letters. Split it."
        raise MyofaceError(message, path, line)
    return content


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
