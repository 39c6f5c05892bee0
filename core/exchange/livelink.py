"""Takes recorded by Live Link Face, in and out, as CSV.

A written take has the app's 63 columns and a row for each frame. In a take that is read, the
timecode's rate is found from the rows, and rows that share a timecode are spread evenly.
"""

from __future__ import annotations

import csv
import re
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..base.arrays import Floats
from ..base.errors import MyofaceError, prefix_place
from ..base.files import read_text
from ..base.names import nearest
from ..base.rows import Row, format_csv, parse_number, require_short
from ..face.controls import sides
from ..face.eye_range import gaze_limits, split_eyes
from ..face.muscles.coupling import BLINK
from ..performance.performance import Performance
from .arkit import arkit_from_controls, arkit_tables, controls_from_arkit
from .arkit_names import ARKIT_SHAPES, arkit_shape
from .timecode import TIMECODE, clock_span_s, format_timecode, parse_timecodes, spread_repeats

MAX_BYTES = 128 * 2**20
MAX_DURATION_S = 3600.0
MAX_ROWS = 500_000

_ANGLES = {
    "HeadYaw": "head_yaw",
    "HeadPitch": "head_pitch",
    "HeadRoll": "head_roll",
    "LeftEyeYaw": "eye_yaw",
    "LeftEyePitch": "eye_pitch",
    "LeftEyeRoll": None,
    "RightEyeYaw": "eye_yaw",
    "RightEyePitch": "eye_pitch",
    "RightEyeRoll": None,
}
_TIME, _COUNT = "Timecode", "BlendShapeCount"
_OTHER_COLUMNS = {name.casefold(): name for name in (_TIME, _COUNT, *_ANGLES)}
_HEADER = re.compile(r"^.*time[ _]?code.*$", re.IGNORECASE | re.MULTILINE)
_LINE = re.compile(r".*\n|.+")
_LARGEST_VALUE = 10.0
_TAIL_LETTERS = 4000
_TOO_LONG = "the take is over the limit of an hour. Split it."
_STOPPED_CLOCK = (
    "every row has the same timecode, so they are played at 60 a second. If the take was recorded "
    "at another rate, set the app's timecode source to the system timer and record it again."
)


def read_live_link(path: Path) -> Performance:
    """Read a take. Columns go by name, and time starts at the first row."""
    text = read_text(path, MAX_BYTES)
    if text.count("\n") > MAX_ROWS:
        raise MyofaceError(f"the take is over the limit of {MAX_ROWS:,} rows. Split it.", path)
    header, body = _read_rows(text, path)
    columns, warnings = _find_columns(header)
    lost: list[int] = []
    tracked = _keep_tracked_rows(body, len(header.cells), dict(columns), lost)
    time_column = columns.pop(_TIME)
    columns.pop(_COUNT, None)
    # An hour has 13 million cells, so of each row only the timecode is kept as text.
    rows, numbers = list[Row](), array("d")
    for row in tracked:
        rows.append(Row([row.cells[time_column]], path, row.line))
        if len(rows) == 1:
            _check_length(rows[0], text)
        numbers.extend(_parse_numbers(row, columns))
    if not rows:
        raise MyofaceError("this take has no frames with a face. Record it again.", path)
    times_s = parse_timecodes(rows, 0)
    _require_order(times_s, rows)
    if len(rows) > 1 and not times_s.any():
        warnings.append(prefix_place(_STOPPED_CLOCK, path))
    times_s = spread_repeats(times_s)
    if times_s[-1] > MAX_DURATION_S:
        raise rows[-1].error(_TOO_LONG)
    if lost:
        skipped = "of the rows, from this one on, are empty or cut short and are skipped."
        warnings.append(prefix_place(f"{len(lost)} {skipped}", path, lost[0]))
    values = np.frombuffer(numbers).reshape(len(rows), -1)
    curves = _control_curves(dict(zip(columns, values.T, strict=True)))
    return Performance(times_s, curves, warnings=tuple(warnings))


def format_live_link(performance: Performance) -> str:
    """A take in the app's own layout, with a row for each of the performance's times."""
    weights = arkit_from_controls(performance.curves)
    eyes = split_eyes(performance.curves)
    for column, control in _ANGLES.items():
        curves = eyes[column.startswith("Right")]
        if control and control in curves:
            scale = arkit_tables().degrees_per_live_link_unit[control]
            weights[column] = curves[control] / scale
    names = (*ARKIT_SHAPES, *_ANGLES)
    rest = np.zeros(len(performance.times_s))
    # Adding zero turns -0.0 into 0.0.
    table = np.column_stack([weights.get(name, rest) for name in names]).round(6) + 0.0
    rows = (
        [format_timecode(time_s), str(len(names)), *(f"{v:.6f}" for v in row)]
        for time_s, row in zip(performance.times_s.tolist(), table.tolist(), strict=True)
    )
    return format_csv([_TIME, _COUNT, *(name[0].upper() + name[1:] for name in names)], rows)


def holds_live_link(path: Path) -> bool:
    return _find_header(read_text(path, MAX_BYTES)) is not None


def _find_header(text: str) -> re.Match[str] | None:
    return next((m for m in _HEADER.finditer(text[:20_000]) if re.search(r"[,;\t|]", m[0])), None)


def _read_rows(text: str, path: Path) -> tuple[Row, Iterator[Row]]:
    """The header and the rows under it. Titles, comments and empty rows are passed over."""
    header = _find_header(text)
    if not header:
        raise MyofaceError(
            "this CSV has no Timecode column, so it is not a Live Link Face take. "
            "Choose the take's own CSV, recorded in ARKit mode. A dialogue sheet needs a column "
            "titled text.",
            path,
        )
    rows = _split_rows(text, header.start(), max(",;\t|", key=header[0].count), path)
    return next(rows), rows


def _split_rows(text: str, start: int, separator: str, path: Path) -> Iterator[Row]:
    above = text.count("\n", 0, start)
    lines = enumerate(_LINE.finditer(text, start), above + 1)
    reader = csv.reader((require_short(m[0], path, n) for n, m in lines), delimiter=separator)
    try:
        yield Row(next(reader), path, above + 1)
        for cells in reader:
            cells = list(map(str.strip, cells))
            if any(cells) and not cells[0].startswith("#"):
                yield Row(cells, path, above + reader.line_num)
    except csv.Error as error:
        line = above + reader.line_num
        raise MyofaceError(f"this is not CSV ({error}). Mend this line.", path, line) from error


def _find_columns(header: Row) -> tuple[dict[str, int], list[str]]:
    """The place of each known column, and warnings of the others."""
    columns: dict[str, int] = {}
    unknown = []
    for place, title in enumerate(header.cells):
        name = _OTHER_COLUMNS.get(re.sub(r"[\W_]", "", title).casefold()) or arkit_shape(title)
        if name in columns:
            raise header.error(f"there are two columns for {name}. Remove one.")
        if name:
            columns[name] = place
        elif title.strip():
            unknown.append(title.strip()[:40])
    if _TIME not in columns or not columns.keys() - {_TIME, _COUNT}:
        raise header.error(
            "a take needs a Timecode column and ARKit's shapes, such as JawOpen. "
            "Record it in ARKit mode."
        )
    warnings = [
        f"the column {title!r} is not played. Is it {nearest(title, ARKIT_SHAPES)}?"
        for title in unknown[:10]
    ]
    return columns, [prefix_place(warning, header.path, header.line) for warning in warnings]


def _keep_tracked_rows(
    rows: Iterator[Row], width: int, columns: dict[str, int], lost: list[int]
) -> Iterator[Row]:
    """The rows that hold a face. The lines of the others are added to `lost`.

    The app writes a bare timecode while it has lost the face, and may cut the last row short.
    """
    needed, has_begun = max(columns.values()) + 1, False
    for row in rows:
        cells = row.cells
        bare = cells[1:2] in ([], [""], ["0"]) and sum(map(bool, cells)) <= 2 and _COUNT in columns
        if bare or (len(cells) < needed and has_begun and next(rows, None) is None):
            lost.append(row.line)
        elif len(cells) < needed or any(cells[width:]):
            raise row.error(f"this row has {len(cells)} cells and the header has {width}. Mend it.")
        else:
            has_begun = True
            yield row


def _check_length(first: Row, text: str) -> None:
    """Refuse a take by its last timecode, before the rows on the way there are read."""
    codes = TIMECODE.findall(text[-_TAIL_LETTERS:])
    start = TIMECODE.fullmatch(first.cells[0])
    if start and codes and clock_span_s(start.groups(), codes[-1]) > MAX_DURATION_S + 1:
        raise MyofaceError(_TOO_LONG, first.path, text.rstrip().count("\n") + 1)


def _parse_numbers(row: Row, columns: dict[str, int]) -> list[float]:
    numbers = [parse_number(row.cells[place]) for place in columns.values()]
    for (name, place), number in zip(columns.items(), numbers, strict=True):
        if not abs(number) <= _LARGEST_VALUE:
            raise row.error(
                f"{name} is {row.cells[place][:40]!r}. "
                "Shapes must be numbers from 0 to 1, and angles must be radians."
            )
    return numbers


def _require_order(times_s: Floats, rows: list[Row]) -> None:
    if (back := np.flatnonzero(np.diff(times_s) < 0)).size:
        raise rows[back[0] + 1].error("the timecode goes back. Sort the rows by time.")


def _control_curves(columns: dict[str, Floats]) -> dict[str, Floats]:
    curves = controls_from_arkit({n: v for n, v in columns.items() if n not in _ANGLES})
    for control, scale in arkit_tables().degrees_per_live_link_unit.items():
        angles = [values for name, values in columns.items() if _ANGLES.get(name) == control]
        # Gaze is in the file twice. The eyeLook shapes name their direction, so they come first.
        if angles and not np.any(curves.get(control, 0.0)):
            curves[control] = np.mean(angles, axis=0) * scale
    return curves | blinks_beyond_gaze(curves)


def blinks_beyond_gaze(curves: dict[str, Floats]) -> dict[str, Floats]:
    """A captured blink includes the lid's fall in a downward look, which the rig adds by itself."""
    limits = gaze_limits()
    down = np.clip(-curves.get("eye_pitch", 0.0) / limits.down_deg, 0.0, 1.0)
    fallen = np.clip(-limits.lids_down[0] * down, 0.0, 0.99)
    return {
        blink: np.maximum(curves[blink] - fallen, 0.0) / (1 - fallen)
        for blink in sides(BLINK)
        if blink in curves
    }
