"""Phone lists: .lab from HTK, HTS, Festival and Audacity, and MBROLA's .pho."""

from __future__ import annotations

import functools
import re
import statistics
from dataclasses import replace
from pathlib import Path

from ...base.errors import MyofaceError
from ...base.rows import Row, is_number
from ..phonetics.phone_sets import guess_spelling, is_silence
from .timing import Label, Timing, read_number, read_rows, timing_from_labels

_HTK_UNITS_PER_S = 1e7
_TIMIT_UNITS_PER_S = 16_000
_CONTEXT = re.compile(r"[^-]*-([^+]+)\+")
_LATER_STATE = re.compile(r"\[[3-9]\](\s|$)")
"""HTS may give a line to each of a phone's states, numbered from 2."""
_TIME_RATIO = re.compile(r";;\s*T\s*=\s*(\S+)")
_LONGEST_USUAL_LABEL = 3


def read_lab(text: str, path: Path) -> Timing:
    rows = list(read_rows(text, path))
    header_end = next((i for i, row in enumerate(rows) if row.cells == ["#"]), None)
    if header_end is None:
        labels = _read_intervals(rows, path)
    else:
        labels = _read_end_times(rows[header_end + 1 :], path)
    spoken = [label for label in labels if not is_silence(label.text)]
    spell = functools.cache(guess_spelling([label.text for label in spoken]))
    lengths = [len(spell(label.text) or label.text) for label in spoken]
    if lengths and statistics.mean(lengths) >= _LONGEST_USUAL_LABEL:
        return timing_from_labels([], path, words=spoken)
    return timing_from_labels(labels, path)


def read_pho(text: str, path: Path) -> Timing:
    """Lines of a phone and its length in milliseconds. Pitch points are passed over."""
    labels: list[Label] = []
    time_s, ratio = 0.0, 1.0
    for row in read_rows(text, path):
        if command := _TIME_RATIO.match(" ".join(row.cells)):
            ratio = read_number(command[1], path, row.line)
        if row.cells[0].startswith(";") or row.cells == ["#"]:
            continue
        if len(row.cells) < 2:
            raise row.error("a line should be a phone and its length. Correct it.")
        length_s = ratio * read_number(row.cells[1].partition(";")[0], path, row.line) / 1000
        labels.append(Label(row.cells[0], time_s, time_s + length_s, row.line))
        time_s += length_s
    return timing_from_labels(labels, path)


def _read_intervals(rows: list[Row], path: Path) -> list[Label]:
    """Lines of start, end and name, in seconds or in HTK's units of 100 ns."""
    if not any(is_number(row.cells[0]) for row in rows):
        raise MyofaceError(
            "there are no times in it, so it is a transcript. Give it as the script.", path
        )
    labels: list[Label] = []
    for row in rows:
        if row.cells[0] in ("#!MLF!#", ".") or row.cells[0].startswith(('"', "\\")):
            continue
        if len(row.cells) < 2:
            raise row.error("a line should be a start, an end and a phone.")
        start, end = (read_number(cell, path, row.line) for cell in row.cells[:2])
        # HTK may put a score and a word after the phone. Audacity's label may be a phrase.
        has_score = any(map(is_number, row.cells[3:4]))
        name = row.cells[2] if has_score else " ".join(row.cells[2:])
        if _LATER_STATE.search(name) and labels:
            labels[-1] = replace(labels[-1], end_s=end)
        else:
            centre = _CONTEXT.match(name)
            labels.append(Label(centre[1] if centre else name, start, end, row.line))
    per_s = _units_per_s(labels)
    return [replace(x, start_s=x.start_s / per_s, end_s=x.end_s / per_s) for x in labels]


def _units_per_s(labels: list[Label]) -> float:
    """A phone lasts about a tenth of a second, which tells the units apart."""
    usual = statistics.median(label.end_s - label.start_s for label in labels) if labels else 0
    if usual > 50_000:
        return _HTK_UNITS_PER_S
    if usual > 400:
        return _TIMIT_UNITS_PER_S
    return 1000 if usual > 20 else 1


def _read_end_times(rows: list[Row], path: Path) -> list[Label]:
    """The xwaves form: each line is an end time, a colour and a name."""
    labels: list[Label] = []
    for row in rows:
        start_s = labels[-1].end_s if labels else 0.0
        end_s = read_number(row.cells[0], path, row.line)
        labels.append(Label("".join(row.cells[2:3]), start_s, end_s, row.line))
    return labels
