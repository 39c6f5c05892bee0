"""Starting the command's process quickly and quietly, and ending it."""

from __future__ import annotations

import ctypes
import gc
import logging
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from ...core.base.side_process import SideProcess
from ...core.base.threads import ONE_BLAS_THREAD, count_cores, meanwhile
from .heap import keep_heap, warm_heap

COMPILED_MODULES = ("scipy.ndimage", "scipy.spatial", "array", "csv", "json", "pyexpat", "uuid")
"""Those that ours import. Each would wait for the linker, and hold up the rest."""
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def mute_blender() -> None:
    """Send what C code prints to nowhere, and keep Python's two streams where they were."""
    logging.disable(logging.INFO)  # The glTF add-on logs each step.
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        kept = os.dup(stream.fileno())
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        setattr(sys, name, os.fdopen(kept, "w", 1, stream.encoding, "backslashreplace"))


def collect_rarely() -> None:
    """At the usual 700 objects, the garbage collector takes a tenth of the time that imports do."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


@contextmanager
def prepare_for(command: str) -> Iterator[None]:
    """Use it before Blender is loaded, which is when BLAS reads the environment."""
    collect_rarely()
    # BLAS's idle threads would spin for 2^28 cycles, once it is loaded and after each call.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    if command == "rig":
        os.environ.update({**ONE_BLAS_THREAD, **os.environ})
    with ExitStack() as stack:
        if command in ("rig", "bake"):
            keep_heap()
        if command == "bake":
            stack.enter_context(meanwhile(warm_heap))
        if command == "rig" and count_cores() > 1:
            stack.enter_context((side := SideProcess()).serving())
            side.start_early(_load_fitting)
        yield


def _load_fitting() -> None:
    collect_rarely()
    keep_heap()
    import_module("...core.rigging", __package__)
    import_module("scipy.interpolate")
    warm_heap()


def link_blender_beside(module: str) -> None:
    """Import one such as `core.shot` on a thread, while the system links Blender with no GIL."""
    spec = None if "bpy" in sys.modules else find_spec("bpy")
    if sys.platform == "linux" and spec and spec.origin and count_cores() > 1:
        for name in COMPILED_MODULES:
            import_module(name)
        # A failure of either comes again, where it is imported in earnest.
        with meanwhile(import_module, f"...{module}", __package__):
            ctypes.CDLL(None).dlopen(os.fsencode(spec.origin), os.RTLD_LAZY)


def leave_at_once(statuses: list[int]) -> None:
    """Freeing each of Blender's objects and Python's modules in turn takes a third of a second."""
    if statuses and (bpy := sys.modules.get("bpy")):
        # Blender would have removed its own folder. If it could make none, this is the system's.
        if Path(bpy.app.tempdir).name.startswith("blender_"):
            shutil.rmtree(bpy.app.tempdir, ignore_errors=True)
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(statuses[0])
