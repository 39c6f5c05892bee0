"""Using every core for NumPy and SciPy, which let go of the GIL while they work on large arrays.

The work must be cut up in the same way on any machine, so that results never depend on its cores.
No thread outlives the call that started it, and none may touch Blender's data.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial
from typing import ParamSpec, TypeVar

ONE_BLAS_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""The environment for work that fills the cores itself. BLAS's idle threads would spin on them."""
_MOST_THREADS = 8
"""More would only wait for the GIL and for memory."""
_MAPPING = "myoface-map"

_Arguments = ParamSpec("_Arguments")
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def count_cores() -> int:
    """How many the caller may use: the process's, or 1 where `map_on_threads` has taken them."""
    if threading.current_thread().name.startswith(_MAPPING):
        return 1
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_on_threads(
    function: Callable[[_Item], _Result],
    items: Iterable[_Item],
    report: Callable[[float], None] | None = None,
) -> list[_Result]:
    """The results in the items' order. An error is raised here, and drops what has not begun.

    `report` is called on the caller's thread with the share that is done, and may raise too.
    """
    items, results = list(items), []
    count = min(len(items), count_cores(), _MOST_THREADS)
    pool = ThreadPoolExecutor(count, _MAPPING) if count > 1 else None
    try:
        for result in pool.map(function, items) if pool else map(function, items):
            results.append(result)
            if report:
                report(len(results) / len(items))
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
    return results


@contextmanager
def meanwhile(
    function: Callable[_Arguments, _Result], *args: _Arguments.args, **kwargs: _Arguments.kwargs
) -> Iterator[Future[_Result]]:
    """Make a call while the block runs. The block's end waits for it; `result()` has its error."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(copy_context().run, partial(function, *args, **kwargs))


def list_batches(count: int, size: int) -> list[slice]:
    """Slices that cut `count` rows into runs of `size`. No rows give one empty run."""
    return [slice(start, start + size) for start in range(0, max(count, 1), size)]
