"""From text to a performance: its cost, how that grows, and how lively and steady the result is."""

from __future__ import annotations

import math
import statistics
import tracemalloc
from collections.abc import Iterator

import numpy as np
from scipy.signal import find_peaks

from ...core.base.arrays import Floats
from ...core.base.errors import MyofaceError
from ...core.performance.grid import RATE_HZ
from ...core.performance.performance import Performance
from ...core.script import parse_script, read_script
from ...core.shot import Brief, Text, perform_brief
from ...core.speech.source import make_speech
from ...core.speech.timed_speech import Utterance
from ...core.timeline.acting import Direction
from ..perform import perform
from . import Figure, cpu_seconds, data_folder
from .bearing import compare_with_people

_PLAIN = (
    "Good morning, and thank you for coming. Last year we promised you a *new* library. "
    "Was that wise? It took us eleven months, two architects and plenty of patience. "
)
_APML = (
    '<performative type="greet"><rheme affect="joy">What a <emphasis>fine</emphasis> morning!'
    '<boundary type="LL"/></rheme></performative>'
    '<performative type="inform"><theme certainty="uncertain">Down by the bridge</theme>'
    '<rheme affect="sadness">was a boat that <emphasis level="strong">nobody</emphasis> had come '
    'to meet.<boundary type="LL"/></rheme></performative>'
)
_ROUNDED = "[joy] You knew who would choose those two blue boots, so see to it that we move soon."
_SMILE = "zygomatic_major.L"
_DIP = 0.15


def run() -> Iterator[Figure]:
    yield from _cost()
    yield from compare_with_people()
    yield _looking_away()
    yield _smile()
    yield from _real_scripts()


def _cost() -> Iterator[Figure]:
    minute = _APML * math.ceil(60 / (_act(_APML * 2).duration_s - _act(_APML).duration_s))
    longer = minute * 10
    # In turn, so that a change in the machine's load falls on both.
    pairs_s = [
        (cpu_seconds(lambda: _act(minute)), cpu_seconds(lambda: _act(longer))) for _ in range(5)
    ]
    minute_s, longer_s = map(statistics.median, zip(*pairs_s, strict=True))
    utterance = Utterance(parse_script(minute).tokens)
    yield Figure(
        f"A {_act(minute).duration_s:.0f}-second script, from text to curves",
        f"{minute_s:.2f} s",
        f"its synthesis alone: {cpu_seconds(lambda: make_speech(utterance)):.2f} s",
    )
    minute_mb, longer_mb = _peak_mb(minute), _peak_mb(longer)
    for what, short, long, unit in (
        ("time", minute_s, longer_s, "s"),
        ("peak memory", minute_mb, longer_mb, "MB"),
    ):
        yield Figure(
            f"Ten times the script: {what}",
            f"{long / short:.1f} times ({long:.1f} {unit})",
            f"once: {short:.2f} {unit}",
            "12 times at most",
        )


def _looking_away() -> Figure:
    line = perform_brief(Brief(Text(_PLAIN * 20), RATE_HZ))[0].line
    speaker = _act(line.text).channels["gaze"]["averted"].mean()
    listener = np.diff(line.outline.unwatched_s).sum() / line.outline.duration_s
    return Figure("Time spent looking away: speaker, listener", f"{speaker:.0%}, {listener:.0%}")


def _smile() -> Figure:
    """The baseline cuts the smile by the lips' rounding of the moment, with no limits in time."""
    performance = _act(_ROUNDED)
    times_s, words, channels = performance.times_s, performance.words, performance.channels
    is_spoken = (times_s > words[1].start_s) & (times_s < words[-1].end_s)
    cut = np.minimum(channels["emotion"][_SMILE], 1.0 - channels["speech"]["lip_pucker"])

    def described(smile: Floats) -> str:
        return f"{smile[is_spoken].min():.2f}, {_peaks(-smile[is_spoken], _DIP)}"

    return Figure(
        "A smile through a line of rounded vowels: its lowest, its dips",
        described(performance.curves[_SMILE]),
        f"cut sound by sound: {described(cut)}",
    )


def _real_scripts() -> Iterator[Figure]:
    if (folder := data_folder()) is None:
        return
    paths = [path for kind in ("classic", "fml") for path in (folder / "scripts" / kind).iterdir()]
    refused = []
    for path in paths:
        try:
            perform(read_script(path))
        except MyofaceError as error:
            refused.append(f"{path.name} at line {error.line}")
    yield Figure(
        "Public APML and FML-APML files that play",
        f"{len(paths) - len(refused)} of {len(paths)}; refused: {', '.join(refused) or 'none'}",
        target="all that are well-formed",
    )


def _act(text: str) -> Performance:
    return perform(parse_script(text), Direction())


def _peaks(values: Floats, prominence: float) -> int:
    return len(find_peaks(values, prominence=prominence)[0])


def _peak_mb(text: str) -> float:
    """What Python and NumPy allocate. The synthesiser's own buffers are not seen."""
    tracemalloc.start()
    try:
        _act(text)
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()
