"""Memory for the commands that fill hundreds of megabytes in seconds. Only Linux is tuned.

The GNU allocator gives each large array back, and the next then waits for its pages to be cleared,
4 kB at a time. By profile that is a tenth of a rig, and most in a virtual machine.
"""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...core.base.threads import count_cores

_OPTIONS = {-1: 2**31 - 1, -4: 0, -8: 1}
"""M_TRIM_THRESHOLD, M_MMAP_MAX and M_ARENA_MAX: one heap, which keeps what is freed."""
_MADV_HUGEPAGE = 14
_RESERVED_MB = 1500
"""Of addresses. No memory is taken until it is written to."""
_USUAL_MB = 200
"""Even the smallest rig or shot comes to use so much."""

_tuned: Any = None
"""The C library, once its heap is kept."""


def keep_heap() -> None:
    """From here on, memory comes in huge pages and is used again."""
    global _tuned
    if _tuned := _load_allocator():
        for option, value in _OPTIONS.items():
            _tuned.mallopt(option, value)
        with _borrow(_RESERVED_MB) as block:
            _tuned.madvise(*block, _MADV_HUGEPAGE)


def warm_heap(more_bytes: int = 0) -> None:
    """Have a kept heap's pages cleared now, on an idle core. The work to come would wait for it."""
    if _tuned and count_cores() > 1:
        with _borrow(min(_USUAL_MB + (more_bytes >> 20), _RESERVED_MB)) as (start, size):
            _tuned.memset(start, 0, size)


def _load_allocator() -> Any:
    """None if it is not GNU's, or if addresses are rationed, which a kept heap would waste."""
    if sys.platform == "linux":
        import resource

        is_free = resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY
        if is_free and hasattr(libc := ctypes.CDLL(None), "gnu_get_libc_version"):
            libc.valloc.restype = ctypes.c_void_p
            return libc
    return None


@contextmanager
def _borrow(size_mb: int) -> Iterator[tuple[ctypes.c_void_p, ctypes.c_size_t]]:
    """The start and the size of a block, which is empty if the system refuses it."""
    start = ctypes.c_void_p(_tuned.valloc(ctypes.c_size_t(size_mb << 20)))
    try:
        yield start, ctypes.c_size_t(size_mb << 20 if start else 0)
    finally:
        _tuned.free(start)
