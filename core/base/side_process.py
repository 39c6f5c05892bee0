"""Calls that hold the GIL are made in another process, while this one has other work.

That is a window to keep alive, or the rest of a rig. Anywhere else, `call_aside` is a plain call.
"""

from __future__ import annotations

import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

from .errors import MyofaceError
from .progress import Progress

_Result = TypeVar("_Result")

_current: ContextVar[SideProcess | None] = ContextVar("side_process", default=None)


def call_aside(function: Callable[..., _Result], *arguments: Any, progress: Progress) -> _Result:
    """`function(*arguments, progress)`. The function, its arguments and its result must pickle."""
    side = _current.get()
    return side.call(function, arguments, progress) if side else function(*arguments, progress)


class SideProcess:
    """One job's process. It starts at the first call, since most jobs make none."""

    def __init__(self) -> None:
        self._process: Any = None
        self._is_stopped = False
        self._lock = threading.Lock()

    @contextmanager
    def serving(self) -> Iterator[None]:
        """Take this thread's calls during the block, and end with it."""
        token = _current.set(self)
        try:
            yield
        except BaseException:
            self.stop()
            raise
        finally:
            _current.reset(token)
            if self._process is not None:
                self._process.kill()  # It holds nothing, and would be slow to free it all.
                with suppress(OSError), self._process:  # Closes its pipes and waits for it.
                    pass

    def start_early(self, *modules: str) -> None:
        """Have it import these while the caller loads its own. Ours are named from `.core`."""
        with suppress(OSError):  # The first call says so.
            self._start(modules)

    def stop(self) -> None:
        """From any thread. The call in hand fails at once."""
        with self._lock:
            self._is_stopped = True
            if self._process is not None:
                self._process.kill()

    def call(
        self, function: Callable[..., _Result], arguments: tuple[Any, ...], progress: Progress
    ) -> _Result:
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

    def _start(self, modules: tuple[str, ...] = ()) -> None:
        with self._lock:
            if self._is_stopped:
                raise EOFError
            self._process = subprocess.Popen(
                [sys.executable, "-I", str(Path(__file__).with_name("side_main.py"))],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        self._send((__name__.rsplit(".", 3)[0], sys.path, modules))

    def _send(self, message: object) -> None:
        pickle.dump(message, self._process.stdin, pickle.HIGHEST_PROTOCOL)
        self._process.stdin.flush()
