"""Rhubarb Lip Sync's four outputs. DAT is Moho's switch format, which Papagayo exports too."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...base.errors import MyofaceError
from ...base.markup import parse_markup
from ...base.rows import is_number
from ..phonetics.phone_sets import guess_shapes
from .timing import Label, Timing, read_number, read_rows, require_few_labels, timing_from_labels

_DAT_FPS = 24
_LAST_CUE_S = 0.15
_CUE_ROW = re.compile(r"""["']?(\S{1,40}?)["']?[\s,;|]+["']?([A-Za-z]+)["']?[\s,;|]*""")


def read_tsv(text: str, path: Path) -> Timing:
    return _time_shapes(_hold_cues(_read_cues(text, path), 1.0), path)


def read_dat(text: str, path: Path) -> Timing:
    cues = [(frame - 1, shape, line) for frame, shape, line in _read_cues(text, path)]
    assumed = f"a DAT file states no frame rate, so {_DAT_FPS} is assumed. TSV and JSON need none."
    return _time_shapes(_hold_cues(cues, _DAT_FPS), path, [assumed])


def read_json(document: dict[str, Any], path: Path) -> Timing:
    require_few_labels(len(document["mouthCues"]), path)
    labels = []
    for cue in document["mouthCues"]:
        shape, start, end = str(cue["value"]).strip(), cue["start"], cue["end"]
        labels.append(Label(shape, read_number(start, path), read_number(end, path)))
    return _time_shapes(labels, path)


def read_xml(text: str, path: Path) -> Timing:
    labels = []
    for cue in parse_markup(text, str(path)).descendants():
        if cue.tag == "mouthcue":
            given = {key: attribute.value for key, attribute in cue.attributes.items()}
            start, end = (read_number(given.get(k, ""), path, cue.line) for k in ("start", "end"))
            labels.append(Label(cue.text.strip(), start, end, cue.line))
    if not labels:
        raise MyofaceError("this XML has no <mouthCue>. Choose one that Rhubarb wrote.", path)
    return _time_shapes(labels, path)


def is_cue(line: str) -> bool:
    """Whether a line is a time and a mouth shape."""
    match = _CUE_ROW.fullmatch(line.strip())
    return match is not None and is_number(match[1])


def _read_cues(text: str, path: Path) -> list[tuple[float, str, int]]:
    """Time, shape and line. Titles and headings above the first are passed over."""
    cues: list[tuple[float, str, int]] = []
    for row in read_rows(text, path):
        content = " ".join(row.cells)
        match = _CUE_ROW.fullmatch(content)
        if match and (cues or is_number(match[1])):
            cues.append((read_number(match[1], path, row.line), match[2], row.line))
        elif cues and content.strip(",;|\"' "):
            raise row.error("a line should be a time and a mouth shape. Correct it.")
    return cues


def _hold_cues(cues: Sequence[tuple[float, str, int]], per_second: float) -> list[Label]:
    """Each shape lasts until the next."""
    if not cues:
        return []
    last_time, last_shape, _ = cues[-1]
    is_rest = guess_shapes([last_shape])(last_shape) == ""
    end = (last_time + (0 if is_rest else _LAST_CUE_S * per_second), "", 0)
    return [
        Label(shape, time / per_second, next_time / per_second, line)
        for (time, shape, line), (next_time, _, _) in itertools.pairwise([*cues, end])
    ]


def _time_shapes(labels: Sequence[Label], path: Path, warnings: Sequence[str] = ()) -> Timing:
    spelling = guess_shapes([label.text for label in labels])
    return timing_from_labels(labels, path, spelling, warnings=warnings)
