"""The text format of MPEG-4 facial animation parameters (FAPs)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..base.arrays import Floats
from ..base.errors import MyofaceError, located
from ..base.files import read_text

FAP_COUNT = 68
FIRST_LOW_LEVEL = 3
MAX_BYTES = 64 * 2**20
MAX_DURATION_S = 3600.0
MAX_FRAMES = 108_000

_USUAL_FPS = 25.0
_HIGH_LEVEL_SIZES = (4, 6)
"""How many values FAP 1 (viseme) and FAP 2 (expression) take."""

_Line = tuple[int, list[str]]
"""A line's number and its words."""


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
    """Read a FAP file, with or without a header. A FAP that a frame does not flag is zero."""
    numbered = enumerate(read_text(path, MAX_BYTES).split("\n"), start=1)
    lines = [(n, words) for n, line in numbered if (words := line.partition("#")[0].split())]
    fps, promised = _USUAL_FPS, None
    if lines and not _is_mask(lines[0][1]):
        fps, promised = _header(lines.pop(0), path)
    if not lines:
        raise MyofaceError("this FAP file has no frames. Export it again.", path)
    if len(lines) > 2 * MAX_FRAMES:
        raise MyofaceError(f"the file is over the limit of {MAX_FRAMES} frames. Split it.", path)
    if len(lines) % 2:
        raise MyofaceError(
            "this line of flags has no line of values, or the reverse. Is the file cut short?",
            path,
            _first_unpaired(lines),
        )
    pairs = list(zip(lines[::2], lines[1::2], strict=True))
    masks = np.array([_mask(flags, path) for flags, _ in pairs])
    table = np.array([_frame(m, line, path) for m, (_, line) in zip(masks, pairs, strict=True)])
    frames = _frame_numbers(table[:, 0].copy(), fps, [line[0] for _, line in pairs], path)
    table[:, 0] = 0.0

    warnings = []
    if promised is not None and promised != len(frames):
        warnings.append(f"the header promises {promised} frames, and there are {len(frames)}.")
    if masks[:, :2].any():
        warnings.append("FAPs 1 and 2 (viseme and expression) are not played. Use FAPs 3 to 68.")
    given = frozenset(int(n) + FIRST_LOW_LEVEL for n in np.flatnonzero(masks[:, 2:].any(axis=0)))
    return FapAnimation(fps, frames, table, given, tuple(located(w, path) for w in warnings))


def fap_text(animation: FapAnimation, name: str) -> str:
    """The file's text, in the plain form that every known player reads."""
    numbers = sorted(animation.given)
    mask = " ".join(str(int(n in animation.given)) for n in range(1, FAP_COUNT + 1))
    one_word = "".join(c if c.isascii() and c.isalnum() else "_" for c in name) or "shot"
    lines = [f"2.1 {one_word} {animation.fps:g} {len(animation.frames)}"]
    table = np.rint(np.column_stack([animation.frames, animation.values[:, numbers]])).astype(int)
    for row in table.tolist():
        lines += [mask, " ".join(map(str, row))]
    return "\n".join(lines) + "\n"


def _is_mask(words: list[str]) -> bool:
    # Greta writes one flag too many.
    return len(words) in (FAP_COUNT, FAP_COUNT + 1) and set(words) <= {"0", "1"}


def _first_unpaired(lines: list[_Line]) -> int:
    return next((number for number, words in lines[::2] if not _is_mask(words)), lines[-1][0])


def _header(line: _Line, path: Path) -> tuple[float, int]:
    """The frame rate and count, read from the right because the name may hold spaces."""
    number, words = line
    try:
        fps, count = float(words[-2]), int(words[-1])
    except (IndexError, ValueError):
        fps, count = math.nan, 0
    if not 0.1 <= fps <= 1000:
        raise MyofaceError(
            "a FAP file starts with its version, name, frame rate and frame count, "
            f"or with {FAP_COUNT} flags. Check that this is one.",
            path,
            number,
        )
    return fps, count


def _mask(line: _Line, path: Path) -> list[bool]:
    number, words = line
    if not _is_mask(words):
        raise MyofaceError(
            f"each frame starts with {FAP_COUNT} flags, each 0 or 1. Mend this line.", path, number
        )
    return [word == "1" for word in words[:FAP_COUNT]]


def _frame(mask: Floats, line: _Line, path: Path) -> Floats:
    """A row (69,) of the frame's number and then its FAPs."""
    number, words = line
    low_level = np.flatnonzero(mask[2:]) + FIRST_LOW_LEVEL
    # Greta gives FAPs 1 and 2 one value each.
    counts = [1 + len(low_level) + int(np.dot(mask[:2], n)) for n in (_HIGH_LEVEL_SIZES, (1, 1))]
    if len(words) not in counts:
        raise MyofaceError(
            f"the flags call for a frame number and {counts[0] - 1} values, "
            f"and there are {len(words) - 1}. Mend this line.",
            path,
            number,
        )
    try:
        values = np.array(words, dtype=float)
    except ValueError:
        values = np.array([math.nan])
    if not (np.abs(values) < 1e9).all():
        raise MyofaceError("a value is not a usable number. Mend this line.", path, number)
    row = np.zeros(FAP_COUNT + 1)
    row[0] = values[0]
    row[low_level] = values[len(values) - len(low_level) :]
    return row


def _frame_numbers(frames: Floats, fps: float, lines: list[int], path: Path) -> Floats:
    if (falls := np.flatnonzero(np.diff(frames) <= 0)).size:
        raise MyofaceError(
            "the frame number does not rise. Put the frames in order.", path, lines[falls[0] + 1]
        )
    if (frames[-1] - frames[0]) / fps > MAX_DURATION_S:
        raise MyofaceError("the animation is over the limit of an hour. Split it.", path, lines[-1])
    return frames - frames[0]
