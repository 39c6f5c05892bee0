"""What the `myoface` command does to its own process, and would never do to a user's Blender."""

from __future__ import annotations

import ctypes
import logging
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..core.base.side_process import SideProcess
from ..core.base.threads import ONE_BLAS_THREAD, count_cores

_MALLOC_OPTIONS = {-1: 2**30, -4: 0, -8: 1}
"""M_TRIM_THRESHOLD, M_MMAP_MAX and M_ARENA_MAX: one heap, which keeps a gigabyte that is free."""
_SIDE_MALLOC = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
"""The side process keeps less, as it lives on while this one needs the most."""


def mute_blender() -> None:
    """Send what C code prints to nowhere, and keep Python's two streams where they were."""
    logging.disable(logging.INFO)  # The glTF add-on logs each step.
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        kept = os.dup(stream.fileno())
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        setattr(sys, name, os.fdopen(kept, "w", 1, stream.encoding, "backslashreplace"))


@contextmanager
def prepare_to_rig() -> Iterator[None]:
    """Use it before Blender is loaded, which is when BLAS reads the environment."""
    os.environ.update({**ONE_BLAS_THREAD, **_SIDE_MALLOC, **os.environ})
    _keep_freed_memory()
    if count_cores() == 1:
        yield
        return
    with (side := SideProcess()).serving():
        side.start_early(".core.rigging", "scipy.interpolate")
        yield


def _keep_freed_memory() -> None:
    """The GNU allocator gives each large array back, and the next then waits for cleared pages."""
    if sys.platform == "linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, value in _MALLOC_OPTIONS.items():
            tune(option, value)


def leave_at_once(statuses: list[int]) -> None:
    """Freeing each of Blender's objects and Python's modules in turn takes a third of a second."""
    if statuses and (bpy := sys.modules.get("bpy")):
        # Blender would have removed its own folder. If it could make none, this is the system's.
        if Path(bpy.app.tempdir).name.startswith("blender_"):
            shutil.rmtree(bpy.app.tempdir, ignore_errors=True)
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(statuses[0])
