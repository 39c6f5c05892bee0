"""The plot of an appraisal, as lines and labels that any picture format can draw."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.sax.saxutils import escape

import numpy as np

from ..base.arrays import Floats
from ..face.controls import EMOTIONS
from .appraisal import Appraisal
from .emotions import FEELINGS
from .report import round_step, sample_times

WIDTH_PX = 960
_LEFT_PX, _RIGHT_PX, _TOP_PX, _BOTTOM_PX = 130, 40, 44, 44
_ROW_PX, _GAP_PX = 52, 12
_CAPTION_PX, _LETTER_PX = 15, 6
_MAX_CAPTIONS = 8
_MAX_CAPTION_LETTERS = 48
_FAINTEST_PLOTTED = 0.1
_INK, _RULE = "#222222", "#cccccc"
_COLOURS = {
    "happiness": "#d99000",
    "sadness": "#2a66b8",
    "fear": "#8447ad",
    "anger": "#c8372d",
    "surprise": "#0f9a9a",
    "hope": "#4c9a2a",
}
_OTHER_COLOUR = "#666666"


@dataclass(frozen=True)
class Stroke:
    points: Floats
    """(n, 2), in pixels from the top left."""
    colour: str
    width_px: float = 1.0


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float
    """Of the baseline."""
    anchor: str = "start"
    """Which part of the text stands at x: "start", "middle" or "end"."""
    size_px: int = 12
    colour: str = _INK


@dataclass(frozen=True)
class Chart:
    height_px: int
    marks: tuple[Stroke | Label, ...]


def plot_appraisal(appraisal: Appraisal) -> Chart:
    """A row for each emotion that matters, under the events that moved the character most."""
    scenario = appraisal.scenario
    times = sample_times(appraisal)
    # A sample just before each event keeps its jump upright.
    times = np.sort(np.r_[times, [max(m.time - 1e-6, 0.0) for m in appraisal.moments]])
    values = appraisal.at(times)
    xs = _x_px(times, appraisal)
    rows = [
        (name, curve)
        for name, curve in zip(FEELINGS, values.T, strict=True)
        if curve.max() >= _FAINTEST_PLOTTED or (name in EMOTIONS and curve.any())
    ]
    captions = list(_place_captions(appraisal))
    top = _TOP_PX + _CAPTION_PX * max((tier + 1 for _, tier, _ in captions), default=0)
    bottom = top + len(rows) * (_ROW_PX + _GAP_PX)
    marks: list[Stroke | Label] = [Label(_strip_controls(scenario.title), _LEFT_PX, 24, size_px=16)]
    for x, tier, _ in captions:
        marks.append(Stroke(np.array([[x, _TOP_PX + tier * _CAPTION_PX], [x, bottom]]), _RULE))
    marks += [label for _, _, label in captions]
    for row, (name, curve) in enumerate(rows, 1):
        marks += _draw_row(name, xs, curve, top + row * (_ROW_PX + _GAP_PX))
    marks += _draw_axis(appraisal, bottom)
    return Chart(bottom + _BOTTOM_PX, tuple(marks))


def _x_px(times: Floats, appraisal: Appraisal) -> Floats:
    return np.interp(times, (0.0, appraisal.scenario.clock.end), (_LEFT_PX, WIDTH_PX - _RIGHT_PX))


def _place_captions(appraisal: Appraisal) -> Iterator[tuple[float, int, Label]]:
    """The x, tier and label of each great event. A caption that would collide drops a tier."""
    named = {event.what for event in appraisal.scenario.events if event.what}
    moments = [m for m in appraisal.moments[1:] if m.what in named or not named]
    greatest = sorted(moments, key=lambda m: (m.before - m.after).sum())[:_MAX_CAPTIONS]
    taken: list[tuple[int, float, float]] = []
    for moment in sorted(greatest, key=lambda m: m.time):
        x = float(_x_px(np.array(moment.time), appraisal))
        text = _strip_controls(moment.what)[:_MAX_CAPTION_LETTERS]
        width = len(text) * _LETTER_PX + 8
        left = x if x + width < WIDTH_PX else x - width
        used = {tier for tier, start, end in taken if start < left + width and left < end}
        tier = min(set(range(len(taken) + 1)) - used)
        taken.append((tier, left, left + width))
        y = _TOP_PX + tier * _CAPTION_PX + 10
        yield x, tier, Label(text, x + 4, y) if left == x else Label(text, x - 4, y, "end")


def _draw_row(name: str, xs: Floats, curve: Floats, base: float) -> list[Stroke | Label]:
    colour = _COLOURS.get(name, _OTHER_COLOUR)
    full = math.ceil(curve.max() * 4) / 4
    return [
        Stroke(np.array([[xs[0], base - _ROW_PX], [xs[0], base], [xs[-1], base]]), _RULE),
        Stroke(np.c_[xs, base - curve / full * _ROW_PX], colour, 1.8),
        Label(name.replace("_", " "), _LEFT_PX - 8, base - 14, "end", 14, colour),
        Label(f"{full:g}", _LEFT_PX - 4, base - _ROW_PX + 8, "end", 10),
    ]


def _draw_axis(appraisal: Appraisal, y: float) -> Iterator[Label]:
    clock = appraisal.scenario.clock
    ticks = np.arange(0.0, clock.end * 1.0001, round_step(clock.end / 7))
    for tick, x in zip(ticks, _x_px(ticks, appraisal), strict=True):
        yield Label(f"{tick:g}", x, y + 16, "middle")
    yield Label(clock.unit, (_LEFT_PX + WIDTH_PX - _RIGHT_PX) / 2, y + 34, "middle")


def _strip_controls(text: str) -> str:
    return re.sub(r"[\x00-\x1f\ufffe\uffff]+", " ", text)


def format_svg(drawing: Chart) -> str:
    """The chart as an SVG document."""
    size = f'width="{WIDTH_PX}" height="{drawing.height_px}"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif">',
        f'<rect {size} fill="white"/>',
    ]
    for mark in drawing.marks:
        if isinstance(mark, Stroke):
            points = " ".join(f"{x:.1f},{y:.1f}" for x, y in mark.points)
            style = f'fill="none" stroke="{mark.colour}" stroke-width="{mark.width_px}"'
            parts.append(f'<polyline points="{points}" {style}/>')
        else:
            style = f'text-anchor="{mark.anchor}" font-size="{mark.size_px}" fill="{mark.colour}"'
            parts.append(
                f'<text x="{mark.x:.1f}" y="{mark.y:.1f}" {style}>{escape(mark.text)}</text>'
            )
    return "\n".join([*parts, "</svg>", ""])
