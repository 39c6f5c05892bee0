"""Calls that hold the GIL are made in another process, while this one has other work.

That is a window to keep alive, or the rest of a rig. Anywhere else, `call_aside` is a plain call.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import islice
from pathlib import Path
from typing import Any, Generic, TypeVar

from .errors import MyofaceError
from .progress import Progress, silent
from .threads import ONE_BLAS_THREAD

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_AHEAD = 12
"""Results that may wait in memory."""

_current: ContextVar[SideProcess | None] = ContextVar("side_process", default=None)


def call_aside(function: Callable[..., _Result], *arguments: Any, progress: Progress) -> _Result:
    """`function(*arguments, progress)`. The function, its arguments and its result must pickle."""
    side = _current.get()
    return side.call(function, arguments, progress) if side else function(*arguments, progress)


class SharedMap(Generic[_Item, _Result]):
    """A function's results in order. A side process works ahead, from the block's start.

    Where the reader would have to wait, it takes on an item that has not been begun. The function,
    the items and the results must pickle.
    """

    def __init__(
        self, function: Callable[[_Item, Progress], _Result], items: Iterable[_Item]
    ) -> None:
        self._function, self._items = function, iter(items)
        self._side, self._pool = SideProcess(), ThreadPoolExecutor(1)
        self._ahead: deque[tuple[_Item, Future[_Result]]] = deque()

    def __enter__(self) -> Iterator[_Result]:
        self._top_up()
        return self._read()

    def __exit__(self, *_: object) -> None:
        if self._ahead:
            self._side.stop()
        self._pool.shutdown(cancel_futures=True)
        self._side.close()

    def _read(self) -> Iterator[_Result]:
        while self._ahead:
            while not self._ahead[0][1].done() and self._take_over():
                pass
            item, future = self._ahead.popleft()
            # Where no process can be started, this one does all. A true error comes again.
            result = self._function(item, silent) if future.exception() else future.result()
            self._top_up()
            yield result

    def _top_up(self) -> None:
        for item in islice(self._items, _MOST_AHEAD - len(self._ahead)):
            future = self._pool.submit(self._side.call, self._function, (item,), silent)
            self._ahead.append((item, future))

    def _take_over(self) -> bool:
        for place, (item, future) in enumerate(self._ahead):
            if future.cancel():
                own = Future[_Result]()
                own.set_result(self._function(item, silent))
                self._ahead[place] = item, own
                return True
        return False


class SideProcess:
    """One job's process. It starts at the first call, since most jobs make none."""

    def __init__(self) -> None:
        self._process: Any = None
        self._is_stopped = False
        self._lock, self._turn = threading.Lock(), threading.Lock()

    @contextmanager
    def serving(self) -> Iterator[None]:
        """Take the block's calls one at a time, those made `meanwhile` too, and end with it."""
        token = _current.set(self)
        try:
            yield
        except BaseException:
            self.stop()
            raise
        finally:
            _current.reset(token)
            self.close()

    def close(self) -> None:
        """Wait for it to end, which it does when it has nothing left to read."""
        if self._process is not None:
            with suppress(OSError), self._process:
                pass

    def start_early(self, prepare: Callable[[], None]) -> None:
        """Have it make this call, which must pickle, while the caller does its own imports."""
        with suppress(OSError):  # The first call says so.
            self._start(prepare)

    def stop(self) -> None:
        """From any thread. The call in hand fails at once."""
        with self._lock:
            self._is_stopped = True
            if self._process is not None:
                self._process.kill()

    def call(
        self, function: Callable[..., _Result], arguments: tuple[Any, ...], progress: Progress
    ) -> _Result:
        with self._turn:
            kind, value = self._exchange((function, arguments))
            while kind == "progress":
                progress(*value)
                kind, value = self._exchange(None)
        if kind == "error":
            raise value
        return value

    def _exchange(self, request: object) -> tuple[str, Any]:
        try:
            if self._process is None:
                self._start()
            if request is not None:
                self._send(request)
            return pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise MyofaceError(
                "the process that does this work ended early. It may have run out of memory: "
                "close other programs, or try a shorter file."
            ) from error

    def _start(self, prepare: Callable[[], None] | None = None) -> None:
        with self._lock:
            if self._is_stopped:
                raise EOFError
            self._process = subprocess.Popen(
                [sys.executable, "-I", str(Path(__file__).with_name("side_main.py"))],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=ONE_BLAS_THREAD | dict(os.environ),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        self._send((__name__.rsplit(".", 3)[0], sys.path))
        self._send(prepare)

    def _send(self, message: object) -> None:
        pickle.dump(message, self._process.stdin, pickle.HIGHEST_PROTOCOL)
        self._process.stdin.flush()
