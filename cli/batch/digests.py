"""Digests of all that a shot's files depend on. They go by content, never by date or folder."""

from __future__ import annotations

import argparse
import functools
import hashlib
import importlib.metadata
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from ...core.appraisal.reading.scenario_file import MAX_SCENARIO_BYTES
from ...core.base import presets
from ...core.base.errors import MyofaceError
from ...core.base.files import parse_toml, read_text
from ...core.exchange.gltf_input.container import unpack_glb
from ...core.models.catalogue import transcribers
from ...core.models.model import default_folder
from ...core.script.dialogue.reading import holds_sheet
from ...core.script.dialogue.sheet import read_sheet
from .shots import Shot

_PACKAGE = Path(__file__).resolve().parents[2]
_LIBRARIES = ("myoface", "bpy", "espeakng-loader", "pocketsphinx", "onnxruntime")
_MALFORMED = (MyofaceError, OSError, ValueError, LookupError, TypeError, AttributeError)
"""Such a file is reported when it is read in earnest."""


def digest_values(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:32]


def digest_setup(flags: argparse.Namespace) -> dict[str, str]:
    """Of what every shot shares, each under its name in messages."""
    overrides = os.environ.get(presets.FOLDER_VARIABLE)
    # Other TOML files may lie among a user's overrides, such as the scenarios to bake.
    changed = [Path(overrides, table.name) for table in _list_presets()] if overrides else []
    plain = {name: value for name, value in vars(flags).items() if not isinstance(value, Path)}
    del plain["online"], plain["transcriber"]  # `digest_models` has what comes of these.
    return {
        "version of Myoface or its libraries": _digest_program(),
        "presets": _digest_files(filter(Path.is_file, changed)),
        "rig": _digest_files(_with_linked(flags.rig)),
        "key map": _digest_files(filter(None, [flags.key_map])),
        "scenario": _digest_files(_with_linked(flags.scenario)),
        "flags": digest_values(sorted(plain.items())),
    }


def digest_shot(shot: Shot) -> str:
    """A row's leaves out the rest of its sheet, and its place in it."""
    turns = [replace(turn, line=None, sound=None) for turn in shot.row.turns] if shot.row else []
    return digest_values(turns, _digest_files(_list_own_files(shot)))


def digest_models(shot: Shot, flags: argparse.Namespace) -> str:
    """Of the voice's files and the transcriber, which may be downloaded while a batch runs."""
    turn, folder = shot.row.turns[0] if shot.row else None, default_folder()
    voice = ((turn and turn.voice) or flags.voice or "").strip().removesuffix(".json")
    network = Path(os.path.expanduser(voice))  # noqa: PTH111 (Path's refuses an unknown user)
    if network.suffix.lower() != ".onnx":
        network = folder / f"{voice}.onnx"
    files = [network, Path(f"{network}.json")] if voice else []
    has_words = turn.text if turn else shot.script.suffix.lower() in (".txt", ".apml", ".xml")
    transcriber = "" if has_words else flags.transcriber
    is_there = transcriber in transcribers() and transcribers()[transcriber].is_in(folder)
    return digest_values(list(map(_digest_model, files)), transcriber, is_there)


def list_inputs(shot: Shot) -> list[Path]:
    return [shot.script, *_list_own_files(shot)]


@functools.cache
def _digest_program() -> str:
    """The code too, since a clone changes between releases."""
    code = (path for layer in ("cli", "core", "scene") for path in (_PACKAGE / layer).rglob("*.py"))
    files = _digest_files([*sorted(code), *_list_presets()])
    return digest_values(list(map(_find_version, _LIBRARIES)), files)


def _list_presets() -> list[Path]:
    return sorted(presets.BUILT_IN_FOLDER.glob("*.toml"))


def _list_own_files(shot: Shot) -> list[Path]:
    if shot.row:
        return [turn.sound for turn in shot.row.turns if turn.sound]
    return [*_with_linked(shot.script), *filter(None, [shot.audio])]


def _with_linked(path: Path | None) -> Iterator[Path]:
    """A file, then those that it names: a scenario's domain, a sheet's sounds, a glTF's buffers."""
    if path is None:
        return
    yield path
    with suppress(*_MALFORMED, RecursionError):
        if path.suffix.lower() == ".toml":
            world = parse_toml(read_text(path, MAX_SCENARIO_BYTES), path)["world"]
            yield path.parent / world["domain"].replace("\\", "/")
        elif path.suffix.lower() == ".gltf":
            tree, _ = unpack_glb(path.read_bytes())
            uris = (each.get("uri", "data:") for each in tree["buffers"] + tree.get("images", []))
            yield from (path.parent / unquote(u) for u in uris if not u.startswith("data:"))
        elif holds_sheet(path):
            yield from filter(None, (t.sound for t in read_sheet(read_text(path), path).turns))


def _digest_files(paths: Iterable[Path]) -> str:
    return digest_values([(path.name, _digest_file(path)) for path in paths])


def _digest_file(path: Path) -> str | None:
    """None for one that cannot be read."""
    with suppress(OSError, ValueError):
        if path.is_file():  # A pipe or a device would never end.
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


def _digest_model(path: Path) -> str | None:
    """A voice is large and serves many shots, so it is read again only if it changes."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return _digest_once(path, (status.st_size, status.st_mtime_ns, status.st_ino))


@functools.lru_cache(maxsize=256)
def _digest_once(path: Path, _version: tuple[int, int, int]) -> str | None:
    return _digest_file(path)


def _find_version(library: str) -> str | None:
    try:
        return importlib.metadata.version(library)
    except importlib.metadata.PackageNotFoundError:
        return None
