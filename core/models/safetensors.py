"""Reading weights in the safetensors format: a header's length, a JSON header, then raw arrays."""

from __future__ import annotations

import json
import math
import mmap
from pathlib import Path

import numpy as np

from ..base.arrays import Floats

_TYPES = {"F32": "<f4", "F16": "<f2"}


def read_tensors(path: Path) -> dict[str, Floats]:
    """As float32, by name. The file's hash has been checked, so it is taken to be sound.

    It is mapped, so reading it again costs nothing, and a batch's workers share its memory.
    """
    with path.open("rb") as stream:
        header = json.loads(stream.read(int.from_bytes(stream.read(8), "little")))
        start, mapped = stream.tell(), mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    header.pop("__metadata__", None)
    tensors = {}
    for name, entry in header.items():
        first, count = start + entry["data_offsets"][0], math.prod(entry["shape"])
        values = np.frombuffer(mapped, _TYPES[entry["dtype"]], count, first)
        tensors[name] = np.require(values.reshape(entry["shape"]), np.float32, ["ALIGNED"])
    return tensors
