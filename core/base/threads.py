"""Using every core for NumPy and SciPy, which let go of the GIL while they work on large arrays.

The work must be cut up in the same way on any machine, so that results never depend on its cores.
No thread outlives the call that started it, and none may touch Blender's data.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

_MOST_THREADS = 8
"""More would only wait for the GIL and for memory."""

_Arguments = ParamSpec("_Arguments")
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def count_cores() -> int:
    """How many this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_on_threads(function: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """The results in the items' order. An error is raised here, and drops what has not begun."""
    items = list(items)
    count = min(len(items), count_cores(), _MOST_THREADS)
    if count < 2:
        return [function(item) for item in items]
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(function, items))


@contextmanager
def in_background(
    function: Callable[_Arguments, _Result], *args: _Arguments.args, **kwargs: _Arguments.kwargs
) -> Iterator[Future[_Result]]:
    """Make a call while the block runs. The block's end waits for it; `result()` has its error."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(function, *args, **kwargs)


def list_batches(count: int, size: int) -> list[slice]:
    """Slices that cut `count` rows into runs of `size`. No rows give one empty run."""
    return [slice(start, start + size) for start in range(0, max(count, 1), size)]
