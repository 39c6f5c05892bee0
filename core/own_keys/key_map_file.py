"""A character's key maps as a TOML file, which a user can edit and use on other characters."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..appraisal.reading.toml_table import Field
from ..base.files import read_text
from ..base.names import describe_unknown
from .shapes import MOST_GAIN, SHAPES, KeyMap

_MAX_BYTES = 2**20
_HEADER = """\
# What each shape key shows: a shape, {shape = the key's value when it is full}, or "" for none.
# A table [keys] holds for every mesh. The shapes are listed in Myoface's docs/own-keys.md.
format = 1
"""


def format_key_maps(key_maps: Mapping[str, KeyMap]) -> str:
    """The file's text, for maps by their meshes' names."""
    lines = [_HEADER]
    for mesh, key_map in key_maps.items():
        lines.append(f"[meshes.{_quote(mesh)}]")
        lines += [f"{_quote(key)} = {_format_shapes(shapes)}" for key, shapes in key_map.items()]
        lines.append("")
    return "\n".join(lines)


def _quote(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)


def _format_shapes(shapes: Mapping[str, float]) -> str:
    if list(shapes.values()) in ([], [1.0]):
        return _quote("".join(shapes))
    return f"{{ {', '.join(f'{shape} = {gain:.3g}' for shape, gain in shapes.items())} }}"


def read_key_maps(
    path: Path, keys: Mapping[str, Sequence[str]]
) -> tuple[dict[str, KeyMap], list[str]]:
    """What a file says of these meshes' keys, and a warning for what it names in vain."""
    root = Field.parse(read_text(path, _MAX_BYTES), str(path))
    tables = root.table("keys", "meshes")
    key_maps: dict[str, KeyMap] = {mesh: {} for mesh in keys}
    unknown = []
    for table in (tables["keys"], *_entries(tables["meshes"])):
        # A file made for a sibling character names other meshes, with the same keys.
        is_own = table is not tables["keys"] and table.key in keys
        for entry in _entries(table):
            shapes = _read_shapes(entry)
            holders = [m for m in ([table.key] if is_own else keys) if entry.key in keys[m]]
            for mesh in holders:
                if is_own or entry.key not in key_maps[mesh]:
                    key_maps[mesh][entry.key] = shapes
            unknown += [entry] * bool(shapes and not holders)
    if not any(key_maps.values()):
        raise root.error("this names none of the character's keys. Choose a map made for it.")
    known = [key for names in keys.values() for key in names]
    warnings = [str(x.error(describe_unknown("key", x.key, known))) for x in unknown[:1]]
    return key_maps, warnings + [f"{len(unknown) - 1} more keys are unknown."] * (len(unknown) > 1)


def _entries(table: Field) -> list[Field]:
    """Unlike `Field.entries`, this tells names apart by their case, as Blender does."""
    if table.given and not isinstance(table.value, dict):
        raise table.error(f"{table.key!r} must be a table.")
    children = (table.value or {}).items()
    return [Field(value, table.source, table.lines, (*table.path, key)) for key, value in children]


def _read_shapes(entry: Field) -> dict[str, float]:
    if isinstance(entry.value, dict):
        return {x.key_among("shape", SHAPES): x.number(0, MOST_GAIN) for x in entry.entries()}
    return {entry.among("shape", SHAPES): 1.0} if entry.text("") else {}
