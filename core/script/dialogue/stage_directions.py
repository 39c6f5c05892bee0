"""Speakers' names, parentheticals and sound captions: all that is written and never spoken."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ...base.errors import MyofaceError, prefix_place
from ...base.names import fold_name
from ...base.presets import Table, from_preset
from ...expression.affects import is_affect
from ..draft import Draft
from ..plain import read, strip_inflection
from .turns import list_some

_LABEL = re.compile(
    r"(?P<marks>[*_]{0,2})(?P<name>[^\W\d_][\w .'’#&-]{0,39}?)(?:(?P=marks))? ?"
    r"(?P<asides>(?:\([^()]{0,80}\) ?){0,3})(?::(?:(?P=marks))?(?:\s+|$|(?=[^\W\d]|\())|：\s*)"
)
_MOST_NAME_WORDS = 4
_NUMBER = re.compile(r"(?i)#?\d+|[a-z]|[ivx]+|one|two|three|four|five|six|seven|eight|nine|ten")
_ASIDE = re.compile(r"[(（]([^()（）]{0,300})[)）]|\[([^\[\]]{0,300})\]")
_LEVELS = {"very": "", "slightly": " 0.5", "a little": " 0.5", "a bit": " 0.5", "half": " 0.5"}


@dataclass(frozen=True)
class _Vocabulary:
    not_speakers: frozenset[str]
    parentheticals: dict[str, str]


@from_preset("screenplay")
def _vocabulary(table: Table) -> _Vocabulary:
    directions = {fold_name(key): value.strip() for key, value in table["parentheticals"].items()}
    return _Vocabulary(frozenset(map(fold_name, table["not_speakers"])), directions)


@dataclass(frozen=True)
class Label:
    name: str
    speech: str
    """The rest of the line, after any parentheticals that stood before the colon."""


def find_label(line: str) -> Label | None:
    """The `NAME:` that a line opens with, if that could be someone's name."""
    label = _LABEL.match(line)
    if not (label and may_be_name(label["name"])):
        return None
    return Label(label["name"].strip(), label["asides"] + line[label.end() :])


def may_be_name(text: str) -> bool:
    """A few words with capitals, which neither head a section nor open an ordinary sentence."""
    words = text.replace(".", "").split()
    if not 0 < len(words) <= _MOST_NAME_WORDS or words[0][0].islower() or words[-1][0].islower():
        return False
    # The last word that is no number decides: STEP 2 and FUN FACT, but FIRST OFFICER and GUARD 2.
    head = next((word for word in reversed(words) if not _NUMBER.fullmatch(word)), "")
    return fold_name(head) not in _vocabulary().not_speakers and fold_name(words[0]) != "dear"


class Stager:
    """Turns what stands in brackets into a mood and a script's directions."""

    def __init__(self) -> None:
        self._unknown: list[str] = []
        self._known: dict[str, list[str] | None] = {}

    def stage_speech(self, text: str) -> tuple[str, str]:
        """The script and the mood of a screenplay's speech. Its square brackets are directions."""

        def stage(aside: re.Match[str]) -> str:
            if aside[1] is None:
                return aside[0]
            directions = self._find(aside[1])
            self._unknown += [aside[0]] * (directions is None)
            return _bracket(directions)

        return _lift_mood(_ASIDE.sub(stage, text))

    def stage_caption(self, text: str, keeps_square: bool = False) -> tuple[str, str]:
        """The same where brackets may also hold noises, or an aside that is really said."""

        def stage(aside: re.Match[str]) -> str:
            inside = aside[1] or aside[2] or ""
            if aside[1] is None and keeps_square:
                return aside[0]
            start, end = aside.span()
            before, after = text[max(start - 2, 0) : start], text[end : end + 2]
            is_within = re.search(r"[\w,] ?$", before) and re.match(r" ?[\w,.!?]", after)
            if aside[1] and is_within and not inside.isupper() and not self._find(inside):
                return aside[0]
            return _bracket(self._find(inside))

        return _lift_mood(_ASIDE.sub(stage, text))

    def warnings(self, source: str) -> tuple[str, ...]:
        if not self._unknown:
            return ()
        message = (
            f"these parentheticals name no emotion or signal, so they are not acted: "
            f"{list_some(self._unknown)}. Set those lines' moods."
        )
        return (prefix_place(message, source),)

    def _find(self, aside: str) -> list[str] | None:
        """The directions in "softly, with a smile". None if it has nothing that is known."""
        if aside not in self._known:
            parts = re.split(r"[,;]| and | but | then ", aside.casefold().replace("’", "'"))
            found = [d for part in parts[:6] if (d := _find_direction(part.strip())) is not None]
            self._known[aside] = list(filter(None, found)) if found else None
        return self._known[aside]


def _find_direction(phrase: str) -> str | None:
    if re.match(r"(to|into|on|off|over) ", phrase):  # Whom it is said to.
        return ""
    if not phrase or re.search(r"\b(not|no|never|without|trying)\b", phrase):
        return None
    level = next((_LEVELS[word] for word in _LEVELS if phrase.startswith(word + " ")), "")
    if (whole := _look_up(phrase)) is not None:
        return whole
    # Within a phrase only feelings count: in "picks up the left cup", nothing is for the head.
    for word in phrase.split()[:8]:
        found = _look_up(word) if word not in ("like", "content", "cross", "none") else None
        if found and (is_affect(found.split()[0]) or found.split()[0] in ("laugh", "sigh", "nod")):
            return found if " " in found else found + level
    return None


class _Probe(Draft):
    """Most captions are no direction, and finding the nearest name for each would be slow."""

    def warn_unknown(self, what: str, name: str, known: Iterable[str]) -> None:
        self.warn(name)


def _look_up(name: str) -> str | None:
    for spelling in (name, name.rstrip(".")):
        if (listed := _vocabulary().parentheticals.get(fold_name(spelling))) is not None:
            return listed
    if name.partition(" ")[0].rstrip(":") in ("at", "language", "gesture"):
        return None
    direction, draft = strip_inflection(name.rstrip(".")), _Probe("")
    try:
        read(f"[{direction}]", draft)
        script = draft.finish()
    except MyofaceError:
        return None
    return None if script.warnings or script.tokens else direction


def _bracket(directions: list[str] | None) -> str:
    return " ".join(["", *(f"[{direction}]" for direction in directions or ()), ""])


def _lift_mood(text: str) -> tuple[str, str]:
    """An emotion that a speech opens with is its mood, which has a field of its own."""
    text = re.sub(r" (?=[,.](\s|$))", "", " ".join(text.split()))
    opening = re.match(r"(\[[^\[\]]*\] ?)*", text)
    tags = list(re.finditer(r"\[([\w-]+)( [\d.]+)?\] ?", opening[0] if opening else ""))
    moods = [tag for tag in tags if is_affect(tag[1])]
    if len(moods) != 1:
        return text, ""
    return (text[: moods[0].start()] + text[moods[0].end() :]).strip(), moods[0][0].strip("[] ")


def has_words(script: str) -> bool:
    return any(letter.isalnum() for letter in re.sub(r"\[[^\[\]]*\]", "", script))
