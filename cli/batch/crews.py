"""Where tasks are sent: to this machine's processes, or (in cluster.py) to a Dask scheduler."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from .messages import Outcome, Task
from .processes import WorkerPool


class Crew(Protocol):
    def count_places(self) -> int:
        """How many tasks may be under way at once. While it is 0, the batch waits."""

    def submit(self, task: Task) -> Future[Outcome]: ...

    def collect(self, future: Future[Outcome]) -> Outcome | None:
        """The outcome of a future that is done. None if its task was lost, and must go again."""

    def close(self) -> None:
        """Drop what is under way."""


class LocalCrew:
    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._pool, self._threads = WorkerPool(), ThreadPoolExecutor(jobs)

    def count_places(self) -> int:
        return 2 * self._jobs  # So that no worker waits while a result is saved.

    def submit(self, task: Task) -> Future[Outcome]:
        return self._threads.submit(self._pool.bake, task)

    def collect(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def close(self) -> None:
        self._pool.close()
        self._threads.shutdown(cancel_futures=True)
