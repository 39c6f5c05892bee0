"""A worker process. It reads pickled tasks from standard input, and answers each with an outcome.

Its one argument is a scratch folder. It ends when its input does, however its parent has ended.
"""

from __future__ import annotations

import gc
import os
import pickle
import queue
import shutil
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING

from ...core.base.errors import MyofaceError, prefix_place
from ..common import require_blender
from ..process.lifetime import collect_rarely
from .digests import digest_setup, digest_shot
from .messages import Failure, Outcome, Setup, Task

if TYPE_CHECKING:
    from .baker import Baker

_LEAVING = threading.Lock()
_VERBOSE = "MYOFACE_VERBOSE=1 shows where."
_SHARE = "Every worker needs the same Myoface, and the same files under the same paths."


def main(scratch: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Blender prints to standard output.
    # Its own handle: on Windows, a library that loads would wait for a read of standard input.
    requests = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks, scratch), daemon=True).start()

    collect_rarely()
    task = tasks.get()
    baker = _set_up(task.setup, scratch)
    gc.freeze()  # Or every full collection walks all that Blender and SciPy have loaded.
    while True:
        pickle.dump(baker if isinstance(baker, Failure) else _bake(baker, task), answers)
        answers.flush()
        task = tasks.get()


def _listen(requests: IO[bytes], tasks: queue.SimpleQueue[Task], scratch: Path) -> None:
    """On a thread, so that the parent's end is noticed in the middle of a long shot too."""
    with _ending(scratch), suppress(EOFError):
        while True:
            tasks.put(pickle.load(requests))


@contextmanager
def _ending(scratch: Path) -> Iterator[None]:
    """The process ends with the block, and at once: Blender can hang in an orderly exit."""
    try:
        yield
    except Exception:  # noqa: BLE001 (for MYOFACE_VERBOSE)
        traceback.print_exc()
    finally:
        with _LEAVING:
            for _ in range(2):  # The other thread may be writing one more file.
                shutil.rmtree(scratch, ignore_errors=True)
            os._exit(1)


def _set_up(setup: Setup, scratch: Path) -> Baker | Failure:
    os.environ.update(setup.environment)
    with suppress(OSError):  # Another machine needs this folder only for relative paths.
        os.chdir(setup.folder)
    try:
        for name, digest in digest_setup(setup.flags).items():
            if digest != setup.digests[name]:
                host = socket.gethostname()
                raise MyofaceError(f"a worker on {host} does not see the same {name}. {_SHARE}")
        require_blender()
        from .baker import Baker

        return Baker(setup, scratch)
    except MyofaceError as error:
        return Failure(str(error), is_fatal=True)
    except Exception as error:  # noqa: BLE001 (or each line would start two more workers)
        traceback.print_exc()
        return Failure(f"the rig could not be set up ({error!r}). {_VERBOSE}", is_fatal=True)


def _bake(baker: Baker, task: Task) -> Outcome:
    try:
        if digest_shot(task.shot) != task.digest:
            raise MyofaceError(
                f"{task.shot.label} has changed since the batch read it, or a worker on "
                f"{socket.gethostname()} does not see it. Run the batch again. {_SHARE}",
                task.shot.script,
            )
        return baker.bake(task.shot)
    except MyofaceError as error:
        return Failure(str(error))
    except Exception as error:  # noqa: BLE001 (a fault on one line must not cost the others)
        traceback.print_exc()
        message = f"Myoface failed on {task.shot.label} ({error!r}). {_VERBOSE}"
        return Failure(prefix_place(message, task.shot.script))


if __name__ == "__main__":
    with _ending(Path(sys.argv[1])):
        main(Path(sys.argv[1]))
