"""Muscle sets as text: the built-in one, those that users save, and the one in a `.blend`.

Ends are written in the template's millimetres, so a set made on one head fits any other.
"""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...base.derived import derived
from ...base.errors import MyofaceError
from ...base.files import parse_toml
from ...base.names import nearest
from ...base.presets import Table, from_preset
from ..controls import CONTRACTIONS, FACTORS
from ..head import Head, built_in_head
from ..regions import REGIONS
from .muscle import MAX_DISTANCE_MM, SETTINGS, USER_KINDS, Fibre, Muscle, as_point, check_name
from .placement import (
    anchor_count,
    carry_to_head,
    ends_on_template,
    find_anchors,
    mirror_across_head,
)

MAX_MUSCLES = 200
MAX_FIBRES = 16
MAX_CHARACTERS = 2**20

_FIELDS = ("kind", "origin", "insertion", "anchors", *FACTORS, "regions", "settings", "fibres")
_FIBRE_RANGES = {
    "pull_mm": (-99, 99),
    "reach": (1.01, 9),
    "width": (0.01, 9),
    "bulge_mm": (-99, 99),
}


def place_muscles(head: Head) -> tuple[Muscle, ...]:
    """The calibrated muscles on a head, one for each of `CONTRACTIONS`."""
    return tuple(
        carry_to_head(m, np.array([m.origin, m.insertion]), at, head)
        for m, at in _built_in_muscles()
    )


def dump_muscles(muscles: Iterable[Muscle], head: Head) -> str:
    """A head's muscles as TOML. Read back on that head, they are equal."""
    blocks = ["# A Myoface muscle set, in millimetres on the template head.\nformat = 1\n[muscles]"]
    for muscle in muscles:
        anchors = find_anchors(muscle, head)
        origin, insertion = ends_on_template(muscle, anchors, head)
        table = vars(muscle) | {
            "fibres": tuple(map(vars, muscle.fibres)),
            "origin": origin.round(7).tolist(),
            "insertion": insertion.round(7).tolist(),
            "anchors": anchors,
        }
        lines = [
            f"{key} = {format_toml(table[key])}" for key in _FIELDS if table[key] not in ((), {})
        ]
        blocks.append("\n".join([f"[muscles.{format_toml(muscle.name)}]", *lines]))
    return "\n\n".join(blocks) + "\n"


def parse_muscles(text: str, head: Head, source: Path | str) -> tuple[Muscle, ...]:
    """Read a muscle set onto a head."""
    if len(text) > MAX_CHARACTERS:
        raise MyofaceError("this is over 1 MB, too long for a muscle set. Choose another.", source)
    tables = parse_toml(text, source).get("muscles")
    if not isinstance(tables, dict):
        raise MyofaceError("this has no [muscles]. Choose a saved muscle set.", source)
    if len(tables) > MAX_MUSCLES:
        raise MyofaceError(f"a set holds up to {MAX_MUSCLES} muscles. Remove some.", source)
    muscles = []
    for name, table in tables.items():
        try:
            muscles.append(_read_muscle(name, table, head))
        except (ValueError, MyofaceError) as error:
            headers = (f"[muscles.{name}]", f'[muscles."{name}"]')
            lines = (n for n, line in enumerate(text.split("\n"), 1) if line.strip() in headers)
            message = f"muscle {name[:60]!r}: {error}"
            raise MyofaceError(message, source, next(lines, None)) from error
    return tuple(muscles)


def format_toml(value: Any) -> str:
    """A number, name, list or table on one line; a list of tables has a line for each."""
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, Mapping):
        keys = (key if key.isidentifier() else format_toml(key) for key in value)
        pairs = (f"{k} = {format_toml(v)}" for k, v in zip(keys, value.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"
    if not isinstance(value, list | tuple):
        return repr(value if isinstance(value, int) else float(value))
    if value and isinstance(value[0], Mapping):
        return "[\n" + "".join(f"    {format_toml(item)},\n" for item in value) + "]"
    return f"[{', '.join(map(format_toml, value))}]"


@derived
def _built_in_muscles() -> list[tuple[Muscle, list[int]]]:
    return _read_preset()


@from_preset("muscles")
def _read_preset(table: Table) -> list[tuple[Muscle, list[int]]]:
    """The preset's muscles on the template, each with the anchors of its ends."""
    head = built_in_head()
    try:
        muscles = {name: _read_muscle(name, spec, head) for name, spec in table["muscles"].items()}
    except MyofaceError as error:
        raise ValueError(error.message) from error
    for twin in [mirror_across_head(muscle, head) for muscle in muscles.values()]:
        muscles.setdefault(twin.name, twin)
    ordered = (muscles[name] for name in dict.fromkeys((*CONTRACTIONS, *muscles)))
    return [(muscle, find_anchors(muscle, head)) for muscle in ordered]


def _read_muscle(name: str, table: Any, head: Head) -> Muscle:
    check_name(name)
    fields = _read_fields(table, _FIELDS, "field")
    if missing := [key for key in _FIELDS[:3] if key not in fields]:
        raise ValueError(f"it has no {missing[0]}. Add one.")
    kind = _match_name(str(fields["kind"]), SETTINGS, "kind")
    fibres = fields.get("fibres", [{}] if kind in USER_KINDS else [])
    if not isinstance(fibres, list) or len(fibres) > MAX_FIBRES:
        raise ValueError(f"fibres must be a list of up to {MAX_FIBRES} tables.")
    regions = _read_fields(fields.get("regions", {}), REGIONS, "region")
    if fibres and not regions:
        raise ValueError("its fibres have no regions to pull. Add some.")
    settings = _read_fields(fields.get("settings", {}), SETTINGS[kind], "setting")
    ends = [_read_vector(fields[end], end) for end in ("origin", "insertion")]
    strength, reach, spread, wrinkles = (_read_number(fields.get(key, 1.0), key) for key in FACTORS)
    muscle = Muscle(
        name,
        kind,
        as_point(ends[0]),
        as_point(ends[1]),
        strength,
        reach,
        spread,
        wrinkles,
        tuple(map(_read_fibre, fibres)),
        {key: _read_number(value, key, 0, 1) for key, value in regions.items()},
        {key: _read_number(value, key, -90, 90) for key, value in settings.items()},
    )
    anchors = fields["anchors"] if "anchors" in fields else find_anchors(muscle, built_in_head())
    return carry_to_head(muscle, np.array(ends), _check_anchors(anchors), head)


def _check_anchors(anchors: Any) -> list[int]:
    is_pair = isinstance(anchors, list) and [type(anchor) for anchor in anchors] == [int, int]
    if not is_pair or not 0 <= min(anchors) <= max(anchors) < anchor_count():
        raise ValueError("anchors must be two point numbers. Remove the line to have them found.")
    return list(anchors)


def _read_fibre(table: Any) -> Fibre:
    values: dict[str, Any] = {}
    for key, value in _read_fields(table, ("origin", "insertion", *_FIBRE_RANGES), "field").items():
        if key in _FIBRE_RANGES:
            values[key] = _read_number(value, key, *_FIBRE_RANGES[key])
        else:
            values[key] = as_point(_read_vector(value, key))
    return Fibre(**values)


def _read_fields(table: Any, known: Collection[str], what: str) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise ValueError(f"a table of {what}s is needed, as in {{ name = 1.0 }}.")
    return {_match_name(key, known, what): value for key, value in table.items()}


def _match_name(typed: str, known: Collection[str], what: str) -> str:
    for name in known:
        if name.casefold() == typed.casefold():
            return name
    remedy = f"Did you mean {nearest(typed, known)!r}?" if known else "Remove it."
    raise ValueError(f"there is no {what} {typed[:60]!r}. {remedy}")


def _read_number(
    value: Any, name: str, low: float = -MAX_DISTANCE_MM, high: float = MAX_DISTANCE_MM
) -> float:
    if type(value) not in (int, float) or not low <= value <= high:
        raise ValueError(f"{name} must be a number from {low:g} to {high:g}.")
    return float(value)


def _read_vector(value: Any, name: str) -> list[float]:
    if not isinstance(value, list) or len(value) != 3:
        raise ValueError(f"{name} must be three numbers, as in [0.0, -30.0, -68.0].")
    return [_read_number(item, name) for item in value]
