"""Reading landmarks from a file: JSON, or a table of name, x, y and z."""

from __future__ import annotations

import csv
import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..base.errors import MyofaceError
from ..base.files import read_text, require_format
from ..base.names import nearest
from ..base.rows import parse_number
from ..face.template import template

Point = tuple[float, float, float]
_Entry = tuple[str, object, int | None]
"""A name, what the file gives as its position, and the line."""

_MAX_BYTES = 2**20
_FARTHEST = 1e30
_SIDES = {"l": "l", "left": "l", "r": "r", "right": "r"}
_EXAMPLE = "Write a name, then x, y and z, as in: nose_tip, 0, -0.1, 1.6"


def read_landmarks(path: Path) -> dict[str, Point]:
    """World positions by name. The file may be a rig's report."""
    text = read_text(path, _MAX_BYTES)
    read = _read_json if text.lstrip().startswith(("{", "[")) else _read_table
    found: dict[str, Point] = {}
    for written, position, line in read(text, path):
        name, point = _parse_name(written), _parse_point(position)
        if name not in template().landmarks:
            guess = nearest(name[:60], template().landmarks)
            problem = f"there is no landmark {written[:60]!r}. Did you mean {guess!r}?"
        elif point is None:
            problem = f"{name} needs three finite numbers. {_EXAMPLE}"
        elif found.setdefault(name, point) != point:
            problem = f"{name} is given twice, at different places. Keep one."
        else:
            continue
        raise MyofaceError(problem, path, line)
    if not found:
        raise MyofaceError(f"there are no landmarks in this file. {_EXAMPLE}", path)
    return found


def _read_json(text: str, path: Path) -> Iterator[_Entry]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise MyofaceError(f"this is not valid JSON: {error.msg}.", path, error.lineno) from error
    except (RecursionError, ValueError) as error:
        raise MyofaceError(
            "this JSON nests too deeply or has too long a number. Keep only the landmarks.", path
        ) from error
    if isinstance(document, dict):
        fields = _lower_keys(document)
        require_format(fields.pop("format", 1), 1, path)
        document = fields.get("landmarks", fields.get("points", fields))
    if isinstance(document, dict):
        yield from ((name, position, None) for name, position in document.items())
    elif isinstance(document, list) and all(isinstance(item, dict) for item in document):
        yield from ((str(_lower_keys(item).get("name", "")), item, None) for item in document)
    else:
        raise MyofaceError('the landmarks have no names. Write {"nose_tip": [x, y, z], ...}.', path)


def _read_table(text: str, path: Path) -> Iterator[_Entry]:
    """The rows under any title and header. A header may put the columns in another order."""
    columns, begun = None, False
    for line, row in enumerate(text.split("\n"), 1):
        try:
            cells = _split_cells(row.partition("#")[0].strip())
        except csv.Error as error:
            raise MyofaceError(f"this line is too long. {_EXAMPLE}", path, line) from error
        filled, labels = [cell for cell in cells if cell], [cell.lower() for cell in cells]
        if {"x", "y", "z"} <= set(labels):
            columns = [labels.index(axis) for axis in "xyz"]
        elif filled and (
            begun or _parse_name(filled[0]) in template().landmarks or _has_point(filled)
        ):
            begun = True
            names = [cell for cell in filled if _parse_name(cell) in template().landmarks]
            name = (names or filled)[0]
            if columns and max(columns) < len(cells):
                yield name, [cells[column] for column in columns], line
            else:
                yield name, [cell for cell in filled if cell != name], line


def _split_cells(row: str) -> list[str]:
    """Split at the separator that is least likely to be part of a name or a number."""
    for separator in "\t;|,":
        cells = next(csv.reader([row], delimiter=separator, skipinitialspace=True), [])
        if len(cells) >= 4 and not (separator == "," and re.search(r"\d\s+[-+\d]", row)):
            return [cell.strip() for cell in cells]
    words = row.split() if len(row.split()) >= 4 else re.split(r"[\s,;|]+", row)
    return [word.strip("\"',;:") for word in words]


def _has_point(cells: Sequence[str]) -> bool:
    return sum(_parse_coordinate(cell) is not None for cell in cells) >= 3


def _lower_keys(fields: dict[str, object]) -> dict[str, object]:
    return {key.strip().lower(): value for key, value in fields.items()}


def _parse_name(written: str) -> str:
    """Our spelling of `Eye Outer.L`, `left-eye-outer` and the like."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", written).lower())
    sides = [_SIDES[word] for word in words if word in _SIDES]
    return "_".join([word for word in words if word not in _SIDES] + sides)


def _parse_point(position: object) -> Point | None:
    if isinstance(position, dict):
        position = [_lower_keys(position).get(axis) for axis in "xyz"]
    if not isinstance(position, list) or len(position) != 3:
        return None
    x, y, z = map(_parse_coordinate, position)
    return None if x is None or y is None or z is None else (x, y, z)


def _parse_coordinate(value: object) -> float | None:
    """Coordinates have no thousands, so a comma is a decimal point."""
    number = parse_number(unicodedata.normalize("NFKC", str(value)))
    return number if abs(number) < _FARTHEST else None
