"""Reading weights in the safetensors format: a header's length, a JSON header, then raw arrays."""

from __future__ import annotations

import json
import math
from pathlib import Path

import numpy as np

from ..base.arrays import Floats

_TYPES = {"F32": "<f4", "F16": "<f2"}


def read_tensors(path: Path) -> dict[str, Floats]:
    """As float32, by name. The file's hash has been checked, so it is taken to be sound."""
    with path.open("rb") as stream:
        header = json.loads(stream.read(int.from_bytes(stream.read(8), "little")))
        header.pop("__metadata__", None)
        start, tensors = stream.tell(), {}
        for name, entry in header.items():
            stream.seek(start + entry["data_offsets"][0])
            values = np.fromfile(stream, _TYPES[entry["dtype"]], math.prod(entry["shape"]))
            tensors[name] = values.reshape(entry["shape"]).astype(np.float32, copy=False)
    return tensors
