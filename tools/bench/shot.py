"""Editing one line of a short shot and of a long one."""

from __future__ import annotations

import itertools
import statistics
from collections.abc import Callable, Iterator

import bpy

from ... import api
from ...scene.io.blendfile import new_blend
from . import Figure, cpu_seconds

_TEXTS = (
    "[joy] What a fine morning it is, my friend!",
    "I walked all the way along the river.",
    "[surprise] And there by the bridge was a boat.",
    "[sadness] Nobody had come to meet it.",
)
_REPEATS = 5


def run() -> Iterator[Figure]:
    short, long = _time_edits(2), _time_edits(50)
    for name, took_s in long.items():
        yield Figure(
            f"One line of 50: {name}",
            f"{took_s:.2f} s",
            f"of 2: {short[name]:.2f} s, so {took_s / short[name]:.1f} times",
            "under 0.5 s and 2 times",
        )
    scene, frames = bpy.context.scene, range(1, 301)
    took_s = cpu_seconds(lambda: list(map(scene.frame_set, frames)))
    yield Figure(
        "Playing those 50", f"{len(frames) / took_s:.0f} frames a second", "", "60 or more"
    )


def _time_edits(count: int) -> dict[str, float]:
    """The median of several edits of the first line, each of which gives keys not seen before."""
    new_blend()
    api.rig()
    start = 1
    for text in itertools.islice(itertools.cycle(_TEXTS), count):
        start = api.bake(text=text, frame_start=start).frames.stop
    seeds, lengths = itertools.count(1), itertools.count(1)

    def lengthen() -> object:
        return api.edit_line(0, text=_TEXTS[0] + " And then some more." * next(lengths))

    def median_s(edit: Callable[[], object]) -> float:
        return statistics.median(cpu_seconds(edit) for _ in range(_REPEATS))

    return {
        "another take": median_s(lambda: api.edit_line(0, seed=next(seeds))),
        "a longer text, which pushes all the others": median_s(lengthen),
    }
