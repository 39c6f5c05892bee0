"""Telling dialogue from a single script."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from ...base.errors import MyofaceError
from ...base.files import read_text
from ...exchange.livelink import MAX_BYTES
from ..reading import clean_text, is_markup
from .casting import Names, is_called
from .screenplay import FOUNTAIN_SUFFIXES, read_screenplay
from .sheet import SHEET_SUFFIXES, is_sheet, read_sheet
from .subtitles import SUBTITLE_SUFFIXES, is_subtitles, read_subtitles
from .turns import MAX_TURNS, Dialogue

MAX_FILE_LINES = 100_000

_SNIFFED = 50_000
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]{0,20}m")
"""A transcriber's output has these when it is copied from a terminal."""


def holds_sheet(path: Path) -> bool:
    """Live Link takes and Rhubarb's timing have the same endings as dialogue sheets."""
    if path.suffix.lower() not in SHEET_SUFFIXES:
        return False
    return is_sheet(clean_text(read_text(path, MAX_BYTES)[:_SNIFFED], str(path)))


def parse_dialogue(
    text: str, source: str, characters: Sequence[Names] = (), most_rows: int = MAX_TURNS
) -> Dialogue | None:
    """None for an ordinary script. A label that names one of `characters` is surely a speaker."""
    text, suffix = clean_text(_COLOUR_CODE.sub("", text), source), Path(source).suffix.lower()
    # A spreadsheet may save a great many empty rows at its end.
    text = text.rstrip("\n,;\t") + "\n" if suffix in SHEET_SUFFIXES else text
    if text.count("\n") > MAX_FILE_LINES:
        raise MyofaceError(f"the file has more than {MAX_FILE_LINES:,} lines. Split it.", source)
    if suffix in SHEET_SUFFIXES:
        return read_sheet(text, Path(source), most_rows)
    if suffix in SUBTITLE_SUFFIXES or is_subtitles(text):
        return read_subtitles(text, source)
    if is_markup(text):
        return None

    def is_known(speaker: str) -> bool:
        return any(is_called(names, speaker) for names in characters)

    return read_screenplay(text, source, suffix in FOUNTAIN_SUFFIXES, is_known)
