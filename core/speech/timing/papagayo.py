"""Papagayo's .pgo, and Papagayo-NG's .pg2."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...base.errors import MyofaceError
from ..phonetics.phone_sets import guess_shapes
from .timing import (
    Label,
    Timing,
    read_frame_rate,
    read_number,
    require_few_labels,
    timing_from_labels,
)


@dataclass(frozen=True)
class _Word:
    text: str
    first_frame: float
    last_frame: float
    shapes: Sequence[tuple[float, str]]


_Voice = tuple[str, list[_Word]]


class _Lines:
    def __init__(self, text: str, path: Path) -> None:
        require_few_labels(text.count("\n"), path)
        self._lines = iter(text.strip().split("\n"))
        self._path = path
        self.line = text[: len(text) - len(text.lstrip())].count("\n")

    def text(self) -> str:
        if (content := next(self._lines, None)) is None:
            raise MyofaceError("the file is cut short. Save it again.", self._path, self.line)
        self.line += 1
        return content.strip()

    def number(self, text: str | None = None) -> float:
        """The next line as a number, or a part of this one."""
        return read_number(self.text() if text is None else text, self._path, self.line)


def read_pgo(text: str, path: Path) -> Timing:
    lines = _Lines(text, path)
    _version, _sound = lines.text(), lines.text()
    fps = read_frame_rate(lines.text(), path, lines.line)
    _frames, count = lines.number(), lines.number()
    voices = [(lines.text(), list(_read_words(lines))) for _ in range(int(count))]
    return _time_first_voice(voices, fps, path)


def read_pg2(document: dict[str, Any], path: Path) -> Timing:
    def read_word(word: dict[str, Any]) -> _Word:
        shapes = [
            (read_number(shape["frame"], path), str(shape["text"])) for shape in word["phonemes"]
        ]
        first, last = (read_number(word[key], path) for key in ("start_frame", "end_frame"))
        return _Word(str(word["text"]), first, last, shapes)

    phrases = (phrase for voice in document["voices"] for phrase in voice["phrases"])
    require_few_labels(sum(1 + len(w["phonemes"]) for each in phrases for w in each["words"]), path)
    voices = [
        (str(voice["name"]), [read_word(w) for phrase in voice["phrases"] for w in phrase["words"]])
        for voice in document["voices"]
    ]
    return _time_first_voice(voices, read_frame_rate(document["fps"], path), path)


def _read_words(lines: _Lines) -> Iterator[_Word]:
    _script = lines.text()
    for _ in range(int(lines.number())):
        _phrase, _first, _last = lines.text(), lines.number(), lines.number()
        for _ in range(int(lines.number())):
            text, first, last, count = ["", "", "", "", *lines.text().rsplit(None, 3)][-4:]
            frames = lines.number(first), lines.number(last)
            shapes = []
            for _ in range(int(lines.number(count))):
                frame, shape = [*lines.text().split(), "", ""][:2]
                shapes.append((lines.number(frame), shape))
            yield _Word(text, *frames, shapes)


def _time_first_voice(voices: Sequence[_Voice], fps: float, path: Path) -> Timing:
    speaking = [(name, words) for name, words in voices if words]
    name, words = speaking[0] if speaking else ("", [])
    sounds = []
    for word in words:
        ends = [*(frame for frame, _ in word.shapes[1:]), word.last_frame + 1]
        for (frame, shape), end in zip(word.shapes, ends, strict=False):
            sounds.append(Label(shape, frame / fps, max(end, frame + 1) / fps))
    chosen = f"of {len(speaking)} voices, {name!r} is used. Delete it in Papagayo to use the next."
    return timing_from_labels(
        sounds,
        path,
        guess_shapes([label.text for label in sounds]),
        words=[Label(w.text, w.first_frame / fps, (w.last_frame + 1) / fps) for w in words],
        warnings=[chosen] if len(speaking) > 1 else [],
    )
