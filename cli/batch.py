"""`myoface batch`: a shot for each script and recording in a folder, or each row of a sheet."""

from __future__ import annotations

import argparse
import re
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.base.errors import MyofaceError
from .bake import bake_file
from .common import open_face_scene
from .direction import add_direction, read_brief

if TYPE_CHECKING:
    from ..core.script.dialogue.turns import Dialogue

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


@dataclass(frozen=True)
class _Shot:
    label: str
    script: Path
    audio: Path | None = None
    row: Dialogue | None = None


def add_parser(commands: argparse._SubParsersAction) -> None:
    summary = "bake every script and recording in a folder, or every row of a dialogue sheet"
    parser = commands.add_parser(
        "batch",
        help=summary,
        description=f"{summary}. A script and a recording of the same name make one shot. "
        "A file or row that cannot be used is reported, and the rest go on.",
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER|SHEET.csv")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, help="the folder for the shots and reports"
    )
    add_direction(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    from ..scene.cast import find_face
    from ..scene.io.blendfile import save_blend
    from ..scene.own_keys.key_maps import load_key_map

    shots = (
        _list_rows(args.folder, args.speaker) if args.folder.is_file() else _find_shots(args.folder)
    )
    read_brief(args)  # A wrong flag or rig would fail every file alike, so say so once.
    scene = open_face_scene(args.rig)
    if args.key_map:
        load_key_map(scene, args.key_map)
    find_face(scene)
    failed = []
    with tempfile.TemporaryDirectory() as scratch:
        if args.rig is None:
            args.rig = Path(scratch, "built-in.blend")
            save_blend(args.rig)
        for number, (name, shot) in enumerate(shots.items(), start=1):
            print(f"[{number}/{len(shots)}] {shot.label}", flush=True)
            paths = {
                "script": shot.script,
                "audio": shot.audio,
                "output": args.output / f"{name}.blend",
                "report": args.output / f"{name}.json",
                **dict.fromkeys(("timing", "curves", "save_key_map")),
            }
            try:
                bake_file(argparse.Namespace(**vars(args) | paths), shot.row)
            except MyofaceError as error:
                print(f"myoface: {error}", file=sys.stderr)
                failed.append(shot.label)
    print(f"Baked {len(shots) - len(failed)} of {len(shots)} into {args.output}.")
    if failed:
        raise MyofaceError(f"{len(failed)} could not be baked: {', '.join(failed)}.", args.folder)


def _list_rows(sheet: Path, speaker: str) -> dict[str, _Shot]:
    """Each row under its id, or with none under its sound's name or its place in the file."""
    from ..core.base.files import read_text
    from ..core.script.dialogue.casting import find_speaker
    from ..core.script.dialogue.reading import parse_dialogue
    from ..core.script.dialogue.sheet import SHEET_SUFFIXES
    from ..core.script.reading import MAX_SCRIPT_BYTES

    if sheet.suffix.lower() not in SHEET_SUFFIXES:
        raise MyofaceError("this is neither a folder nor a dialogue sheet. Save it as CSV.", sheet)
    dialogue = parse_dialogue(read_text(sheet, MAX_SCRIPT_BYTES), str(sheet))
    chosen = find_speaker(dialogue, speaker) if speaker else None
    shots: dict[str, _Shot] = {}
    lines: dict[str, int | None] = {}
    for turn in (turn for turn in dialogue.turns if chosen in (None, turn.speaker)):
        name = _as_file_name(turn.name or (turn.sound.stem if turn.sound else ""))
        name = name or f"line-{turn.line}"
        if (first := lines.setdefault(name.casefold(), turn.line)) != turn.line:
            message = f"this row and line {first} would both be saved as {name!r}. Change one id."
            raise MyofaceError(message, sheet, turn.line)
        shots[name] = _Shot(name, sheet, row=replace(dialogue, turns=(turn,)))
    return shots


def _as_file_name(name: str) -> str:
    """An id is only text: it names no other folder, and nothing that Windows refuses."""
    safe = re.sub(r'[<>:"/\\|?*]', "_", name)[:_LONGEST_NAME].strip(". ")
    return "_" * bool(_DEVICES.match(safe)) + safe


def _find_shots(folder: Path) -> dict[str, _Shot]:
    """By each shot's name, what to perform and the recording that goes with it."""
    from ..core.speech.audio import AUDIO_SUFFIXES, recordings_among

    if not folder.is_dir():
        raise MyofaceError("there is no such folder or sheet. Check the path.", folder)
    files = sorted(f for f in folder.iterdir() if f.is_file() and not f.name.startswith("."))
    sounds = recordings_among(files)
    by_stem = {sound.stem.casefold(): sound for sound in sounds}
    pairs = [
        (f, by_stem.get(f.stem.casefold())) for f in files if f.suffix.lower() in _SCRIPT_SUFFIXES
    ]
    paired = {sound for _, sound in pairs}
    pairs += [(sound, None) for sound in sounds if sound not in paired]
    if not pairs:
        endings = ", ".join((*_SCRIPT_SUFFIXES, *AUDIO_SUFFIXES))
        raise MyofaceError(f"there is nothing to bake here. Names end in {endings}.", folder)
    uses = Counter(script.stem.casefold() for script, _ in pairs)
    return {
        s.stem if uses[s.stem.casefold()] == 1 else s.name: _Shot(s.name, s, audio)
        for s, audio in pairs
    }
