"""Sound that only the host can decode, such as a phone's voice memo or the track of a video."""

from __future__ import annotations

import atexit
import shutil
import struct
import tempfile
from collections.abc import Callable
from pathlib import Path

from ..base.errors import MyofaceError

Transcoder = Callable[[Path, Path], None]
"""Writes the first file's sound to the second, as FLAC, or raises a `MyofaceError`."""

CUT_SHORT = "the file is cut short, or was never closed. Export it again."
CONVERT = "Export it as WAV, FLAC, OGG or MP3."

_HEADER_BYTES = 4096
_MOST_BOXES = 100_000
_MATROSKA, _SEGMENT = b"\x1a\x45\xdf\xa3", b"\x18\x53\x80\x67"

_MOST_COPIES = 64

_transcoder: Transcoder | None = None
_copies: dict[tuple[Path, int, int], Path] = {}
"""By a file's path, size and time. A bake reads its sound several times, and decoding is slow."""


def use_transcoder(transcoder: Transcoder) -> None:
    """The core has none, as it does not know Blender."""
    global _transcoder
    _transcoder = transcoder


def transcode(path: Path) -> Path:
    """A file's sound as FLAC, in a temporary file that later calls may remove."""
    key = path.absolute(), path.stat().st_size, path.stat().st_mtime_ns
    if key not in _copies or not _copies[key].exists():
        _remove_copies(keep=_MOST_COPIES - 1)
        _copies[key] = _decode(path)
    return _copies[key]


@atexit.register
def _remove_copies(keep: int = 0) -> None:
    while len(_copies) > keep:
        shutil.rmtree(_copies.pop(next(iter(_copies))).parent, ignore_errors=True)


def _decode(path: Path) -> Path:
    with path.open("rb") as stream:
        header = stream.read(_HEADER_BYTES)
    # FFmpeg takes some text as a playlist, and opens the files and addresses in it.
    if b"\0" not in header or header.startswith((b"#EXT", b"ffconcat", b"<")):
        raise MyofaceError(f"this is not a sound file. {CONVERT}", path)
    # It also reads what there is of a file, and does not say that the rest is missing.
    if _promised_bytes(path, header) > path.stat().st_size:
        raise MyofaceError(CUT_SHORT, path)
    if _transcoder is None:
        raise MyofaceError(f"only Blender can read this, if it is a sound file. {CONVERT}", path)
    copy = Path(tempfile.mkdtemp(prefix="myoface-"), f"{path.stem}.flac")
    try:
        _transcoder(path, copy)
    except BaseException:
        shutil.rmtree(copy.parent, ignore_errors=True)
        raise
    return copy


def _promised_bytes(path: Path, header: bytes) -> int:
    """The size that an MPEG-4 or Matroska file says it has. 0 if it does not say."""
    if header.startswith(b"ftyp", 4):
        return _end_of_boxes(path)
    at = header.find(_SEGMENT) + len(_SEGMENT)
    if not header.startswith(_MATROSKA) or not len(_SEGMENT) <= at < len(header):
        return 0
    # The first bit that is set tells the number's width. All ones is a live stream's.
    width = 9 - header[at].bit_length()
    unknown = 2 ** (7 * width) - 1
    size = int.from_bytes(header[at : at + width], "big") & unknown
    return 0 if size == unknown else at + width + size


def _end_of_boxes(path: Path) -> int:
    """Where the last box of sound or of its index ends. Some phones append data of their own."""
    offset = end = 0
    with path.open("rb") as stream:
        for _ in range(_MOST_BOXES):
            stream.seek(min(offset, path.stat().st_size))
            size, name, wide = struct.unpack(">I4sQ", stream.read(16).ljust(16, b"\0"))
            if (size := wide if size == 1 else size) < 8:
                break
            offset += size
            end = offset if name in (b"mdat", b"moov") else end
    return end
