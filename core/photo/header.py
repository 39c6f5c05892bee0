"""A JPEG's or a PNG's size and rotation tag, which Blender does not give before it decodes."""

from __future__ import annotations

import struct
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Pixels
from ..exchange.picture_size import read_picture_size

_JPEG, _PNG, _EXIF = b"\xff\xd8", b"\x89PNG\r\n\x1a\n", b"Exif\0\0"
_SCAN_MARKER, _EXIF_MARKER, _PADDING = 0xDA, 0xE1, 0xFF
_ORIENTATION_TAG = 0x0112
# By Exif's orientation: whether to mirror, and then the quarter turns anticlockwise.
_UNDOING = {2: (1, 0), 3: (0, 2), 4: (1, 2), 5: (1, 1), 6: (0, 3), 7: (1, 3), 8: (0, 1)}


@dataclass(frozen=True)
class Header:
    pixels: int
    orientation: int = 1

    def set_upright(self, picture: Pixels) -> Pixels:
        """A picture as it is stored, top row first, becomes as it is meant to be seen."""
        mirrored, turns = _UNDOING.get(self.orientation, (0, 0))
        return np.rot90(picture[:, ::-1] if mirrored else picture, turns)


def read_header(data: bytes) -> Header | None:
    """`None` for a file that is neither kind, whatever its name says."""
    width, height = read_picture_size(data)
    if not (data.startswith((_JPEG, _PNG)) and width and height):
        return None
    exif = b""
    with suppress(struct.error):
        exif = _find_png_exif(data) if data.startswith(_PNG) else _find_jpeg_exif(data)
    return Header(width * height, _read_orientation(exif))


def _find_png_exif(data: bytes) -> bytes:
    at = len(_PNG)
    while True:
        length, kind = struct.unpack_from(">I4s", data, at)
        if not kind.isalpha():
            return b""
        if kind == b"eXIf":
            return data[at + 8 : at + 8 + length].removeprefix(_EXIF)
        at += length + 12


def _find_jpeg_exif(data: bytes) -> bytes:
    at = len(_JPEG)
    while True:
        lead, marker, length = struct.unpack_from(">BBH", data, at)
        if lead != _PADDING or marker == _SCAN_MARKER:
            return b""
        if marker == _EXIF_MARKER and data.startswith(_EXIF, at + 4):
            return data[at + 4 + len(_EXIF) : at + 2 + length]
        at += 1 if marker == _PADDING else 2 + length


def _read_orientation(tiff: bytes) -> int:
    order = "<" if tiff.startswith(b"II") else ">"
    with suppress(struct.error):
        (start,) = struct.unpack_from(f"{order}I", tiff, 4)
        for entry in range(*struct.unpack_from(f"{order}H", tiff, start)):
            tag, value = struct.unpack_from(f"{order}H6xH", tiff, start + 2 + 12 * entry)
            if tag == _ORIENTATION_TAG:
                return int(value)
    return 1
