"""Cutting a recording into excerpts, and sharing those of a long one between two processes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from threadpoolctl import threadpool_limits

from ...base.progress import Progress, silent
from ...base.side_process import SharedMap
from ...base.threads import count_cores
from ..prosody import RATE_HZ
from ..timed_speech import Audio

_Result = TypeVar("_Result")

_CONTEXT_S = 0.5
"""So much more is heard at each end, to learn the background from."""
_LEAST_SHARED_S = 45.0
"""Of speech. Less would be done before a second process had started."""


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A span of audio at the model's rate, with its context."""

    audio: Audio
    span_s: tuple[float, float]
    """In the whole recording."""
    frames_before: int


def cut_excerpt(audio: Audio, span_s: tuple[float, float]) -> Excerpt:
    before = round(min(span_s[0], _CONTEXT_S) * RATE_HZ)
    ends_s = span_s[0] - before / RATE_HZ, span_s[1] + _CONTEXT_S
    samples = audio.samples[slice(*(round(end_s * audio.rate_hz) for end_s in ends_s))]
    return Excerpt(Audio(samples, audio.rate_hz), span_s, before)


@contextmanager
def map_stretches(
    function: Callable[[Excerpt, Progress], _Result],
    audio: Audio,
    spans_s: Sequence[tuple[float, float]],
) -> Iterator[Iterator[_Result]]:
    """Each span's result, in order."""
    excerpts = [cut_excerpt(audio, span_s) for span_s in spans_s]
    if count_cores() == 1 or sum(end - start for start, end in spans_s) < _LEAST_SHARED_S:
        yield (function(excerpt, silent) for excerpt in excerpts)
        return
    # BLAS's idle threads would spin on the other's core.
    with threadpool_limits(1), SharedMap(function, excerpts) as results:
        yield results
