"""Counting what OBJ and STL files hold. Only a binary STL file states it."""

from __future__ import annotations

import struct
from collections import Counter
from pathlib import Path

from .limits import MAX_COUNTS, cut_short, require_count

_STL_HEADER, _STL_TRIANGLE_BYTES = struct.Struct("<80xI"), 50
_OBJ_MARKS = {"vertices": b"\nv ", "faces": b"\nf "}
_BLOCK_BYTES = 2**20
_SHORTEST_LINE_BYTES = len("v 0 0 0\n")
_PLAIN_SPACES = bytes.maketrans(b"\r\t", b"\n ")


def check_obj(path: Path) -> None:
    if path.stat().st_size <= _SHORTEST_LINE_BYTES * MAX_COUNTS["vertices"]:
        return
    counts, tail = Counter[str](), b"\n"
    with path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES):
            text = tail + block.translate(_PLAIN_SPACES, b"\0")  # UTF-16 has the zeros.
            tail = text[-2:]
            for kind, mark in _OBJ_MARKS.items():
                counts[kind] += text.count(mark)
                require_count(kind, counts[kind], path)


def check_stl(path: Path) -> None:
    """Blender tells the binary form by its size, and takes any other file for text."""
    with path.open("rb") as file:
        start = file.read(_BLOCK_BYTES)
    if len(start) < _STL_HEADER.size or b"\0" not in start or b"facet" in start.replace(b"\0", b""):
        return  # A gigabyte of text holds fewer triangles than the limit.
    (count,) = _STL_HEADER.unpack_from(start)
    if _STL_HEADER.size + count * _STL_TRIANGLE_BYTES > path.stat().st_size:
        raise cut_short(f"{count:,} triangles", path)
    require_count("faces", count, path)
