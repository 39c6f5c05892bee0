"""Derive the face networks from Google's pinned MediaPipe wheel. None of its code runs."""

from __future__ import annotations

import hashlib
import json
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import tflite
from flatbuffers import flexbuffers

ROOT = Path(__file__).resolve().parent.parent
LANDMARKER_FILE = ROOT / "assets" / "landmarker.npz"

_REQUIREMENT = "mediapipe==0.10.14"
_WHEEL = "mediapipe-0.10.14-cp311-cp311-manylinux_2_17_x86_64.manylinux2014_x86_64.whl"
_SHA256 = "a807328339e7356fda0bb14df12fedbf1d33bdf81649c5f8666b0026b1cc30b4"
_MODELS = {
    "landmarker": "mediapipe/modules/face_landmark/face_landmark_with_attention.tflite",
    "detector": "mediapipe/modules/face_detection/face_detection_short_range.tflite",
    "segmenter": "mediapipe/modules/selfie_segmentation/selfie_segmentation.tflite",
}
_FORMAT = 3  # As core/fit/features/graph.py reads it.
# These only change a tensor's type or shape, which the layers after them do for themselves.
_PASSED_OVER = ("dequantize", "reshape", "strided_slice")
_TYPES = {
    tflite.TensorType.FLOAT32: np.float32,
    tflite.TensorType.FLOAT16: np.float16,
    tflite.TensorType.INT32: np.int32,
}
_CONVOLUTIONS = {
    "conv_2d": tflite.Conv2DOptions,
    "depthwise_conv_2d": tflite.DepthwiseConv2DOptions,
}


def write_landmarker() -> None:
    """Store the networks, and their licence, where `core.fit.features.graph` looks."""
    LANDMARKER_FILE.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(_fetch_wheel()) as wheel:
        for name, member in _MODELS.items():
            np.savez_compressed(LANDMARKER_FILE.with_stem(name), **_unpacked(wheel.read(member)))
        licence = wheel.read(f"{_REQUIREMENT.replace('==', '-')}.dist-info/LICENSE")
    LANDMARKER_FILE.with_suffix(".license.txt").write_bytes(licence)


def _unpacked(flat_buffer: bytes) -> dict[str, Any]:
    """A TensorFlow Lite model's `weights` end to end, and its `graph` as JSON."""
    model = tflite.Model.GetRootAs(flat_buffer)
    graph = model.Subgraphs(0)
    arrays = {}
    for number in range(graph.TensorsLength()):
        tensor = graph.Tensors(number)
        if (buffer := model.Buffers(tensor.Buffer())).DataLength():
            values = buffer.DataAsNumpy().view(_TYPES[tensor.Type()])
            arrays[number] = values.astype(np.float16).reshape(tensor.ShapeAsNumpy())
    layers: list[tuple[str, list[int], int, dict[str, Any]]] = []
    same_as: dict[int, int] = {}
    for operator in map(graph.Operators, range(graph.OperatorsLength())):
        code = model.OperatorCodes(operator.OpcodeIndex())
        kind = (
            (code.CustomCode() or b"").decode() or tflite.opcode2name(code.BuiltinCode())
        ).lower()
        inputs = [same_as.get(number, number) for number in operator.InputsAsNumpy().tolist()]
        if kind in _PASSED_OVER:
            same_as[operator.Outputs(0)] = inputs[0]
        else:
            layers.append((kind, inputs, operator.Outputs(0), _read_options(kind, operator)))
    description = {
        "format": _FORMAT,
        "shapes": [(number, array.shape) for number, array in arrays.items()],
        "layers": layers,
        "source": graph.Inputs(0),
        "results": [same_as.get(number, number) for number in graph.OutputsAsNumpy().tolist()],
        # The lips and each eye are framed by the same points that their finer networks find.
        "refined": [options["points"] for *_, options in layers if "points" in options],
    }
    # Hundreds of small arrays would take a tenth of a second to open.
    weights = np.concatenate([array.ravel() for array in arrays.values()])
    return {"weights": weights, "graph": np.array(json.dumps(description).encode())}


def _read_options(kind: str, operator: tflite.Operator) -> dict[str, Any]:
    """A layer's settings, as `core.fit.features.layers` names them."""
    if kind in _CONVOLUTIONS:
        table, stored = _CONVOLUTIONS[kind](), operator.BuiltinOptions()
        table.Init(stored.Bytes, stored.Pos)
        return {"stride": table.StrideH(), "same": table.Padding() == tflite.Padding.SAME}
    if not operator.CustomOptionsLength() or kind == "convolution2dtransposebias":
        return {}
    custom = flexbuffers.Loads(operator.CustomOptionsAsNumpy().tobytes())
    options = {"pixels": custom["output_width"]}
    if "subset_idxs" in custom:
        level = [custom["left_rotation_idx"], custom["right_rotation_idx"]]
        options |= {"points": custom["subset_idxs"], "level": level, "margin": custom["scale_x"]}
    return options


def _fetch_wheel() -> Path:
    wheel = ROOT / ".cache" / _WHEEL
    if not wheel.exists():
        # The weights are alike in every wheel, so every machine takes the one whose hash we know.
        flavour = ["--python-version", "3.11", "--platform", "manylinux2014_x86_64"]
        download = ["download", "--quiet", "--no-deps", *flavour, "--dest", str(wheel.parent)]
        subprocess.run([sys.executable, "-m", "pip", *download, _REQUIREMENT], check=True)
    if hashlib.sha256(wheel.read_bytes()).hexdigest() != _SHA256:
        raise SystemExit(f"{wheel} is not the pinned file. Delete it and try again.")
    return wheel


if __name__ == "__main__":
    write_landmarker()
