"""A model as the files that it is made of, each pinned by size and hash."""

from __future__ import annotations

import functools
import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

FOLDER_VARIABLE = "MYOFACE_MODELS"


@dataclass(frozen=True)
class PinnedFile:
    place: str
    """Its path within the models' folder."""
    url: str
    size_bytes: int
    digest: str
    """Such as `sha256:8fbe…`. Piper's index gives only MD5."""

    def matches(self, path: Path) -> bool:
        """Whether a file is this one. It is read once, and again only if it changes."""
        algorithm, _, expected = self.digest.partition(":")
        if not path.is_file() or path.stat().st_size != self.size_bytes:
            return False
        status = path.stat()
        return _hash_file(path, algorithm, (status.st_mtime_ns, status.st_ino)) == expected


@dataclass(frozen=True)
class Model:
    name: str
    files: tuple[PinnedFile, ...]
    licence: str
    page: str
    """The address at which its makers describe it."""

    @property
    def size_mb(self) -> int:
        return round(sum(file.size_bytes for file in self.files) / 1e6)

    def is_in(self, folder: Path | None) -> bool:
        """Whether its files are there. Their hashes are checked when it is used."""
        return folder is not None and all((folder / file.place).is_file() for file in self.files)

    def by_hand(self, folder: Path) -> list[str]:
        """For a machine that is offline: which file goes where."""
        return [f"{file.url} as {folder / file.place}" for file in self.files]


def default_folder() -> Path:
    """Where models are kept outside Blender. Voices were the first, and gave it its name."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return Path(os.environ.get(FOLDER_VARIABLE) or cache / "myoface" / "voices").expanduser()


@functools.lru_cache(maxsize=64)
def _hash_file(path: Path, algorithm: str, _version: tuple[int, int]) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(
            stream, lambda: hashlib.new(algorithm, usedforsecurity=False)
        ).hexdigest()
