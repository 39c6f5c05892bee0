"""The binary FBX container, as Blender writes it: a tree of records with typed values."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

_HEAD_BYTES = 27
_FOOT_ID_BYTES, _FOOT_END_BYTES = 20, 140
_WIDE_FROM_VERSION = 7500
_NUMBERS = {"B": "?", "C": "b", "Z": "b", "Y": "h", "I": "i", "L": "q", "F": "f", "D": "d"}
_ARRAYS = {"i": "<i4", "l": "<i8", "f": "<f4"}
_LENGTH, _ARRAY_HEADER = struct.Struct("<I"), struct.Struct("<III")
_LEAST_ZIPPED_BYTES = 128


@dataclass(frozen=True)
class Record:
    name: bytes
    count: int
    packed: bytes
    """Its `count` values, as they are in the file."""
    children: Sequence[Record] | None = None
    """Readers tell a record with no list from one whose list is empty."""

    def values(self) -> list[Any]:
        """Numbers and text. It must have no array."""
        values: list[Any] = []
        at = 0
        for _ in range(self.count):
            if (kind := chr(self.packed[at])) in _NUMBERS:
                values += struct.unpack_from(f"<{_NUMBERS[kind]}", self.packed, at + 1)
                at += 1 + struct.calcsize(f"<{_NUMBERS[kind]}")
            else:
                start = at + 1 + _LENGTH.size
                at = start + _LENGTH.unpack_from(self.packed, at + 1)[0]
                values.append(self.packed[start:at].decode())
        return values

    def find(self, name: bytes) -> Iterator[Record]:
        return (child for child in self.children or () if child.name == name)

    def holding(self, children: Sequence[Record]) -> Record:
        return replace(self, children=children)


def new_record(name: bytes, kinds: str = "", *values: Any) -> Record:
    """`kinds` has FBX's letter for each value: S for text, I, L and D, or i, l and f for arrays."""
    packed = (kind.encode() + _pack(kind, v) for kind, v in zip(kinds, values, strict=True))
    return Record(name, len(values), b"".join(packed))


@dataclass(frozen=True)
class Fbx:
    head: bytes
    sections: dict[bytes, Record]
    foot: bytes

    @classmethod
    def read(cls, path: Path) -> Fbx:
        content = path.read_bytes()
        head = content[:_HEAD_BYTES]
        sections, end = _read_list(content, _HEAD_BYTES, _header_of(head))
        return cls(head, {section.name: section for section in sections}, content[end:])

    def write(self, path: Path) -> None:
        content = bytearray(self.head)
        _write_list(content, list(self.sections.values()), _header_of(self.head))
        content += self.foot[:_FOOT_ID_BYTES]
        content += bytes(16 - len(content) % 16) + self.foot[-_FOOT_END_BYTES:]
        path.write_bytes(content)


def _pack(kind: str, value: Any) -> bytes:
    if kind in _NUMBERS:
        return struct.pack(f"<{_NUMBERS[kind]}", value)
    if kind == "S":
        return _LENGTH.pack(len(value.encode())) + value.encode()
    content = np.asarray(value, _ARRAYS[kind]).tobytes()
    if is_zipped := len(content) > _LEAST_ZIPPED_BYTES:
        content = zlib.compress(content, 1)
    return _ARRAY_HEADER.pack(len(value), is_zipped, len(content)) + content


def _header_of(head: bytes) -> struct.Struct:
    """A record's: where it ends, how many values it has, their length, and its name's."""
    is_wide = _LENGTH.unpack(head[-_LENGTH.size :])[0] >= _WIDE_FROM_VERSION
    return struct.Struct("<QQQB" if is_wide else "<IIIB")


def _read_list(content: bytes, at: int, header: struct.Struct) -> tuple[list[Record], int]:
    records: list[Record] = []
    while True:
        end, count, length, name_length = header.unpack_from(content, at)
        at += header.size
        if not end:
            return records, at
        first, last = at + name_length, at + name_length + length
        children = _read_list(content, last, header)[0] if last < end else None
        records.append(Record(content[at:first], count, content[first:last], children))
        at = end


def _write_list(content: bytearray, records: Sequence[Record], header: struct.Struct) -> None:
    blank = bytes(header.size)
    for record in records:
        start = len(content)
        content += blank + record.name
        content += record.packed
        if record.children is not None:
            _write_list(content, record.children, header)
        sizes = len(content), record.count, len(record.packed), len(record.name)
        header.pack_into(content, start, *sizes)
    content += blank
