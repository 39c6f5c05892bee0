"""Running an ONNX network, with an inner value as a further output or with its noise fixed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.errors import MyofaceError

# Field numbers in ONNX's protocol buffers.
_MODEL_GRAPH = 7
_GRAPH_NODE, _GRAPH_CONSTANT, _GRAPH_OUTPUT = 1, 5, 12
_NODE_INPUT, _NODE_OUTPUT, _NODE_OPERATOR = 1, 2, 4
_TENSOR_SHAPE, _TENSOR_TYPE, _TENSOR_NAME, _TENSOR_BYTES = 1, 2, 8, 9
_VALUE_NAME = 1
_VARINT, _BYTES = 0, 2
_FIXED_SIZES = {1: 8, 5: 4}
_TENSOR_TYPES = {"<f4": 1, "<i8": 7}
_NOISE_COUNT = 262_139
"""A prime, so that the rows of a block of noise do not repeat one another in step."""


def open_session(network: bytes) -> Any:
    """ONNX Runtime's session. Raises `ValueError` if the bytes are no network."""
    try:
        import onnxruntime
    except ImportError as error:
        raise MyofaceError(
            f"natural voices need onnxruntime, which cannot be loaded ({error}). "
            "Reinstall Myoface, or use an eSpeak NG voice."
        ) from error
    onnxruntime.disable_telemetry_events()
    onnxruntime.set_seed(1)
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    try:
        return onnxruntime.InferenceSession(network, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # ONNX Runtime's errors have no narrower base.
        raise ValueError(str(error)) from error


def results_of(network: bytes, operator: str) -> list[str]:
    """The names of the values that nodes of one kind compute."""
    return [
        bytes(output).decode()
        for graph in _read_fields(memoryview(network), _MODEL_GRAPH)
        for node in _read_fields(graph, _GRAPH_NODE)
        if operator.encode() in map(bytes, _read_fields(node, _NODE_OPERATOR))
        for output in _read_fields(node, _NODE_OUTPUT)
    ]


def with_output(network: bytes, name: str) -> bytes:
    """Protocol buffers merge what is appended to a message, so nothing needs rewriting."""
    return network + _pack(_MODEL_GRAPH, _pack(_GRAPH_OUTPUT, _pack(_VALUE_NAME, name.encode())))


def with_fixed_noise(network: bytes) -> bytes:
    """The network with its Gaussian noise read from a table.

    ONNX Runtime's own runs on from call to call, so each sound would depend on those before it.
    """
    noise = np.random.default_rng(1).standard_normal(_NOISE_COUNT).astype("<f4")
    graph = [_pack_constant("fixed/noise", noise)]
    for name, number in {"zero": 0, "one": 1, "count": _NOISE_COUNT}.items():
        graph.append(_pack_constant(f"fixed/{name}", np.array(number, "<i8")))
    for own in _read_fields(memoryview(network), _MODEL_GRAPH):
        for number, whole, content in _walk_fields(own):
            is_noise = number == _GRAPH_NODE and _is_noise(content)
            graph.append(_look_up_noise(content) if is_noise else bytes(whole))
    fields = _walk_fields(memoryview(network))
    rest = b"".join(whole for number, whole, _ in fields if number != _MODEL_GRAPH)
    return rest + _pack(_MODEL_GRAPH, b"".join(graph))


def _is_noise(node: memoryview) -> bool:
    return b"RandomNormalLike" in map(bytes, _read_fields(node, _NODE_OPERATOR))


def _look_up_noise(node: memoryview) -> bytes:
    """Nodes that give as many of the table's numbers as this one's input has, in its shape."""
    like, result = (bytes(next(_read_fields(node, n))) for n in (_NODE_INPUT, _NODE_OUTPUT))
    size, counted, places, flat, shape = (result + b"/%d" % step for step in range(5))
    steps = (
        (b"Size", [like], size),
        (b"Range", [b"fixed/zero", size, b"fixed/one"], counted),
        (b"Mod", [counted, b"fixed/count"], places),
        (b"Gather", [b"fixed/noise", places], flat),
        (b"Shape", [like], shape),
        (b"Reshape", [flat, shape], result),
    )
    return b"".join(_pack_node(*step) for step in steps)


def _pack_node(operator: bytes, inputs: list[bytes], output: bytes) -> bytes:
    names = b"".join(_pack(_NODE_INPUT, name) for name in inputs) + _pack(_NODE_OUTPUT, output)
    return _pack(_GRAPH_NODE, names + _pack(_NODE_OPERATOR, operator))


def _pack_constant(name: str, values: NDArray[Any]) -> bytes:
    numbers = [(_TENSOR_SHAPE, size) for size in values.shape]
    numbers.append((_TENSOR_TYPE, _TENSOR_TYPES[values.dtype.str]))
    head = b"".join(bytes([field << 3 | _VARINT]) + _pack_varint(n) for field, n in numbers)
    body = _pack(_TENSOR_NAME, name.encode()) + _pack(_TENSOR_BYTES, values.tobytes())
    return _pack(_GRAPH_CONSTANT, head + body)


def _read_fields(message: memoryview, number: int) -> Iterator[memoryview]:
    """The content of each string or message that has a field number."""
    return (content for own, _, content in _walk_fields(message) if own == number)


def _walk_fields(message: memoryview) -> Iterator[tuple[int, memoryview, memoryview]]:
    """Each field's number, all its bytes, and those of its content if it is a string or message."""
    end = 0
    while (start := end) < len(message):
        key, first = _read_varint(message, start)
        if key & 7 == _BYTES:
            size, first = _read_varint(message, first)
            end = first + size
        elif key & 7 == _VARINT:
            first = end = _read_varint(message, first)[1]
        else:
            first = end = first + _FIXED_SIZES[key & 7]
        if end > len(message):
            raise ValueError("the file is cut short")
        yield key >> 3, message[start:end], message[first:end]


def _read_varint(message: memoryview, position: int) -> tuple[int, int]:
    value = 0
    for index, byte in enumerate(message[position : position + 10]):
        value |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return value, position + index + 1
    raise ValueError("a number has no end")


def _pack(number: int, content: bytes) -> bytes:
    return bytes([number << 3 | _BYTES]) + _pack_varint(len(content)) + content


def _pack_varint(value: int) -> bytes:
    packed = bytearray()
    while value >= 0x80:
        packed.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*packed, value])
