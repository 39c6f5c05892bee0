"""Results that are the same for every user, worked out when Myoface is built.

`tools/derive.py` stores them in `assets/derived/`, with a checksum of each file that they came
from. They only save time: if one of those files has changed, or a user overrides one of those
presets, the function runs as if nothing were stored.
"""

from __future__ import annotations

import functools
import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, TypeVarTuple, cast

from .packing import load_values, save_values
from .presets import FOLDER_VARIABLE

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "assets" / "derived"
_SOURCES = "sources.json"

_Arguments = TypeVarTuple("_Arguments")
_Result = TypeVar("_Result")
_recorded: dict[str, Any] | None = None


def derived(function: Callable[[*_Arguments], _Result]) -> Callable[[*_Arguments], _Result]:
    """Read the result, if the build stored one for arguments that have this `repr`.

    The result must be what `save_values` takes. Put `functools.cache` over this to keep it.
    """
    stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    @functools.wraps(function)
    def look_up(*arguments: *_Arguments) -> _Result:
        name = f"{stem}.{_checksum(repr((function.__qualname__, arguments)).encode())[:16]}.npy"
        if _recorded is not None:
            _recorded[name] = function(*arguments)
            return cast(_Result, _recorded[name])
        if (FOLDER / name).is_file() and is_current():
            return cast(_Result, load_values(FOLDER / name))
        return function(*arguments)

    return look_up


def is_current() -> bool:
    """Whether the stored results are those that this code and this user's presets would give."""
    sources, overrides = _check_sources(FOLDER), os.environ.get(FOLDER_VARIABLE)
    overridden = (f"presets/{path.name.lower()}" for path in Path(overrides or "").glob("*"))
    return bool(sources) and not (overrides and sources.intersection(overridden))


@contextmanager
def recording() -> Iterator[dict[str, Any]]:
    """Run every derived function that the block calls, and gather the results by file name."""
    global _recorded
    _recorded = {}
    try:
        yield _recorded
    finally:
        _recorded = None


def store(results: dict[str, Any], sources: Iterable[Path]) -> None:
    """Replace all that is stored. The checksums go last, so half a folder is never used."""
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir(parents=True)
    for name, result in results.items():
        save_values(FOLDER / name, result)
    sums = {path.relative_to(ROOT).as_posix(): _checksum(path.read_bytes()) for path in sources}
    (FOLDER / _SOURCES).write_text(json.dumps(sums, indent=1, sort_keys=True), encoding="utf-8")


@functools.cache
def _check_sources(folder: Path) -> frozenset[str]:
    """The files that the results came from, or none if any of them has changed."""
    try:
        sums = json.loads((folder / _SOURCES).read_bytes())
        is_same = all(_checksum((ROOT / name).read_bytes()) == sums[name] for name in sums)
    except (OSError, ValueError):
        return frozenset()
    return frozenset(sums if is_same else ())


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
