"""Pixels as a PNG file. Blender would take them only as floats, and four times as long."""

from __future__ import annotations

import struct
import zlib

import numpy as np

from ..base.arrays import Pixels

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _RGB = 8, 2
_LESS_THE_ROW_ABOVE = 2


def encode_png(pixels: Pixels) -> bytes:
    height, width, _ = pixels.shape
    top_down = pixels.reshape(height, -1)[::-1]
    rows = np.empty((height, 1 + 3 * width), np.uint8)
    rows[:, 0], rows[:, 1:] = _LESS_THE_ROW_ABOVE, top_down
    rows[1:, 1:] -= top_down[:-1]
    # Among those differences, runs are all that there is to find.
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    chunks = (
        (b"IHDR", struct.pack(">IIBB3x", width, height, _BITS, _RGB)),
        (b"IDAT", packer.compress(rows.data) + packer.flush()),
        (b"IEND", b""),
    )
    parts = [_SIGNATURE]
    for kind, content in chunks:
        check = zlib.crc32(content, zlib.crc32(kind))
        parts += [struct.pack(">I", len(content)), kind, content, struct.pack(">I", check)]
    return b"".join(parts)
