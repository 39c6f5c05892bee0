"""Titles, streets, months and other words that are written short."""

from __future__ import annotations

import re

from .context import Context, Reading
from .conventions import Conventions


def read_abbreviation(context: Context, how: Conventions) -> Reading | None:
    here, following = context.here, context.at(1)
    has_stop = here.closing.startswith(".")
    written = here.word + "." * has_stop
    for form in (written, written[:1].lower() + written[1:], here.word):
        if form in how.abbreviations:
            return Reading((how.abbreviations[form],), form.endswith("."), form[:2] in ("vs", "z."))
    is_joined = here.closing in ("", ".")
    is_answer = context.before in ("say", "says", "said")  # She said no. 5 men came.
    if is_joined and not is_answer and re.match(r"\d|[IVX]{2,}$|V$", following.word):
        said = how.before_numbers.get(written.casefold()) or how.find_month(here.word)
        if said and said != here.word:
            return Reading((said,), True, True)
    name = here.word.capitalize() if here.word.isupper() and has_stop else here.word
    precedes_name = is_joined and following.is_name and not following.opening
    if name in how.after_names and _follows_name(context, name in how.titles and precedes_name):
        return Reading((how.after_names[name],), True)
    if name in how.titles and precedes_name and (has_stop or len(name) > 1):
        return Reading((how.titles[name],), True, True)
    return None


def _follows_name(context: Context, may_be_title: bool) -> bool:
    """As in "on Baker St. Then", but not "Ask Dr. Brown", whose capital only opens a sentence."""
    last, earlier = context.at(-1), context.at(-2)
    if last.closing not in ("", ",") or not (last.is_name or last.word[:1].isdecimal()):
        return False
    is_address = earlier.word.isdecimal() or earlier.word in ("on", "at", "down", "along", "to")
    is_numbered = re.fullmatch(r"\d+(st|nd|rd|th)", last.word) is not None
    return not may_be_title or (not last.closing and (is_address or is_numbered))
