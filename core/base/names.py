"""Matching the names that users type, and mirroring those that have a side."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache


@lru_cache(maxsize=4096)
def fold_name(name: str, gap: str = "") -> str:
    """The form in which names are compared: no case, and `gap` for spaces, `-` and `_`."""
    return re.sub(r"[\s_-]+", gap, unicodedata.normalize("NFKC", name).strip().casefold())


def fold_words(name: str) -> str:
    """Fold a name that a user made up, and keep its words apart: `cell-1-11` is not `cell-11-1`."""
    return fold_name(name, "_")


def find_name(name: str, known: Iterable[str], gap: str = "") -> str | None:
    """The known name that `name` is a spelling of, if any."""
    return next((each for each in known if fold_name(each, gap) == fold_name(name, gap)), None)


def other_side(name: str) -> str:
    """The mirror image of a control or an ARKit shape. One in the middle is its own."""
    twins = {"Left": "Right", "Right": "Left", ".L": ".R", ".R": ".L"}
    return re.sub(r"(Left|Right|\.L|\.R)$", lambda side: twins[side[1]], name)


def nearest(name: str, known: Iterable[str]) -> str:
    """The known name most like `name`, ignoring case, for a "did you mean"."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold()[:100], by_folded, n=1, cutoff=0.0)
    return by_folded[matches[0]] if matches else ""


def describe_unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among the known ones."""
    guess = nearest(name, known)
    remedy = f"Did you mean {guess!r}?" if guess else "Declare it first."
    return f"there is no {kind} {name[:80]!r}. {remedy}"
