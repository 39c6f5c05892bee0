"""A batch on Dask. Each thread of a Dask worker passes its tasks to a worker process of ours.

Blender wants a process's main thread to itself, and may crash, so it never runs in Dask's own.
"""

from __future__ import annotations

import logging
import threading
import time
from concurrent.futures import CancelledError, Future

from ...core.base.errors import MyofaceError
from .messages import Outcome, Task
from .processes import WorkerPool

_CONNECT_S = 10
_RECOUNT_S = 1.0
_IDLE_S = 10.0

_pool = WorkerPool()
_idle_timer: threading.Timer | None = None
_timer_lock = threading.Lock()


def bake_on_worker(task: Task) -> Outcome:
    """Runs in a Dask worker. Its processes end when no task follows, however the batch ended."""
    global _idle_timer
    outcome = _pool.bake(task)
    with _timer_lock:
        if _idle_timer is not None:
            _idle_timer.cancel()
        _idle_timer = threading.Timer(_IDLE_S, _pool.close_idle)
        _idle_timer.daemon = True
        _idle_timer.start()
    return outcome


class ClusterCrew:
    def __init__(self, address: str, jobs: int | None) -> None:
        """`jobs` caps the tasks under way, which are otherwise enough for all the threads."""
        try:
            import distributed
        except ImportError as error:
            raise MyofaceError(
                f"--scheduler needs Dask ({error}). Install Myoface with it: "
                'pip install ".[cluster]" in a clone.'
            ) from error
        # It logs with tracebacks what is reported here in a line.
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        try:
            if not address.strip():  # Dask would start a cluster of its own.
                raise ValueError("the address is empty")
            self._client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise MyofaceError(
                f"no Dask scheduler answers at {address!r} ({error}). Start one with "
                "`dask scheduler`, and give the address that it prints, such as tcp://host:8786."
            ) from error
        self._address, self._jobs = address, jobs
        self._executor = self._client.get_executor(pure=False)
        self._lost_error = distributed.KilledWorker
        self._threads, self._counted_at = 0, -_RECOUNT_S

    def count_places(self) -> int:
        """Workers may come and go while a batch runs."""
        if time.monotonic() - self._counted_at >= _RECOUNT_S:
            try:
                self._threads = sum(self._client.nthreads().values())
            except Exception as error:  # A closed client fails in many ways.
                raise self._describe_loss() from error
            self._counted_at = time.monotonic()
        return min(2 * self._threads, self._jobs or 2 * self._threads)

    def submit(self, task: Task) -> Future[Outcome]:
        try:
            return self._executor.submit(bake_on_worker, task)
        except Exception as error:
            raise self._describe_loss() from error

    def collect(self, future: Future[Outcome]) -> Outcome | None:
        try:
            return future.result()
        except (self._lost_error, CancelledError):
            # Dask blames a task that was on several workers as they died. Ours run outside them.
            return None
        except Exception as error:
            raise MyofaceError(
                f"the cluster at {self._address} cannot run a batch ({error!r}). "
                "Install this same Myoface for its scheduler and for every worker."
            ) from error

    def close(self) -> None:
        self._client.close()

    def _describe_loss(self) -> MyofaceError:
        return MyofaceError(
            f"the scheduler at {self._address} no longer answers. "
            "Start it, and run the batch again: what is done is kept."
        )
