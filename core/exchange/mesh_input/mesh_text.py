"""Mending mesh files in text formats, which Blender reads only as plain bytes with `\\n` ends."""

from __future__ import annotations

import codecs
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...base.files import read_text, reading

_TEXT_SUFFIXES = (".obj", ".ply", ".stl")
_SNIFFED_BYTES = 4096
_MAX_BYTES = 512 * 2**20
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_PADDED_PLY = re.compile(rb"ply[ \t]+\s*format ascii")
_DECIMAL_COMMA = re.compile(rb"^\s*(v|vertex)(\s+-?\d+)*\s+-?\d+,\d", re.MULTILINE)


@contextmanager
def mend_mesh_text(path: Path) -> Iterator[Path]:
    """The file itself, or a mended copy if Blender would misread it."""
    if path.suffix.lower() not in _TEXT_SUFFIXES or not _needs_mending(path):
        yield path
        return
    text = re.sub(r"(?<=\d),(?=\d)", ".", read_text(path, _MAX_BYTES))
    text = re.sub(r"(?m)(?<![ \t])[ \t]+$", "", text)
    with tempfile.TemporaryDirectory() as folder:

        def relink(library: re.Match[str]) -> str:
            with suppress(ValueError):  # Windows has no relative path between drives.
                place = (path.parent / library[1].strip()).resolve()
                return f"mtllib {os.path.relpath(place, Path(folder).resolve())}"
            return library[0]

        copy = Path(folder, path.name)
        copy.write_bytes(re.sub(r"(?m)^mtllib[ \t]+(.+)", relink, text).encode(errors="replace"))
        yield copy


def _needs_mending(path: Path) -> bool:
    with reading(path), path.open("rb") as file:
        start = file.read(_SNIFFED_BYTES)
    if path.suffix.lower() == ".obj" and b"\0" in start:
        return True
    if _PADDED_PLY.match(start) or start.startswith(_MARKS) or _DECIMAL_COMMA.search(start):
        return True
    return b"\0" not in start and b"\r" in start and b"\n" not in start
