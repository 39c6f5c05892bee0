"""What a batch bakes: each script and recording in a folder, or each row of a sheet."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from ...core.base.errors import MyofaceError
from ...core.base.files import read_text
from ...core.script.dialogue.casting import find_speaker
from ...core.script.dialogue.reading import parse_dialogue
from ...core.script.dialogue.sheet import SHEET_SUFFIXES
from ...core.script.dialogue.turns import Dialogue
from ...core.script.reading import MAX_SCRIPT_BYTES
from ...core.speech.audio import AUDIO_SUFFIXES, recordings_among
from ..reports import holds_curves

_SCRIPT_SUFFIXES = (
    ".apml",
    ".xml",
    ".fml",
    ".txt",
    ".example",
    ".toml",
    ".fap",
    ".csv",
    ".srt",
    ".vtt",
    ".fountain",
)
_LONGEST_NAME = 60
_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")
_MOST_ROWS = 50_000


@dataclass(frozen=True)
class Shot:
    name: str
    """Of its files, without their endings."""
    label: str
    """Stands for it in messages."""
    script: Path
    audio: Path | None = None
    row: Dialogue | None = None
    """The part of `script` that it is, if that is a sheet."""


def list_shots(source: Path, speaker: str) -> list[Shot]:
    """Those of a folder, or of a sheet's rows. With a `speaker`, only that one's rows."""
    return _list_rows(source, speaker) if source.is_file() else _find_shots(source)


def _list_rows(sheet: Path, speaker: str) -> list[Shot]:
    """Each row under its id, or with none under its sound's name or its place in the file."""
    if sheet.suffix.lower() not in SHEET_SUFFIXES:
        raise MyofaceError("this is neither a folder nor a dialogue sheet. Save it as CSV.", sheet)
    dialogue = parse_dialogue(read_text(sheet, MAX_SCRIPT_BYTES), str(sheet), most_rows=_MOST_ROWS)
    chosen = find_speaker(dialogue, speaker) if speaker else None
    shots = []
    lines: dict[str, int | None] = {}
    for turn in (turn for turn in dialogue.turns if chosen in (None, turn.speaker)):
        name = _as_file_name(turn.name or (turn.sound.stem if turn.sound else ""))
        name = name or f"line-{turn.line}"
        if (first := lines.setdefault(name.casefold(), turn.line)) != turn.line:
            message = f"this row and line {first} would both be saved as {name!r}. Change one id."
            raise MyofaceError(message, sheet, turn.line)
        shots.append(Shot(name, name, sheet, row=replace(dialogue, turns=(turn,))))
    return shots


def _as_file_name(name: str) -> str:
    """An id is only text: it names no other folder, and nothing that Windows refuses."""
    safe = re.sub(r'[<>:"/\\|?*]', "_", name)[:_LONGEST_NAME].strip(". ")
    return "_" * bool(_DEVICES.match(safe)) + safe


def _find_shots(folder: Path) -> list[Shot]:
    """Each script with the recording of its name, then each recording that has no script."""
    if not folder.is_dir():
        raise MyofaceError("there is no such folder or sheet. Check the path.", folder)
    files = sorted(f for f in folder.iterdir() if f.is_file() and not f.name.startswith("."))
    sounds = recordings_among(files)
    by_stem = {sound.stem.casefold(): sound for sound in sounds}
    # An earlier batch may have written its curves into this same folder.
    scripts = (f for f in files if f.suffix.lower() in _SCRIPT_SUFFIXES and not holds_curves(f))
    pairs = [(script, by_stem.get(script.stem.casefold())) for script in scripts]
    paired = {sound for _, sound in pairs}
    pairs += [(sound, None) for sound in sounds if sound not in paired]
    if not pairs:
        endings = ", ".join((*_SCRIPT_SUFFIXES, *AUDIO_SUFFIXES))
        raise MyofaceError(f"there is nothing to bake here. Names end in {endings}.", folder)
    uses = Counter(script.stem.casefold() for script, _ in pairs)
    return [
        Shot(s.stem if uses[s.stem.casefold()] == 1 else s.name, s.name, s, audio)
        for s, audio in pairs
    ]
