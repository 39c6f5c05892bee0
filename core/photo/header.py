"""A JPEG's or a PNG's size and rotation tag, which Blender does not give before it decodes."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Pixels

_JPEG, _PNG, _EXIF = b"\xff\xd8", b"\x89PNG\r\n\x1a\n", b"Exif\0\0"
_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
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
    parts: dict[str, bytes] = {}
    with suppress(struct.error):
        for name, part in _walk_png(data) if data.startswith(_PNG) else _walk_jpeg(data):
            parts.setdefault(name, part)
    with suppress(struct.error):
        first, second = struct.unpack_from(
            ">II" if data.startswith(_PNG) else ">xHH", parts.get("size", b"")
        )
        return Header(first * second, _read_orientation(parts.get("exif", b"")))
    return None


def _walk_png(data: bytes) -> Iterator[tuple[str, bytes]]:
    at, names = len(_PNG), {b"IHDR": "size", b"eXIf": "exif"}
    while at < len(data):
        length, kind = struct.unpack_from(">I4s", data, at)
        if not kind.isalpha():
            return
        if kind in names:
            yield names[kind], data[at + 8 : at + 8 + length].removeprefix(_EXIF)
        at += length + 12


def _walk_jpeg(data: bytes) -> Iterator[tuple[str, bytes]]:
    at = len(_JPEG)
    while data.startswith(_JPEG):
        lead, marker, length = struct.unpack_from(">BBH", data, at)
        if lead != _PADDING or marker == _SCAN_MARKER:
            return
        if marker in _FRAME_MARKERS:
            yield "size", data[at + 4 : at + 2 + length]
        elif marker == _EXIF_MARKER and data.startswith(_EXIF, at + 4):
            yield "exif", data[at + 4 + len(_EXIF) : at + 2 + length]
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
