"""Timecodes as Live Link Face writes them: hours, minutes, seconds and fractional frames."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..base.arrays import Floats
from ..base.errors import MyofaceError

_APP_RATE = 60
_RATES = (_APP_RATE, 30, 24, 25, 50, 120)
_DAY_S = 86_400
_TIMECODE = re.compile(r"(\d{1,2}):(\d{1,2}):(\d{1,2})[:;](\d{1,3}(?:[.,]\d{1,20})?)")


def timecode(time_s: float) -> str:
    """A time as a timecode at the app's 60 frames a second."""
    seconds, thousandths = divmod(round(time_s * _APP_RATE * 1000), _APP_RATE * 1000)
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{clock}:{thousandths / 1000:06.3f}"


def timecode_seconds(codes: Sequence[str], lines: Sequence[int], path: Path) -> Floats:
    """Seconds since the first of some timecodes, which may run past midnight."""
    fields = np.array([_fields(code, line, path) for code, line in zip(codes, lines, strict=True)])
    whole_s = np.unwrap(fields[:, :3] @ [3600, 60, 1], period=_DAY_S)
    frames = fields[:, 3]
    rates = [rate for rate in _RATES if rate > frames.max()]
    if not rates:
        raise MyofaceError(
            f"the timecode counts over {max(_RATES)} frames a second. Record at 60.",
            path,
            lines[int(frames.argmax())],
        )
    # The file does not state its rate. At the right one, rows are evenly spaced across each second.
    rate = min(rates, key=lambda rate: _unevenness(whole_s * rate + frames))
    times_s = whole_s + frames / rate
    return times_s - times_s[0]


def _unevenness(frames: Floats) -> int:
    """How many steps are longer or shorter than the usual one."""
    steps = np.diff(frames)
    return int((np.abs(steps - np.median(steps)) > 0.5).sum()) if len(steps) else 0


def _fields(code: str, line: int, path: Path) -> list[float]:
    match = _TIMECODE.fullmatch(code)
    if not match:
        raise MyofaceError(
            f"{code[:40]!r} is not a timecode. Write it as 13:05:42:17.500.", path, line
        )
    return [float(field.replace(",", ".")) for field in match.groups()]
