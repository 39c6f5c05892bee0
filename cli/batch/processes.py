"""Worker processes, lent to whichever thread has a task: the command's own, or a Dask worker's.

They are plain subprocesses, since a Dask worker is a daemon and may not use `multiprocessing`.
"""

from __future__ import annotations

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from ...core.base.errors import prefix_place
from ...core.base.threads import ONE_BLAS_THREAD
from .messages import Failure, Outcome, Setup, Task

_TRIES = 2
"""A process that is killed from outside is no fault of its line."""
_LAST_WORDS = 200


class _DeadWorkerError(Exception):
    """The message says how it ended."""


class _Worker:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self._scratch = Path(tempfile.mkdtemp(prefix="myoface-"))
        self._log = self._scratch / "log"
        # Temporary files go where they are cleared after a kill. There is a worker to each core.
        changes = {"TMPDIR": str(self._scratch), **ONE_BLAS_THREAD}
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.worker", self._scratch],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=None if os.environ.get("MYOFACE_VERBOSE") else log,
                env=os.environ | changes,
            )

    def ask(self, task: Task) -> Outcome:
        try:
            pickle.dump(task, self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            self.kill()
            raise _DeadWorkerError(self._describe_end()) from error

    def kill(self) -> None:
        """Safe from any thread and at any moment: it writes nowhere but in its scratch folder."""
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                pipe.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _describe_end(self) -> str:
        status, last = self._process.returncode, ""
        with suppress(OSError):
            last = self._log.read_text(errors="replace").strip().rpartition("\n")[2][:_LAST_WORDS]
        return f"signal {-status}" if status < 0 else f"status {status}{': ' * bool(last)}{last}"


class WorkerPool:
    """It has as many processes as there have been calls at once, each with its rig loaded."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._is_closed = False

    def bake(self, task: Task) -> Outcome:
        """Waits for the outcome. A process that dies is replaced, and the shot tried again."""
        end = ""
        for attempt in range(_TRIES):
            if (worker := self._borrow(task.setup, anew=attempt > 0)) is None:
                break
            try:
                outcome = worker.ask(task)
            except _DeadWorkerError as death:
                end = str(death)
                self._give_back(worker, is_sound=False)
            else:
                is_fatal = isinstance(outcome, Failure) and outcome.is_fatal
                self._give_back(worker, is_sound=not is_fatal)
                return outcome
        message = (
            f"{task.shot.label} ended its worker {_TRIES} times ({end}). "
            "If memory ran out, use fewer --jobs. Otherwise bake it alone, to see why."
        )
        return Failure(prefix_place(message, task.shot.script))

    def close_idle(self) -> None:
        with self._lock:
            idle, self._idle = self._idle, []
        for worker in idle:
            worker.close()

    def close(self) -> None:
        """End every process now. The calls that wait on them return a failure."""
        with self._lock:
            self._is_closed = True
            for worker in self._busy:
                worker.kill()
        self.close_idle()

    def _borrow(self, setup: Setup, anew: bool) -> _Worker | None:
        with self._lock:
            if self._is_closed:
                return None
            ready = (worker for worker in self._idle if worker.setup == setup and not anew)
            if worker := next(ready, None):
                self._idle.remove(worker)
            else:
                if self._idle:  # Making room keeps their number to that of the threads.
                    self._idle.pop(0).close()
                worker = _Worker(setup)
            self._busy.add(worker)
            return worker

    def _give_back(self, worker: _Worker, is_sound: bool) -> None:
        with self._lock:
            self._busy.remove(worker)
            if is_sound and not self._is_closed:
                self._idle.append(worker)
                return
        worker.close()
