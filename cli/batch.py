"""`myoface batch`: every script and recording in a folder becomes a shot."""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

from ..core.base.errors import MyofaceError
from .bake import bake_file
from .common import open_face_scene
from .direction import add_direction, read_brief

_SCRIPT_SUFFIXES = (".apml", ".xml", ".fml", ".txt", ".example", ".toml", ".fap", ".csv")


def add_parser(commands: argparse._SubParsersAction) -> None:
    summary = "bake every script and recording in a folder"
    parser = commands.add_parser(
        "batch",
        help=summary,
        description=f"{summary}. A script and a recording of the same name make one shot. "
        "A file that cannot be used is reported, and the rest go on.",
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, help="the folder for the shots and reports"
    )
    add_direction(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    from ..scene.cast import find_face
    from ..scene.io.blendfile import save_blend
    from ..scene.own_keys.key_maps import load_key_map

    shots = _find_shots(args.folder)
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
        for number, (name, (script, audio)) in enumerate(shots.items(), start=1):
            print(f"[{number}/{len(shots)}] {script.name}", flush=True)
            paths = {
                "script": script,
                "audio": audio,
                "output": args.output / f"{name}.blend",
                "report": args.output / f"{name}.json",
                **dict.fromkeys(("timing", "curves", "save_key_map")),
            }
            try:
                bake_file(argparse.Namespace(**vars(args) | paths))
            except MyofaceError as error:
                print(f"myoface: {error}", file=sys.stderr)
                failed.append(script.name)
    print(f"Baked {len(shots) - len(failed)} of {len(shots)} into {args.output}.")
    if failed:
        raise MyofaceError(f"{len(failed)} could not be baked: {', '.join(failed)}.", args.folder)


def _find_shots(folder: Path) -> dict[str, tuple[Path, Path | None]]:
    """By each shot's name, what to perform and the recording that goes with it."""
    from ..core.speech.audio import AUDIO_SUFFIXES, recordings_among

    if not folder.is_dir():
        raise MyofaceError("there is no such folder. Check the path.", folder)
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
    return {s.stem if uses[s.stem.casefold()] == 1 else s.name: (s, audio) for s, audio in pairs}
