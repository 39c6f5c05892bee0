"""Text as numbered lines of fields."""

from __future__ import annotations

import re
from collections.abc import Iterator

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


def rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each line that is not blank, with its number, split at white space."""
    for line, content in enumerate(text.split("\n"), 1):
        if fields := content.split():
            yield line, fields


def is_number(text: str) -> bool:
    return len(text) < 40 and _NUMBER.fullmatch(text) is not None
