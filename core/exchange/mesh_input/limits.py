"""How much a mesh file may hold, in any format."""

from __future__ import annotations

from pathlib import Path

from ...base.errors import MyofaceError

MAX_BYTES = 2**30
MAX_COUNTS = {
    "vertices": 10_000_000,
    "faces": 20_000_000,
    "objects and bones": 20_000,
    "points in shape keys": 100_000_000,
    "animation keys": 20_000_000,
    "records": 1_000_000,
    "JSON values": 5_000_000,
}
"""Records are those of an FBX file."""


def require_count(kind: str, count: int, path: Path) -> None:
    if count > MAX_COUNTS[kind]:
        raise MyofaceError(
            f"the file is over the limit of {MAX_COUNTS[kind]:,} {kind}. "
            "Export the head alone, or decimate it.",
            path,
        )


def require_size(size_bytes: int, path: Path) -> None:
    if size_bytes > MAX_BYTES:
        raise MyofaceError(
            f"the file is over the limit of {MAX_BYTES // 2**20} MB. "
            "Export the head alone, or decimate it.",
            path,
        )


def cut_short(promised: str, path: Path) -> MyofaceError:
    return MyofaceError(
        f"the file is damaged or cut short: it promises {promised}, and is too small for that. "
        "Copy or export it again.",
        path,
    )
