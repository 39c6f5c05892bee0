"""Named arrays as the bytes of an .npz file, which a custom property can hold."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import MyofaceError


def pack_arrays(arrays: Mapping[str, Any]) -> bytes:
    """The same arrays always give the same bytes."""
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def unpack_arrays(packed: bytes) -> dict[str, NDArray[Any]]:
    """The reverse of `pack_arrays`. Nothing in the bytes is ever run."""
    try:
        with np.load(io.BytesIO(packed), allow_pickle=False) as file:
            return dict(file)
    except (ValueError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise MyofaceError("the rig's stored data is damaged. Retarget again.") from error
