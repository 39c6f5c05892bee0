"""A PLY file's header, for whose counts Blender sets memory aside before it reads the rest."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ...base.errors import MyofaceError
from .limits import cut_short, require_count

_LONGEST_HEADER_BYTES = 2**20
_END = re.compile(rb"[\r\n]\s?end_header[ \t]*(?:\r\n|\r|\n)?")
_SIZES = {
    **dict.fromkeys((b"short", b"ushort", b"int16", b"uint16"), 2),
    **dict.fromkeys((b"int", b"uint", b"int32", b"uint32", b"float", b"float32"), 4),
    **dict.fromkeys((b"double", b"float64"), 8),
}
"""In bytes. The other types have one."""
_LIMITED = {b"vertex": "vertices", b"face": "faces"}


@dataclass(frozen=True)
class _Element:
    name: bytes
    count: int
    sizes: list[int] = field(default_factory=list)
    """Of each property in a binary file. Of a list, that of its length."""


def check_ply(path: Path) -> None:
    with path.open("rb") as file:
        start = file.read(_LONGEST_HEADER_BYTES)
    # Text may be in UTF-16, and then has zeros, as no binary file's header has.
    start = start.replace(b"\0", b"") if b"\0" in start[:8] else start
    if not (end := _END.search(start)):
        raise MyofaceError("this has no PLY header. Export the head again.", path)
    header, at = start[: end.start()], end.end()
    is_binary = re.search(rb"format\s+binary", header) is not None
    records = 0
    for element in _read_elements(header, path):
        if element.name == b"tristrips" and element.count:
            # A whole mesh may be one list of triangle strips, whose length is a promise too.
            if is_binary:
                corners = _read_binary_length(path, at, element, b"binary_big" in header)
            else:
                corners = _read_text_length(path, end.end(), records)
            if not 0 <= corners <= path.stat().st_size - at:
                raise cut_short(f"a strip of {corners:,} corners", path)
        records += element.count
        at += element.count * max(sum(element.sizes) if is_binary else len(element.sizes), 1)
        if at > path.stat().st_size:
            name = _LIMITED.get(element.name, "elements")
            raise cut_short(f"{element.count:,} {name}", path)
        if element.name in _LIMITED:
            require_count(_LIMITED[element.name], element.count, path)


def _read_elements(header: bytes, path: Path) -> list[_Element]:
    elements: list[_Element] = []
    for line, (keyword, *rest) in _split_lines(header):
        # Blender matches keywords by their start alone.
        if keyword.startswith(b"element"):
            if keyword != b"element" or len(rest) != 2 or not re.fullmatch(rb"\d{1,18}", rest[1]):
                raise MyofaceError("this element has no count. Export the head again.", path, line)
            elements.append(_Element(rest[0], int(rest[1])))
        elif keyword == b"property" and elements and len(rest) > 1:
            elements[-1].sizes.append(_SIZES.get(rest[rest[0] == b"list"], 1))
    return elements


def _split_lines(header: bytes) -> Iterator[tuple[int, list[bytes]]]:
    rows = enumerate(map(bytes.split, header.splitlines()), 1)
    return ((line, words) for line, words in rows if words)


def _read_binary_length(path: Path, at: int, strip: _Element, is_big_endian: bool) -> int:
    with path.open("rb") as file:
        file.seek(at)
        length = file.read(sum(strip.sizes[:1]))
    return int.from_bytes(length, "big" if is_big_endian else "little")


def _read_text_length(path: Path, body_at: int, lines_before: int) -> int:
    with path.open("rb") as file:
        file.seek(body_at)
        line = next(itertools.islice(file, lines_before, None), b"")
    length = re.match(rb"\s*([-+]?\d{1,18})", line)
    return int(length[1]) if length else 0
