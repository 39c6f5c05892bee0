"""SubRip and WebVTT, as subtitlers and captioning programs write them."""

from __future__ import annotations

import html
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ...base.errors import MyofaceError
from .stage_directions import Stager, find_label, has_words
from .turns import Dialogue, Turn, require_few

SUBTITLE_SUFFIXES = (".srt", ".vtt")
SECOND_SPEAKER = "Second speaker"
"""Stands for whoever a cue's second dash is."""
MAX_TIME_S = 4 * 3600.0
MAX_CUE_LENGTH = 2000

_TIME = r"(?:(\d{1,3}):)?(\d\d?):(\d\d?)(?:[,.:](\d{1,3})\d{0,6})?"
_TIMES = re.compile(rf"{_TIME} {{0,9}}(?:-{{1,3}}|[–—]) ?> {{0,9}}{_TIME}(?: .*)?")
_LIKE_TIMES = re.compile(r"[-\d:,. ]{5,40}-->|\d\d:\d\d:\d\d[,.]\d{3}\W{1,9}\d\d:")
_NOT_A_CUE = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)( |$)")
_VOICE = re.compile(r"<v(?:\.[\w.-]{1,80})? ([^<>]{1,80})>")
_MARKUP = re.compile(
    r"<r[tp]>[^<]{0,200}|</?[A-Za-z\d][^<>]{0,200}>|\{(?:\\|/?[ibu]\}|\w:)[^{}]{0,200}\}?"
)
_KARAOKE_TIME = re.compile(r"<\d\d:[\d:.]{5,10}>")
_DASH = re.compile(r"(?:[-–—‐](?![-\d])|>>+) ?")
_DASH_WITHIN = re.compile(r"(?<=[.!?…\])]) (?=[-–—] ?[^\W\d])")
_UNSEEN = re.compile("[♪♫\u200e\u200f\u202a-\u202e]|^# | #$")


@dataclass(frozen=True)
class _Cue:
    line: int
    start_s: float
    end_s: float
    rows: list[str]


def is_subtitles(text: str) -> bool:
    rows = [row for row in map(_tidy, text[:2000].split("\n")) if row][:6]
    return bool(rows) and (rows[0].startswith("WEBVTT") or any(map(_TIMES.fullmatch, rows)))


def read_subtitles(text: str, source: str) -> Dialogue:
    """A turn for each speaker of each cue, in order of time. Cues of noises alone give none."""
    cues = sorted(_read_cues(text, source), key=lambda cue: cue.start_s)
    is_rolling, stager = bool(_KARAOKE_TIME.search(text)), Stager()
    turns: list[Turn] = []
    shown: list[str] = []
    for cue in cues:
        # Automatic captions show each row again while the next one comes in.
        plain = [_strip_markup(row) for row in cue.rows]
        fresh = [r for r, p in zip(cue.rows, plain, strict=True) if not (is_rolling and p in shown)]
        shown = plain
        turns += _share_cue(cue, list(_split_speakers(fresh)), stager)
        require_few(len(turns), source)
    if not turns:
        raise MyofaceError("no subtitle here has words to say. Choose another file.", source)
    return Dialogue(source, tuple(turns))


def _tidy(row: str) -> str:
    return " ".join(row.split())


def _read_cues(text: str, source: str) -> Iterator[_Cue]:
    """Cues are found by their times, since the blank lines between them are often wrong."""
    rows = [_tidy(row) for row in text.split("\n")]
    starts = [i for i, row in enumerate(rows) if _TIMES.fullmatch(row) or _LIKE_TIMES.match(row)]
    require_few(len(starts) // 2, source)  # Rolling captions have two cues for each line.
    is_vtt = text.lstrip().startswith("WEBVTT")
    for first, end in itertools.pairwise([*starts, len(rows)]):
        body = rows[first + 1 : end]
        if end < len(rows):
            body = _drop_identifier(body, is_vtt)
        blocks = [list(block) for is_text, block in itertools.groupby(body, bool) if is_text]
        if is_vtt:
            blocks = [b for b in blocks if not _NOT_A_CUE.match(b[0]) or b[0] == body[0]]
        said = [row for block in blocks for row in block]
        if sum(map(len, said)) > MAX_CUE_LENGTH:
            message = f"this subtitle is over {MAX_CUE_LENGTH:,} letters long. Split it."
            raise MyofaceError(message, source, first + 1)
        yield _Cue(first + 1, *_parse_times(rows[first], source, first + 1), said)


def _drop_identifier(body: list[str], is_vtt: bool) -> list[str]:
    """Without the number or name that the next cue has above its times."""
    filled = [index for index, row in enumerate(body) if row]
    if not filled:
        return body
    last = filled[-1]
    is_apart, is_next_to_times = last > 0 and not body[last - 1], last == len(body) - 1
    if body[last].isdecimal():
        is_identifier = is_apart or (is_next_to_times and len(filled) > 1)
    else:
        is_identifier = is_vtt and is_apart and is_next_to_times
    return body[:last] if is_identifier else body


def _parse_times(row: str, source: str, line: int) -> tuple[float, float]:
    times = _TIMES.fullmatch(row)
    parts = times.groups("0") if times else ()
    if not times or max(int(parts[index]) for index in (1, 2, 5, 6)) > 59:
        raise MyofaceError(
            "these times cannot be read. Write them as 00:01:02,500 --> 00:01:04,000.", source, line
        )
    start_s, end_s = (
        3600 * int(hours) + 60 * int(minutes) + float(f"{seconds}.{fraction}")
        for hours, minutes, seconds, fraction in (parts[:4], parts[4:])
    )
    if end_s < start_s:
        raise MyofaceError("this subtitle ends before it starts. Mend its times.", source, line)
    if end_s > MAX_TIME_S:
        raise MyofaceError(
            f"this subtitle is past the limit of {MAX_TIME_S / 3600:g} hours. "
            "Shift the times so that they count from 0.",
            source,
            line,
        )
    return start_s, end_s


def _strip_markup(row: str) -> str:
    bare = _MARKUP.sub("", re.sub(r"<br ?/?>|\\[Nnh]", " ", row))
    # What was escaped is only text, and must not be taken for a script's tags.
    return _tidy(_UNSEEN.sub(" ", re.sub("<(?=[A-Za-z?!/])", " ", html.unescape(bare))))


def _split_speakers(rows: list[str]) -> Iterator[tuple[str, str]]:
    """Each speaker of a cue with their words: by voice span, by label or by dash."""
    speaker, words, count = "", "", 0
    for voice, row in _split_voices(rows):
        dash = _DASH.match(row)
        row = row[dash.end() :] if dash else row
        label = find_label(row)
        name = voice or (label.name if label and label.name.isupper() else "")
        if (name or dash) and has_words(words):
            yield speaker, words
            speaker, words, count = "", "", count + 1
        speaker = name or speaker or (SECOND_SPEAKER if count % 2 else "")
        words += " " + (label.speech if label and label.name == name else row)
    yield speaker, words


def _split_voices(rows: list[str]) -> Iterator[tuple[str, str]]:
    for row in rows:
        pieces = ["", *_VOICE.split(row)]
        for voice, marked in zip(pieces[::2], pieces[1::2], strict=True):
            plain = _strip_markup(marked)
            first, *others = _DASH_WITHIN.split(plain) if _DASH.match(plain) else [plain]
            yield _tidy(html.unescape(voice)), first
            yield from (("", other) for other in others)


def _share_cue(cue: _Cue, speeches: list[tuple[str, str]], stager: Stager) -> Iterator[Turn]:
    """Speakers who share a cue get parts of its time, by the length of what they say."""
    staged = [(speaker, *stager.stage_caption(words)) for speaker, words in speeches]
    said = [(speaker, text, mood) for speaker, text, mood in staged if has_words(text)]
    letters, start_s = sum(len(text) for _, text, _ in said), cue.start_s
    for speaker, text, mood in said:
        end_s = start_s + (cue.end_s - cue.start_s) * len(text) / letters
        yield Turn(text, speaker, mood, cue.line, (start_s, end_s))
        start_s = end_s
