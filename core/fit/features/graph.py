"""Loading and running a network that `tools/landmarker.py` has stored."""

from __future__ import annotations

import functools
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import MyofaceError
from .layers import LAYERS

_FOLDER = Path(__file__).resolve().parents[3] / "assets"
_FORMAT = 3  # As tools/landmarker.py writes it.


@dataclass(frozen=True, eq=False)
class Network:
    """Tensors go by number."""

    weights: dict[int, Floats]
    layers: list[tuple[str, list[int], int, dict[str, Any]]]
    """Each one's kind, inputs, output and options."""
    source: int
    results: list[int]
    refined: list[list[int]]
    """The mesh's points that each finer network places."""

    def run(self, picture: Floats) -> list[Floats]:
        tensors = {**self.weights, self.source: picture}
        for kind, inputs, output, options in self.layers:
            tensors[output] = LAYERS[kind](*(tensors[number] for number in inputs), **options)
        return [tensors[number] for number in self.results]


@functools.cache
def load_network(name: str) -> Network:
    arrays, path = {}, _FOLDER / f"{name}.npz"
    if path.is_file():
        with np.load(path) as file:
            arrays = dict(file)
    graph = json.loads(arrays.pop("graph").item()) if arrays else {}
    if graph.pop("format", None) != _FORMAT:
        raise MyofaceError(
            "this network is missing or out of date. Install a built zip or wheel, "
            "or run `python3 tools/dev.py setup` in a checkout.",
            path,
        )
    shapes = dict(graph.pop("shapes"))
    ends = np.cumsum([math.prod(shape) for shape in shapes.values()])
    parts = zip(shapes.items(), np.split(arrays["weights"].astype(np.float32), ends), strict=False)
    return Network({number: part.reshape(shape) for (number, shape), part in parts}, **graph)
