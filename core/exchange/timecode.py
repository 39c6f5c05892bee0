"""Timecodes as Live Link Face writes them: hours, minutes, seconds and fractional frames."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from ..base.rows import Row, parse_number

_APP_RATE = 60
_RATES = (_APP_RATE, 30, 24, 25, 50, 120)
_DAY_S = 86_400
TIMECODE = re.compile(r"(\d{1,2}):(\d{1,2}):(\d{1,2})[:;](\d{1,3}(?:[.,]\d{1,20})?)")


def format_timecode(time_s: float) -> str:
    """A time as a timecode at the app's 60 frames a second."""
    seconds, thousandths = divmod(round(time_s * _APP_RATE * 1000), _APP_RATE * 1000)
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{clock}:{thousandths / 1000:06.3f}"


def parse_timecodes(rows: Sequence[Row], column: int) -> Floats:
    """Seconds since the first of a column of timecodes, which may run past midnight."""
    fields = np.array([_parse_timecode(row, column) for row in rows])
    whole_s = np.unwrap(fields[:, :3] @ [3600, 60, 1], period=_DAY_S)
    frames = fields[:, 3]
    rates = [rate for rate in _RATES if rate > frames.max()]
    if not rates:
        raise rows[int(frames.argmax())].error(
            f"the timecode counts over {max(_RATES)} frames a second. Record at 60."
        )
    # The file does not state its rate. At the right one, rows are evenly spaced across each second.
    rate = min(rates, key=lambda rate: _unevenness(np.unique(whole_s * rate + frames)))
    times_s = whole_s + frames / rate
    return times_s - times_s[0]


def clock_span_s(first: Sequence[str], last: Sequence[str]) -> int:
    """Whole seconds from one match of `TIMECODE` to another, the shorter way round the clock."""
    span_s = sum((int(b) - int(a)) * s for a, b, s in zip(first, last, (3600, 60, 1), strict=False))
    return (span_s + _DAY_S // 2) % _DAY_S - _DAY_S // 2


def spread_repeats(times_s: Floats) -> Floats:
    """Rising times for sorted rows, of which several may bear one timecode.

    That happens where the timecode's clock is slower than the capture. If it never moves, the rows
    are taken to come at the app's own rate.
    """
    starts_s, first, counts = np.unique(times_s, return_index=True, return_counts=True)
    room_s = np.diff(starts_s, append=np.inf) / counts
    usual_s = np.median(room_s[:-1]) if len(counts) > 1 else 1 / _APP_RATE
    places = np.arange(len(times_s)) - first.repeat(counts)
    return times_s + places * np.minimum(room_s, usual_s).repeat(counts)


def _unevenness(frames: Floats) -> int:
    """How many steps are longer or shorter than the usual one."""
    steps = np.diff(frames)
    return int((np.abs(steps - np.median(steps)) > 0.5).sum()) if len(steps) else 0


def _parse_timecode(row: Row, column: int) -> list[float]:
    code = row.cells[column]
    if not (match := TIMECODE.fullmatch(code)):
        raise row.error(f"{code[:40]!r} is not a timecode. Write it as 13:05:42:17.500.")
    return list(map(parse_number, match.groups()))
