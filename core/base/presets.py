"""The tables in `presets/`, with a user's overrides laid over them.

A file of the same name in the folder that `MYOFACE_PRESETS` names overrides a preset key by key.
"""

from __future__ import annotations

import functools
import itertools
import math
import os
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any, TypeVar

from .errors import MyofaceError
from .files import parse_toml, read_text, toml_levels
from .names import nearest

BUILT_IN_FOLDER = Path(__file__).resolve().parents[2] / "presets"
FOLDER_VARIABLE = "MYOFACE_PRESETS"
MAX_BYTES = 2**20

Table = dict[str, Any]
_Built = TypeVar("_Built")


def from_preset(name: str) -> Callable[[Callable[[Table], _Built]], Callable[[], _Built]]:
    """Turn a function of the table in `presets/<name>.toml` into a cached one of no arguments.

    It runs again when the user's override changes. It should convert and check every value,
    so that a mistake in an override is reported here, against that file.
    """

    def decorate(build: Callable[[Table], _Built]) -> Callable[[], _Built]:
        @functools.lru_cache(maxsize=2)
        def load(override: Path | None, _modified_ns: int) -> _Built:
            table = read_preset(BUILT_IN_FOLDER / f"{name}.toml")
            if override is None:
                return build(table)
            changes = read_preset(override)
            for key in changes.keys() - table.keys():
                guess = nearest(key, table)
                raise MyofaceError(f"this preset has no {key!r}. Did you mean {guess!r}?", override)
            try:
                _require_plain_values(changes)
                return build(_merge_tables(table, changes))
            except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
                raise MyofaceError(
                    f"this preset cannot be used ({error}). Compare it with the built-in one.",
                    override,
                ) from error

        @functools.wraps(build)
        def current() -> _Built:
            folder = os.environ.get(FOLDER_VARIABLE)
            override = Path(folder) / f"{name}.toml" if folder else None
            if override is None or not override.is_file():
                return load(None, 0)
            return load(override, override.stat().st_mtime_ns)

        return current

    return decorate


def read_preset(path: Path) -> Table:
    """Read one preset file as it stands."""
    return parse_toml(read_text(path, MAX_BYTES), path)


def finite(value: float) -> float:
    """A preset's number, checked."""
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    return float(value)


def within(value: float, low: float, high: float) -> float:
    """A preset's number, checked against its range."""
    if not low <= value <= high:
        raise ValueError(f"{value} is not from {low:g} to {high:g}")
    return float(value)


def one_of(name: str, known: Collection[str]) -> str:
    """A preset's choice, checked."""
    if name not in known:
        raise ValueError(f"{name!r} is not one of {', '.join(known)}")
    return name


def require_known(kind: str, names: Iterable[str], known: Iterable[str]) -> None:
    """Refuse a preset that names something that does not exist."""
    if unknown := set(names) - set(known):
        raise ValueError(f"there is no {kind} {min(unknown)!r}")


def _require_plain_values(table: Table) -> None:
    """TOML also has dates, `inf` and `nan`, for which no preset has a use."""
    for value in itertools.chain(*toml_levels(table)):
        if isinstance(value, float):
            finite(value)
        elif not isinstance(value, int | str | list | dict):
            raise ValueError(f"{value} is a date or a time")


def _merge_tables(base: Table, override: Table) -> Table:
    merged = dict(base)
    for key, value in override.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merge_tables(base[key], value) if both_tables else value
    return merged
