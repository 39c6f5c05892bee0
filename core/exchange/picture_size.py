"""A picture's size from its header. Blender gives it only after decoding the whole picture."""

from __future__ import annotations

import mmap
import re
import struct
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ..base.errors import MyofaceError

MAX_SIDE = 16_384
"""A picture may have as many pixels as a square of this side."""
MAX_TOTAL_MEGAPIXELS = 1100

_Data = bytes | mmap.mmap
_HEADER_BYTES = 2**16
_MOST_PIXELS_A_BYTE = 10_000
"""A PNG of one flat colour, at a bit a pixel, has 8,300."""
_HARMLESS_PIXELS = 4096**2
_JPEG_MARKER = re.compile(rb"\xff[^\0\xff\x01\xd0-\xd8]")
_JPEG_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_MOST_JPEG_SEGMENTS = 10_000
_TIFF_SIDES, _TIFF_NUMBERS = (256, 257), {3: "H", 4: "I", 16: "Q"}


def check_picture_file(path: Path) -> int:
    """As `check_picture`. A file that cannot be opened has no pixels."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as m:
                return check_picture(m, path)
    return 0


def check_picture(data: _Data, source: Path | str) -> int:
    """Count a picture's pixels. One over the limit, or too small for its header, is refused."""
    width, height = read_picture_size(data)
    size = f"{width:,} × {height:,} pixels"
    if width * height > MAX_SIDE**2:
        limit = f"{MAX_SIDE:,} × {MAX_SIDE:,}"
        raise MyofaceError(
            f"a picture of {size} is over the limit of {limit}. Scale it down.", source
        )
    if width * height > max(_MOST_PIXELS_A_BYTE * len(data), _HARMLESS_PIXELS):
        raise MyofaceError(
            f"a picture is damaged or cut short: it promises {size} in {len(data):,} bytes. "
            "Copy or save it again.",
            source,
        )
    return width * height


def require_few_pixels(total: int, source: Path) -> None:
    if total > MAX_TOTAL_MEGAPIXELS * 1e6:
        limit = f"{MAX_TOTAL_MEGAPIXELS:,} megapixels"
        raise MyofaceError(f"its pictures are over the limit of {limit}. Scale them down.", source)


def read_picture_size(data: _Data) -> tuple[int, int]:
    """Width and height, in each format that Blender reads. Zeros for any other file."""
    start = data[:32]
    read = next((read for sign, read in _READERS.items() if re.match(sign, start, re.DOTALL)), None)
    with suppress(struct.error, LookupError, ValueError, OverflowError):
        width, height = read(data) if read else (0, 0)
        return abs(width), abs(height)
    return 0, 0


def _at(layout: str, mark: bytes = b"") -> Callable[[_Data], tuple[int, ...]]:
    """A reader of numbers at a fixed place, which counts from the end of `mark`."""

    def read(data: _Data) -> tuple[int, ...]:
        return struct.unpack_from(layout, data, data[:_HEADER_BYTES].index(mark) + len(mark))

    return read


def _read_jpeg(data: _Data) -> tuple[int, ...]:
    """Decoders pass over stray bytes between the segments."""
    at = 0
    for _ in range(_MOST_JPEG_SEGMENTS):
        if not (marker := _JPEG_MARKER.search(data, at)):
            break
        length, height, width = struct.unpack_from(">HxHH", data, marker.end())
        if marker[0][1] in _JPEG_FRAMES:
            return width, height
        at = marker.end() + length
    return 0, 0


def _read_tiff(data: _Data) -> tuple[int, ...]:
    order = "<" if data[:2] == b"II" else ">"
    is_big = b"+" in data[2:4]
    first, count, entry = ("8xQ", "Q", "HH8x8s") if is_big else ("4xI", "H", "HH4x4s")
    (at,) = struct.unpack_from(order + first, data)
    (entries,) = struct.unpack_from(order + count, data, at)
    at += struct.calcsize(count)
    table = data[at : at + min(entries, _HEADER_BYTES) * struct.calcsize(order + entry)]
    return tuple(
        struct.unpack_from(order + _TIFF_NUMBERS[kind], value)[0]
        for tag, kind, value in struct.iter_unpack(order + entry, table)
        if tag in _TIFF_SIDES
    )


def _read_webp(data: _Data) -> tuple[int, ...]:
    if data[12:16] == b"VP8X":
        return tuple(int.from_bytes(data[at : at + 3], "little") + 1 for at in (24, 27))
    if data[12:16] == b"VP8L":
        (bits,) = struct.unpack_from("<21xI", data)
        return (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
    return tuple(side & 0x3FFF for side in struct.unpack_from("<26xHH", data))


def _read_exr(data: _Data) -> tuple[int, ...]:
    left, top, right, bottom = _at("<4x4i", b"dataWindow\0box2i\0")(data)
    return right - left + 1, bottom - top + 1


def _read_hdr(data: _Data) -> tuple[int, ...]:
    sides = re.search(rb"\n[-+][XY] +(\d{1,12}) +[-+][XY] +(\d{1,12})", data[:_HEADER_BYTES])
    return (int(sides[2]), int(sides[1])) if sides else (0, 0)


_READERS: dict[bytes, Callable[[_Data], tuple[int, ...]]] = {
    rb"\x89PNG": _at(">II", b"IHDR"),
    rb"\xff\xd8": _read_jpeg,
    rb"II[*+]\0|MM\0[*+]": _read_tiff,
    rb"RIFF....WEBP": _read_webp,
    rb"v/1\x01": _read_exr,
    rb"#\?": _read_hdr,
    rb"BM.{12}\x0c": _at("<18xHH"),
    rb"BM": _at("<18xii"),
    rb"DDS ": lambda data: _at("<12xII")(data)[::-1],
    rb"8BPS": lambda data: _at(">14xII")(data)[::-1],  # Photoshop
    rb"....jP  |\xff\x4f\xff\x51": _at(">4xII", b"\xff\x4f\xff\x51"),  # JPEG 2000
    rb"....ftyp": _at(">4xII", b"ispe"),  # AVIF
    rb"SDPX": _at(">772xII"),
    rb"XPDS": _at("<772xII"),
    rb"\x80\x2a\x5f\xd7": _at(">200xII"),  # Cineon
    rb"\x01\xda": _at(">6xHH"),  # Iris
    rb".[\0\x01][\x01-\x03\x09-\x0b].{13}[\x08\x0f\x10\x18\x20]": _at("<12xHH"),  # Targa
}
"""By how the file starts. Targa has no signature, and so comes last."""
