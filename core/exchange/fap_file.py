"""The text format of MPEG-4 facial animation parameters (FAPs)."""

from __future__ import annotations

import itertools
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..base.arrays import Floats
from ..base.errors import MyofaceError, prefix_place
from ..base.files import read_text
from ..base.rows import Row, has_more_rows, parse_number, split_rows

FAP_COUNT = 68
FIRST_LOW_LEVEL = 3
MAX_BYTES = 64 * 2**20
MAX_DURATION_S = 3600.0
MAX_FRAMES = 108_000

_USUAL_FPS = 25.0
_HIGH_LEVEL_SIZES = (4, 6)
"""How many values FAP 1 (viseme) and FAP 2 (expression) take."""


@dataclass(frozen=True)
class FapAnimation:
    fps: float
    frames: Floats
    """(T,) rising frame numbers, from 0."""
    values: Floats
    """(T, 69) in FAP units. Column n is FAP n; those below 3 stay zero."""
    given: frozenset[int]
    """The low-level FAPs that the animation sets at some time."""
    warnings: tuple[str, ...] = ()


def read_fap_file(path: Path) -> FapAnimation:
    """Read a FAP file, with or without a header. A FAP holds until a frame flags it again."""
    text = re.sub("#.*", "", read_text(path, MAX_BYTES))
    if has_more_rows(text, 2 * MAX_FRAMES + 1):
        raise MyofaceError(f"the file is over the limit of {MAX_FRAMES} frames. Split it.", path)
    remaining = split_rows(text, path)
    rows, fps, promised = list(itertools.islice(remaining, 3)), _USUAL_FPS, None
    if rows and not _is_mask(rows[0]):
        fps, promised = _parse_header(rows.pop(0))
    if len(rows) > 1:
        _check_length(rows[1], text.rstrip(), fps)
    rows += remaining
    if not rows:
        raise MyofaceError("this FAP file has no frames. Export it again.", path)
    if len(rows) % 2:
        unpaired = next((row for row in rows[::2] if not _is_mask(row)), rows[-1])
        raise unpaired.error(
            "this line of flags has no line of values, or the reverse. Is the file cut short?"
        )
    masks = np.array([_parse_mask(row) for row in rows[::2]])
    table = np.array([_parse_frame(mask, row) for mask, row in zip(masks, rows[1::2], strict=True)])
    frames = _check_frame_numbers(table[:, 0].copy(), rows[1::2])
    flagged = np.pad(masks, ((0, 0), (1, 0))) * np.arange(len(table))[:, None]
    table = np.take_along_axis(table, np.maximum.accumulate(flagged), axis=0)
    table[:, 0] = 0.0

    warnings = []
    if promised is not None and promised != len(frames):
        warnings.append(f"the header promises {promised} frames, and there are {len(frames)}.")
    if masks[:, :2].any():
        warnings.append("FAPs 1 and 2 (viseme and expression) are not played. Use FAPs 3 to 68.")
    given = frozenset(int(n) + FIRST_LOW_LEVEL for n in np.flatnonzero(masks[:, 2:].any(axis=0)))
    return FapAnimation(fps, frames, table, given, tuple(prefix_place(w, path) for w in warnings))


def format_fap(animation: FapAnimation, name: str) -> str:
    """The file's text, in the plain form that every known player reads."""
    numbers = sorted(animation.given)
    mask = " ".join(str(int(n in animation.given)) for n in range(1, FAP_COUNT + 1))
    one_word = "".join(c if c.isascii() and c.isalnum() else "_" for c in name) or "shot"
    lines = [f"2.1 {one_word} {animation.fps:g} {len(animation.frames)}"]
    table = np.rint(np.column_stack([animation.frames, animation.values[:, numbers]])).astype(int)
    for row in table.tolist():
        lines += [mask, " ".join(map(str, row))]
    return "\n".join(lines) + "\n"


def _is_mask(row: Row) -> bool:
    # Greta writes one flag too many.
    return len(row.cells) in (FAP_COUNT, FAP_COUNT + 1) and set(row.cells) <= {"0", "1"}


def _parse_header(row: Row) -> tuple[float, int]:
    """The frame rate and count, read from the right because the name may hold spaces."""
    try:
        fps, count = float(row.cells[-2]), int(row.cells[-1])
    except (IndexError, ValueError):
        fps, count = math.nan, 0
    if not 0.1 <= fps <= 1000:
        raise row.error(
            "a FAP file starts with its version, name, frame rate and frame count, "
            f"or with {FAP_COUNT} flags. Check that this is one."
        )
    return fps, count


def _check_length(first: Row, text: str, fps: float) -> None:
    """By the first frame's number and the last's, before the rows between them are read."""
    last = text[text.rfind("\n") + 1 :].split(maxsplit=1)[0]
    if (parse_number(last) - parse_number(first.cells[0])) / fps > MAX_DURATION_S:
        message = "the animation is over the limit of an hour. Split it."
        raise MyofaceError(message, first.path, text.count("\n") + 1)


def _parse_mask(row: Row) -> list[bool]:
    if not _is_mask(row):
        raise row.error(f"each frame starts with {FAP_COUNT} flags, each 0 or 1. Mend this line.")
    return [word == "1" for word in row.cells[:FAP_COUNT]]


def _parse_frame(mask: Floats, row: Row) -> Floats:
    """A row (69,) of the frame's number and then its FAPs."""
    low_level = np.flatnonzero(mask[2:]) + FIRST_LOW_LEVEL
    # Greta gives FAPs 1 and 2 one value each.
    counts = [1 + len(low_level) + int(np.dot(mask[:2], n)) for n in (_HIGH_LEVEL_SIZES, (1, 1))]
    if len(row.cells) not in counts:
        raise row.error(
            f"the flags call for a frame number and {counts[0] - 1} values, "
            f"and there are {len(row.cells) - 1}. Mend this line."
        )
    try:
        values = np.array(row.cells, dtype=float)
    except ValueError:
        values = np.array([math.nan])
    if not (np.abs(values) < 1e9).all():
        raise row.error("a value is not a usable number. Mend this line.")
    frame = np.zeros(FAP_COUNT + 1)
    frame[0] = values[0]
    frame[low_level] = values[len(values) - len(low_level) :]
    return frame


def _check_frame_numbers(frames: Floats, rows: list[Row]) -> Floats:
    if (falls := np.flatnonzero(np.diff(frames) <= 0)).size:
        raise rows[falls[0] + 1].error("the frame number does not rise. Put the frames in order.")
    return frames - frames[0]
