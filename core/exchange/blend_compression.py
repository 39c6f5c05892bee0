"""Compressing a .blend file as Blender would, but on several cores and with half the work.

Blender reads Zstandard's seekable format: frames that stand alone, and then a table of their sizes.
"""

from __future__ import annotations

import os
import struct
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import zstandard

from ..base.threads import count_cores

_FRAME_BITS = 23
"""A frame of 8 MB holds several shape keys, which mostly repeat one another."""
_MOST_THREADS = 4
"""More would only fill memory with frames that wait for the disk."""
_SETTINGS = zstandard.ZstdCompressionParameters.from_level(-1, window_log=_FRAME_BITS, hash_log=18)
_SKIPPED_FRAME, _SEEK_TABLE = 0x184D2A5E, 0x8F92EAB1
_LAYOUTS = {
    b"BLENDER-v": (12, struct.Struct("<4si16x")),
    b"BLENDER17": (17, struct.Struct("<4s12xq8x")),
}
"""Before Blender 5 and since: where the first block starts, and each one's code and length."""
_FILE_FLAGS_AT, _COMPRESSED = 48, 2
"""In the block GLOB."""


def compress_blend(plain: Path, path: Path) -> None:
    """`plain` is a scratch file that Blender has just saved without compression."""
    _mark_compressed(plain)
    starts, sizes = range(0, plain.stat().st_size, 2**_FRAME_BITS), []
    with path.open("wb") as stream, ThreadPoolExecutor(min(count_cores(), _MOST_THREADS)) as pool:
        for frame in pool.map(partial(_compress_frame, plain), starts):
            stream.write(frame)
            sizes.append(struct.pack("<II", len(frame), zstandard.frame_content_size(frame)))
        table = b"".join([*sizes, struct.pack("<IBI", len(sizes), 0, _SEEK_TABLE)])
        stream.write(struct.pack("<II", _SKIPPED_FRAME, len(table)) + table)


def _compress_frame(plain: Path, start: int) -> bytes:
    with plain.open("rb") as stream:
        stream.seek(start)
        content = stream.read(2**_FRAME_BITS)
    return zstandard.ZstdCompressor(compression_params=_SETTINGS).compress(content)


def _mark_compressed(plain: Path) -> None:
    """Set the flag by which Blender compresses the file again when the user saves it."""
    with plain.open("r+b") as stream:
        first, header = _LAYOUTS[stream.read(9)]
        stream.seek(first)
        while (block := header.unpack(stream.read(header.size)))[0] != b"GLOB":
            stream.seek(block[1], os.SEEK_CUR)
        place = stream.seek(_FILE_FLAGS_AT, os.SEEK_CUR)
        flags = stream.read(1)[0] | _COMPRESSED
        stream.seek(place)
        stream.write(bytes([flags]))
