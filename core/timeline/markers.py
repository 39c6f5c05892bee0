"""Words, emotions and gestures as named spans of the timeline."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..expression.affects import gesture_class
from ..performance.grid import RATE_HZ, Curves, runs
from ..performance.performance import Marker
from ..script.script import Blend, Feeling, Gesture
from ..speech.timed_speech import Word
from .events import Event
from .moods import shown_mix
from .tuning import tuning

_SHORTEST_S = 0.5


def collect_markers(words: Sequence[Word], events: Sequence[Event]) -> tuple[Marker, ...]:
    markers = [Marker("word", word.text, word.start_s, word.end_s) for word in words]
    for event in events:
        markers += _event_markers(event)
    return tuple(sorted(markers, key=lambda marker: marker.start_s))


def _event_markers(event: Event) -> Iterator[Marker]:
    match event.action:
        case Gesture(name):
            yield Marker("gesture", name, event.start_s, event.end_s)
            return
        case Feeling(name, _, mask) if mask:
            text = f"{name} masked by {mask}"
        case Feeling(name, regulation):
            text = name if regulation == "felt" else f"{regulation} {name}"
        case Blend(levels):
            text = " + ".join(levels)
        case _:
            return
    yield Marker("emotion", text, event.start_s, event.end_s)
    mix = shown_mix(event.action, event.manner.intensity)
    if mix and max(mix.values()) > tuning().emotion.marker_level:
        yield from _gesture_markers(max(mix, key=mix.__getitem__), event.start_s, event.end_s)


def mark_background(background: Curves) -> Iterator[Marker]:
    """A marker for each stretch in which one of a scenario's emotions leads."""
    names, levels = list(background), np.array(list(background.values()))
    is_clear = levels.max(axis=0) > tuning().emotion.marker_level
    leading = np.where(is_clear, levels.argmax(axis=0), -1)
    for first, stop in runs(leading):
        start_s, end_s = first / RATE_HZ, (stop - 1) / RATE_HZ
        if is_clear[first] and end_s - start_s > _SHORTEST_S:
            yield Marker("emotion", names[leading[first]], start_s, end_s)
            yield from _gesture_markers(names[leading[first]], start_s, end_s)


def _gesture_markers(emotion: str, start_s: float, end_s: float) -> Iterator[Marker]:
    if name := gesture_class(emotion):
        yield Marker("gesture", name, start_s, end_s)
