"""Arrays in NumPy's formats: as bytes, which a property can hold, or nested in dataclasses."""

from __future__ import annotations

import dataclasses
import importlib
import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .errors import MyofaceError

_CORE = __name__.removesuffix("base.packing")
"""An extension's package has another name, so classes are named from here on."""
_ALIGNMENT = 16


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


def save_values(path: Path, value: Any) -> None:
    """Write arrays, sparse matrices and plain values, in any nest of containers and dataclasses.

    Unlike a pickle, the file can be read with any version of NumPy and SciPy.
    """
    content = bytearray()  # Hundreds of arrays would each take a while to open.

    def describe(part: Any) -> Any:
        if isinstance(part, np.ndarray):
            content.extend(bytes(-len(content) % _ALIGNMENT))
            place = ["array", describe(part.shape), part.dtype.str, len(content)]
            content.extend(part.tobytes())
            return place
        if isinstance(part, sparse.csr_matrix):
            return ["csr", *map(describe, ((part.data, part.indices, part.indptr), part.shape))]
        if dataclasses.is_dataclass(part):
            kind = f"{type(part).__module__.removeprefix(_CORE)}:{type(part).__name__}"
            return [kind, *(describe(getattr(part, f.name)) for f in dataclasses.fields(part))]
        if isinstance(part, Mapping):
            return ["dict", *map(describe, part.items())]
        if type(part) in (tuple, list):
            return [type(part).__name__, *map(describe, part)]
        return part.item() if isinstance(part, np.generic) else part

    layout = json.dumps(describe(value)).encode()
    with path.open("wb") as file:
        for block in (layout, content):
            np.save(file, np.frombuffer(block, np.uint8))


def load_values(path: Path) -> Any:
    """The reverse of `save_values`. It makes the classes that the file names, so not for users'."""

    def rebuild(part: Any) -> Any:
        if not isinstance(part, list):
            return part
        kind, items = part[0], [rebuild(item) for item in part[1:]]
        if kind == "array":
            shape, dtype, start = items
            return np.ndarray(shape, dtype, content, start)
        if kind == "csr":
            return sparse.csr_matrix(*items)
        module, _, name = kind.rpartition(":")
        if module:
            return getattr(importlib.import_module(_CORE + module), name)(*items)
        return {"dict": dict, "tuple": tuple, "list": list}[kind](items)

    with path.open("rb") as file:
        layout, content = np.load(file), np.load(file)
    return rebuild(json.loads(layout.tobytes()))
