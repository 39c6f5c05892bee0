"""A recording's stretches, worked on by two processes where it is long enough to repay that."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from threadpoolctl import threadpool_limits

from ...base.progress import Progress, silent
from ...base.side_process import SharedMap
from ...base.threads import count_cores
from ..timed_speech import Audio
from .stretch import Excerpt, cut_excerpt

_Result = TypeVar("_Result")

_LEAST_SHARED_S = 45.0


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
