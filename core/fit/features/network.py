"""Running the small convolutional network that finds landmarks in a portrait.

The weights are MediaPipe's Face Mesh model. Tensors are (images, rows, columns, channels).
"""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base.arrays import Floats
from ...base.errors import MyofaceError

_FILE = Path(__file__).resolve().parents[3] / "assets" / "landmarker.npz"


def run_network(images: Floats) -> list[Floats]:
    """The mesh (images, 1404) and the log odds of a face, for sRGB images, top row first."""
    graph, weights = _load_network()
    outputs = []
    for image in images.astype(np.float32):
        tensors = {**weights, graph["source"]: image[None]}
        for kind, inputs, output, options in graph["layers"]:
            tensors[output] = _LAYERS[kind](*(tensors[number] for number in inputs), **options)
        outputs.append([tensors[number].ravel() for number in graph["results"]])
    return [np.array(values, dtype=float) for values in zip(*outputs, strict=True)]


@functools.cache
def _load_network() -> tuple[dict[str, Any], dict[int, Floats]]:
    if not _FILE.is_file():
        raise MyofaceError(
            "the landmark network is missing. Install a built zip or wheel, "
            "or run `python3 tools/dev.py setup` in a checkout.",
            _FILE,
        )
    with np.load(_FILE) as file:
        arrays = dict(file)
    graph = json.loads(arrays.pop("graph").item())
    return graph, {int(number): array.astype(np.float32) for number, array in arrays.items()}


def _windows(x: Floats, size: int, stride: int, same: bool) -> Floats:
    """(images, rows, columns, channels, size, size). `same` pads so that no pixel is lost."""
    padding = max(size - stride + -x.shape[1] % stride, 0) if same else 0
    if padding:
        sides = (padding // 2, padding - padding // 2)
        x = np.pad(x, ((0, 0), sides, sides, (0, 0)))
    return sliding_window_view(x, (1, size, size, 1))[:, ::stride, ::stride, :, 0, :, :, 0]


def _convolve(x: Floats, kernel: Floats, bias: Floats, stride: int, same: bool) -> Floats:
    windows = _windows(x, kernel.shape[1], stride, same)
    return np.tensordot(windows, kernel, ((4, 5, 3), (1, 2, 3))) + bias


def _convolve_depthwise(x: Floats, kernel: Floats, bias: Floats, stride: int, same: bool) -> Floats:
    windows = _windows(x, kernel.shape[1], stride, same)
    return np.einsum("nhwcij,ijc->nhwc", windows, kernel[0]) + bias


_LAYERS: dict[str, Callable[..., Floats]] = {
    "add": np.add,
    "conv_2d": _convolve,
    "depthwise_conv_2d": _convolve_depthwise,
    "dequantize": lambda x: x,
    "max_pool_2d": lambda x: _windows(x, 2, 2, same=False).max(axis=(4, 5)),
    "pad": lambda x, widths: np.pad(x, widths.astype(int)),
    "prelu": lambda x, slopes: np.maximum(x, 0) + np.minimum(x, 0) * slopes,
}
