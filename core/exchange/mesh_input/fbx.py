"""The records of a binary FBX file, by their headers. Blender reads no other kind of FBX."""

from __future__ import annotations

import mmap
import struct
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ..picture_size import check_picture, check_picture_file
from .limits import cut_short, require_count, require_size

_MAGIC = b"Kaydara FBX Binary"
_VERSION = struct.Struct("<23xI")
_FIRST_WIDE_VERSION = 7500
_ARRAY = struct.Struct("<cIII")
"""Its type, its length, whether it is deflated, and the bytes that it takes."""
_ITEM_BYTES = {b"b": 1, b"c": 1, b"i": 4, b"f": 4, b"l": 8, b"d": 8}
_TEXT_AT = 5
"""A string or a blob has a type and a length before it."""
_MOST_DEFLATION = 1032
_COUNTED = {
    b"Vertices": ("vertices", 3),
    b"PolygonVertexIndex": ("faces", 3),
    b"KeyTime": ("animation keys", 1),
}
"""What an array holds, and how many of its items make one."""
_LONGEST_PATH_BYTES = 4096


def check_fbx(path: Path) -> None:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if data[: len(_MAGIC)] == _MAGIC:
            try:
                _check_records(data, path)
            except struct.error as error:
                raise cut_short("another record", path) from error


def _check_records(data: mmap.mmap, path: Path) -> None:
    counts, unpacked_bytes, is_shape, mesh_vertices = Counter[str](), 0, False, 0

    def add(kind: str, count: int) -> None:
        counts[kind] += count
        require_count(kind, counts[kind], path)

    for name, start, end in _walk_records(data, path):
        kind = data[start : min(start + 1, end)]
        if kind in _ITEM_BYTES:
            _, length, is_deflated, stored_bytes = _ARRAY.unpack_from(data, start)
            size_bytes = length * _ITEM_BYTES[kind]
            most_bytes = stored_bytes * (_MOST_DEFLATION if is_deflated else 1)
            if start + stored_bytes > end or size_bytes > most_bytes:
                raise cut_short(f"an array of {length:,} numbers", path)
            if name in _COUNTED and not (is_shape and name == b"Vertices"):
                add(_COUNTED[name][0], length // _COUNTED[name][1])
                mesh_vertices = length // 3 if name == b"Vertices" else mesh_vertices
            require_size(unpacked_bytes := unpacked_bytes + size_bytes, path)
        elif name == b"Geometry":
            # A shape lists only the points that it moves, but Blender keeps them all.
            is_shape = data[start:end].endswith(b"Shape")
            add("points in shape keys", mesh_vertices * is_shape)
        elif name == b"Model":
            add("objects and bones", 1)
        # Blender's importer decodes a material's picture at once, to see if it has alpha.
        elif name == b"Content" and kind == b"R":
            check_picture(data[start + _TEXT_AT : end], path)
        elif name in (b"RelativeFilename", b"FileName", b"Filename"):
            written = data[start + _TEXT_AT : end][:_LONGEST_PATH_BYTES].decode(errors="replace")
            check_picture_file(path.parent / written.replace("\\", "/"))


def _walk_records(data: mmap.mmap, path: Path) -> Iterator[tuple[bytes, int, int]]:
    """Each record's name, and where its properties start and end. Its children follow those."""
    (version,) = _VERSION.unpack_from(data)
    header = struct.Struct("<QQQB" if version >= _FIRST_WIDE_VERSION else "<IIIB")
    at, outermost_end, count = _VERSION.size, 0, 0
    while True:
        end, properties, size_bytes, name_bytes = header.unpack_from(data, at)
        if not end and at >= outermost_end:
            return
        start = at + header.size + name_bytes
        if max(end, start + size_bytes) > len(data) or properties > size_bytes:
            raise cut_short("a longer record", path)
        require_count("records", count := count + 1, path)
        yield data[at + header.size : start], start, start + size_bytes
        at, outermost_end = start + size_bytes, max(outermost_end, end)
