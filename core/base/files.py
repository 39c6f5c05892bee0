"""Reading users' files as people really save them, and writing without leaving half a file."""

from __future__ import annotations

import codecs
import re
import secrets
import shutil
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .encodings import detect_encoding
from .errors import MyofaceError

MAX_TEXT_BYTES = 16 * 2**20
MAX_TOML_DEPTH = 32

_NOT_TEXT = {
    b"PK\x03\x04": "a Word document or zip archive",
    b"\xd0\xcf\x11\xe0": "an old Word or Excel document",
    b"%PDF": "a PDF",
    b"{\\rtf": "a rich-text document",
}
_STRAYS = "myoface-strays"
_KEY = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?m)(?:^|[{{,\[])(?:[ \t]*+{_KEY}[ \t]*+\.){{{4 * MAX_TOML_DEPTH}}}")
"""`tomllib` takes time and memory by the square of a dotted key's length."""


def require_file(path: Path) -> None:
    """Refuse a path that is not an existing file."""
    if path.is_dir():
        raise MyofaceError("this is a folder. Choose a file inside it.", path)
    if not path.is_file():
        raise MyofaceError("there is no such file. Check the path.", path)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Report a file that is missing, or that the system refuses within the block."""
    try:
        require_file(path)
        yield
    except OSError as error:
        raise MyofaceError(f"the file cannot be read: {error.strerror}.", path) from error


def read_bytes(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    """Read a file of bounded size."""
    with reading(path):
        if path.stat().st_size > max_bytes:
            limit = f"{max_bytes / 2**20:g} MB"
            raise MyofaceError(f"the file is over the limit of {limit}. Split it.", path)
        return path.read_bytes()


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """Read a text file in any common encoding, with `\\n` line ends."""
    return decode_text(read_bytes(path, max_bytes), path)


def decode_text(data: bytes, source: Path | str) -> str:
    """The text of a file's bytes, in whichever encoding they are."""
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise MyofaceError(f"this is {kind}. Save it as plain text.", source)
    encoding = detect_encoding(data, source)
    try:
        text = data.decode(encoding, _STRAYS if encoding.startswith("utf-8") else "strict")
    except (UnicodeError, LookupError) as error:
        raise MyofaceError(f"this is not {encoding} text. Save it as UTF-8.", source) from error
    if "\0" in text:
        raise MyofaceError("this is a binary file. Choose a text file.", source)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _decode_stray(error: UnicodeError) -> tuple[str, int]:
    """A stray byte in UTF-8 was pasted in from Windows-1252."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAYS, _decode_stray)


def parse_toml(text: str, source: Path | str, newest_format: int = 1) -> dict[str, Any]:
    """Parse one of Myoface's own TOML files. The `format` key is checked and removed."""
    too_deep = MyofaceError(
        f"the brackets or keys nest too deeply, past {MAX_TOML_DEPTH} levels. Flatten them.", source
    )
    if _DEEP_KEY.search(text):
        raise too_deep
    try:
        table = tomllib.loads(text)
    except ValueError as error:
        line = re.search(r"at line (\d+)", str(error))
        cause = str(error).partition(" (at ")[0]
        raise MyofaceError(
            f"this is not valid TOML: {cause}.", source, int(line[1]) if line else None
        ) from error
    except RecursionError as error:
        raise too_deep from error
    if any(depth > MAX_TOML_DEPTH for depth, _ in enumerate(toml_levels(table), 1)):
        raise too_deep
    require_format(table.pop("format", 1), newest_format, source)
    return table


def toml_levels(table: dict[str, Any]) -> Iterator[list[Any]]:
    """A table's values, then the values within those, and so on."""
    level = list(table.values())
    while level:
        yield level
        holders = (each for each in level if isinstance(each, dict | list))
        level = [v for each in holders for v in (each.values() if isinstance(each, dict) else each)]


def require_format(version: object, newest: int, source: Path | str) -> None:
    """Refuse stored data whose format version this release cannot read."""
    if type(version) is not int or version < 1:
        raise MyofaceError(f"the format must be a whole number from 1, not {version!r}.", source)
    if version > newest:
        raise MyofaceError(
            f"a newer Myoface wrote this (format {version}; this one reads up to {newest}). "
            "Update Myoface.",
            source,
        )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path of the same name, which replaces `path` only if the block succeeds."""
    if path.is_dir():
        raise MyofaceError("this is a folder. Give a file name to write to.", path)
    try:
        # Missing folders are made only once there is something to put in them.
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        # Not a TemporaryDirectory: on Windows, what is made in one stays its owner's alone.
        scratch = nearest / f".myoface-{secrets.token_hex(4)}"
        scratch.mkdir()
        try:
            yield scratch / path.name
            path.parent.mkdir(parents=True, exist_ok=True)
            (scratch / path.name).replace(path)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise MyofaceError(
            f"the file cannot be written: {error.strerror}. Choose another place.", path
        ) from error


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, all of it or nothing."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")
