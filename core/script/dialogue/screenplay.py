"""Screenplays: Fountain, with a name above each speech, or plain `NAME: line`."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from ...base.errors import MyofaceError, prefix_place
from ...base.names import fold_name
from .stage_directions import Stager, find_label, may_be_name
from .turns import Dialogue, Turn, list_some, require_few

FOUNTAIN_SUFFIXES = (".fountain", ".spmd")

_HEADING = re.compile(r"(\d+ )?(int|ext|est|int\.?/ext|i/e)[. ]", re.IGNORECASE)
_TRANSITION = re.compile(
    r"[A-Z ]{1,40} TO:|FADE (IN|OUT|TO BLACK)[:.]?|(THE )?END\.?|\(?CONTINUED[:)]"
)
_CUE = re.compile(r"(@?)([^()^]{1,60}?) ?((?:\([^()]{0,80}\) ?){0,3})(\^?)")
_UNPRINTED = (("/*", "*/"), ("[[", "]]"))
_ONLY_ASIDE = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_LEAST_LABELLED_SHARE = 0.5

_Block = Sequence[tuple[int, str]]
"""A paragraph: each of its lines, with its number."""


@dataclass(frozen=True)
class _Speech:
    line: int
    speaker: str
    text: str
    is_dual: bool = False


def read_screenplay(
    text: str, source: str, is_fountain: bool, is_known: Callable[[str], bool]
) -> Dialogue | None:
    """None for text that is no screenplay. `is_known` says whether a name is a character's."""
    blocks = _split_blocks(_drop_unprinted(text))
    speeches = list(_read_fountain(blocks))
    warnings: tuple[str, ...] = ()
    labelled, unsaid = _read_labelled(blocks)
    if len(speeches) < len(labelled) and not (is_fountain and speeches):
        if not (is_fountain or _are_speakers(labelled, unsaid, is_known)):
            return None
        speeches, warnings = labelled, _warn_unsaid(unsaid, source)
    elif not (is_fountain or _looks_like_fountain(speeches, blocks, is_known)):
        return None
    require_few(len(speeches), source)
    stager, turns, language = Stager(), [], _find_language(blocks)
    spellings: dict[str, str] = {}
    for speech in speeches:
        script, mood = stager.stage_speech(speech.text)
        speaker = spellings.setdefault(fold_name(speech.speaker), speech.speaker)
        if script:
            turns.append(
                Turn(language + script, speaker, mood, speech.line, joins_last=speech.is_dual)
            )
    if not turns:
        raise MyofaceError(
            "nobody speaks in this screenplay. Put a name in capitals above each speech, or "
            "write NAME: line.",
            source,
        )
    return Dialogue(source, tuple(turns), (*warnings, *stager.warnings(source)))


def _find_language(blocks: Sequence[_Block]) -> str:
    """A `[language fr]` on the first line holds for every speech."""
    first = blocks[0][0][1] if blocks else ""
    return f"{first} " if re.fullmatch(r"\[language [\w+-]+\]", first, re.IGNORECASE) else ""


def _drop_unprinted(text: str) -> str:
    """Without Fountain's notes and boneyard. Their lines stay, as marks, to keep the count."""
    for opening, closing in _UNPRINTED:
        kept, at = [], 0
        while (start := text.find(opening, at)) >= 0 and (end := text.find(closing, start + 2)) > 0:
            kept += [text[at:start], "\0" + "\n\0" * text.count("\n", start, end)]
            at = end + len(closing)
        text = "".join(kept) + text[at:]
    return text


def _split_blocks(text: str) -> list[_Block]:
    rows = [
        (number, " ".join(row.replace("\0", "").split()))
        for number, row in enumerate(text.split("\n"), 1)
        if "\0" not in row or row.replace("\0", "").strip()
    ]
    rows = _join_held_breaks(rows, text.split("\n"))
    return [list(b) for is_text, b in itertools.groupby(rows, lambda r: bool(r[1])) if is_text]


def _join_held_breaks(rows: list[tuple[int, str]], raw: list[str]) -> list[tuple[int, str]]:
    """In Fountain a line of two spaces keeps a speech going. Editors leave those by chance too."""
    is_deliberate = "" in raw[:-1]
    return [(n, row) for n, row in rows if not (is_deliberate and raw[n - 1] == "  ")]


def _read_fountain(blocks: Sequence[_Block]) -> Iterator[_Speech]:
    for (line, first), *rest in blocks:
        cue = _CUE.fullmatch(first)
        if not (cue and rest and (cue[1] or _is_character(cue[2]))):
            continue
        said = " ".join(row.removeprefix("~") for _, row in rest)
        # An extension such as (V.O.) says where the voice is, and not how it feels.
        yield _Speech(line, cue[2], re.sub(r"\\([*_])", "", said), bool(cue[4]))


def _is_character(name: str) -> bool:
    is_other = _HEADING.match(name) or _TRANSITION.fullmatch(name) or name[0] in ".!#=>~[*"
    return name.isupper() and not is_other and name[-1] not in ":!?,"


def _looks_like_fountain(
    speeches: Sequence[_Speech], blocks: Sequence[_Block], is_known: Callable[[str], bool]
) -> bool:
    """One heading in capitals above a paragraph does not make a screenplay."""
    named = [s for s in speeches if may_be_name(s.speaker) and not s.speaker.endswith(".")]
    has_heading = any(_HEADING.match(block[0][1]) and block[0][1].isupper() for block in blocks)
    has_sign = any(speech.text.startswith("(") or is_known(speech.speaker) for speech in named)
    is_mostly_speech = len(named) > 1 and len(named) >= _LEAST_LABELLED_SHARE * len(blocks)
    return bool(named) and (has_heading or has_sign or is_mostly_speech)


def _read_labelled(blocks: Sequence[_Block]) -> tuple[list[_Speech], list[int]]:
    """The speeches, and the lines of paragraphs that belong to nobody."""
    rows = [[(n, row, find_label(row)) for n, row in block] for block in blocks]
    names = {label.name for block in rows for _, _, label in block if label}
    heads: list[_Speech] = []
    texts: list[list[str]] = []
    unsaid = []
    for block in rows:
        # A single speaker's next paragraph is more of the speech. Among several it is action.
        goes_on = bool(heads) and (len(names) == 1 or not any(texts[-1]))
        for line, row, label in block:
            if (_HEADING.match(row) and row.isupper()) or _TRANSITION.fullmatch(row):
                goes_on = False
            elif label:
                heads.append(_Speech(line, label.name, ""))
                texts.append([label.speech])
                goes_on = True
            elif goes_on:
                texts[-1].append(row)
            elif not _ONLY_ASIDE.fullmatch(row):
                unsaid.append(line)
    return [replace(h, text=" ".join(t).strip()) for h, t in zip(heads, texts, strict=True)], unsaid


def _are_speakers(
    speeches: Sequence[_Speech], unsaid: Sequence[int], is_known: Callable[[str], bool]
) -> bool:
    """Whether the labels name people, and are not the openings of ordinary sentences."""
    if len(unsaid) > (len(speeches) - 1) * 2:
        return False
    if any(s.speaker.isupper() or s.text.startswith("(") or is_known(s.speaker) for s in speeches):
        return True
    if 1 < len({speech.speaker for speech in speeches}) < len(speeches):  # They take turns.
        return True
    return len(speeches) > 1 and not any(speech.text[:1].islower() for speech in speeches)


def _warn_unsaid(lines: Sequence[int], source: str) -> tuple[str, ...]:
    message = f"text with no speaker is taken as action, and not spoken: line {list_some(lines)}."
    return (prefix_place(message, source),) if lines else ()
