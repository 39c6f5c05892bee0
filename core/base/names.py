"""Matching the names that users type, and mirroring those that have a side."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable


def other_side(name: str) -> str:
    """The mirror image of a control or an ARKit shape. One in the middle is its own."""
    twins = {"Left": "Right", "Right": "Left", ".L": ".R", ".R": ".L"}
    return re.sub(r"(Left|Right|\.L|\.R)$", lambda side: twins[side[1]], name)


def nearest(name: str, known: Iterable[str]) -> str:
    """The known name most like `name`, ignoring case, for a "did you mean"."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold()[:100], by_folded, n=1, cutoff=0.0)
    return by_folded[matches[0]] if matches else ""
