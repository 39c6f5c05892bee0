"""A dialogue sheet: a row for each line, with its id, speaker, text and sound file."""

from __future__ import annotations

import csv
import functools
import io
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from ...base.errors import MyofaceError
from ...base.names import fold_name
from ...base.rows import Row
from ...speech.audio import AUDIO_SUFFIXES
from .stage_directions import Stager
from .turns import MAX_TURNS, Dialogue, Turn, require_few

SHEET_SUFFIXES = (".csv", ".tsv")

_TITLES = {
    "name": "id lineid key cue cueid no nr number lineno linenumber stringid shot",
    "speaker": "speaker character char who role actor name speakername charactername sprecher "
    "personnage personaje",
    "text": "text dialogue dialog linetext dialoguetext line script transcript words texte texto",
    "sound": "sound soundfile audio audiofile wav wavfile file filename recording soundpath "
    "audiopath voicefile path clip vo datei fichier son",
    "mood": "mood emotion feeling",
    "voice": "voice",
}
"""Where a sheet has two titles for one field, the earlier here wins."""
_PLAIN_ORDER = {"name": 0, "speaker": 1, "text": 2, "sound": 3}
_SEPARATORS = ",;\t|"
_HEADER_WITHIN_LINES = 30
_NOTHING = ("", "-", "–", "—", "n/a", "none", "null")

_Listing = Callable[[Path], Mapping[str, str]]


def is_sheet(text: str) -> bool:
    return _find_layout(text) is not None


def read_sheet(text: str, path: Path, most_rows: int = MAX_TURNS) -> Dialogue:
    """Sound files are looked for from the sheet's folder, and need not be there yet."""
    layout = _find_layout(text)
    if layout is None:
        raise MyofaceError(
            "this is no dialogue sheet: no row of titles has a text column. "
            "Title the columns id, speaker, text and sound.",
            path,
        )
    above, separator, columns, width = layout
    stager, turns, listing = Stager(), [], functools.cache(_list_folder)
    spellings: dict[str, str] = {}
    for row in _read_rows(text, above, separator, path):
        is_title = "".join(row.cells[columns["text"] :][:1]).casefold() in _TITLES["text"].split()
        if is_title and _match_titles(row.cells) == columns:  # Again, above another page.
            continue
        if any(row.cells[width:]):
            raise row.error(
                f"this row has {len(row.cells)} cells and the titles have {width}. "
                f"Put text that holds a {separator!r} in double quotes."
            )
        if turn := _read_turn(row, columns, stager, listing):
            speaker = spellings.setdefault(fold_name(turn.speaker), turn.speaker)
            turns.append(replace(turn, speaker=speaker))
        require_few(len(turns), path, most_rows)
    if not turns:
        raise MyofaceError("no row has a text or a sound file. Fill one in.", path)
    return Dialogue(str(path), tuple(turns))


def _find_layout(text: str) -> tuple[int, str, dict[str, int], int] | None:
    """How many lines stand above the first row, the separator, the columns, and their number."""
    lines = text[:50_000].split("\n")[:_HEADER_WITHIN_LINES]
    splits = [
        (above, separator, [cell.strip() for cell in cells])
        for above, line in enumerate(lines)
        for separator in _SEPARATORS
        for cells in csv.reader([line], delimiter=separator, skipinitialspace=True)
    ]
    for above, separator, cells in splits:
        columns = _match_titles(cells)
        if "text" in columns and (len(columns) > 1 or (above == 0 and lines[0].strip().isalpha())):
            return above + 1, separator, columns, len(cells)
    # With no titles, the first row must show that the columns are in the usual order.
    for above, separator, cells in splits:
        is_first = not any(line.strip(_SEPARATORS + " ") for line in lines[:above])
        if is_first and len(cells) in (3, 4) and re.search(r"\d", cells[0]):
            has_sound = "".join(cells[3:]).lower().endswith(AUDIO_SUFFIXES)
            if re.search(r"[^\W\d]{2}", cells[2]) and (has_sound or not any(cells[3:])):
                return above, separator, _PLAIN_ORDER, max(len(cells), 3)
    return None


def _match_titles(cells: list[str]) -> dict[str, int]:
    titles = [re.sub(r"\(.*|[\W_]", "", cell[:60]).casefold() for cell in cells]
    columns = {}
    for field, known in _TITLES.items():
        if title := next((title for title in known.split() if title in titles), None):
            columns[field] = titles.index(title)
    if "name" not in columns and "line" in titles and titles.index("line") != columns["text"]:
        columns["name"] = titles.index("line")
    return columns


def _read_rows(text: str, above: int, separator: str, path: Path) -> Iterator[Row]:
    lines = io.StringIO("".join(text.split("\n", above)[above:])).readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = above + 1
    try:
        for cells in reader:
            row = Row([" ".join(cell.split()) for cell in cells], path, line)
            # A quote that is never closed would swallow the rows below it without a word.
            written = "".join(lines[line - above - 1 : reader.line_num])
            if any(_holds_rows(cell, separator, written) for cell in cells):
                raise row.error("a double quote is not closed in this row. Close it, or double it.")
            if any(row.cells) and not re.match(r"#(?!\d)", row.cells[0]):
                yield row
            line = above + reader.line_num + 1
    except csv.Error as error:
        raise MyofaceError(f"this is not CSV ({error}). Mend this row.", path, line) from error


def _holds_rows(cell: str, separator: str, written: str) -> bool:
    return "\n" in cell and separator in cell and cell.replace('"', '""') + '"' not in written


def _read_turn(row: Row, columns: dict[str, int], stager: Stager, listing: _Listing) -> Turn | None:
    cells = {field: "".join(row.cells[place : place + 1]) for field, place in columns.items()}
    given = {field: cell for field, cell in cells.items() if cell.casefold() not in _NOTHING}
    # "None." is something to say, and an apostrophe before a dash only stops a formula.
    written = re.sub(r"^'(?=[-=+@])", "", cells["text"]) if cells["text"].strip("-–—") else ""
    sound, voice = given.get("sound", ""), given.get("voice", "")
    if not sound and voice.lower().endswith(AUDIO_SUFFIXES):
        sound, voice = voice, ""
    text, mood = stager.stage_caption(written, keeps_square=True)
    if "mood" in given:
        mood = stager.stage_speech(f"({given['mood']})")[1] or given["mood"]
    if not (text or sound):
        return None
    return Turn(
        text,
        given.get("speaker", ""),
        mood,
        row.line,
        name=given.get("name", ""),
        sound=_find_sound(sound, row.path.parent, listing) if sound else None,
        voice=voice,
    )


def _find_sound(written: str, folder: Path, listing: _Listing) -> Path:
    """As Windows finds a file: with either slash, in any case, and perhaps without its ending."""
    path = folder / written.replace("\\", "/")
    try:
        if path.is_file():
            return path
        found = Path(path.anchor)
        for part in path.relative_to(found).parts:
            if not (found / part).exists():
                names = (listing(found).get(part.casefold() + end) for end in ("", *AUDIO_SUFFIXES))
                part = min(filter(None, names))
            found /= part
    except (OSError, ValueError):
        return path
    return found


def _list_folder(folder: Path) -> Mapping[str, str]:
    """Its names, by their letters in any case."""
    return {each.name.casefold(): each.name for each in sorted(folder.iterdir(), reverse=True)}
