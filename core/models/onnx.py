"""Running an ONNX network with one of its inner values as a further output."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..base.errors import MyofaceError

# Field numbers in ONNX's protocol buffers.
_MODEL_GRAPH = 7
_GRAPH_NODE, _GRAPH_OUTPUT = 1, 12
_NODE_OUTPUT, _NODE_OPERATOR = 2, 4
_VALUE_NAME = 1
_VARINT, _BYTES = 0, 2
_FIXED_SIZES = {1: 8, 5: 4}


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


def _read_fields(message: memoryview, number: int) -> Iterator[memoryview]:
    """The content of each string or message that has a field number."""
    position = 0
    while position < len(message):
        key, position = _read_varint(message, position)
        if key & 7 == _VARINT:
            _, position = _read_varint(message, position)
        elif key & 7 == _BYTES:
            size, position = _read_varint(message, position)
            if key >> 3 == number:
                yield message[position : position + size]
            position += size
        else:
            position += _FIXED_SIZES[key & 7]


def _read_varint(message: memoryview, position: int) -> tuple[int, int]:
    value = 0
    for index, byte in enumerate(message[position : position + 10]):
        value |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return value, position + index + 1
    raise ValueError("a number has no end")


def _pack(number: int, content: bytes) -> bytes:
    size, header = len(content), bytearray([number << 3 | _BYTES])
    while size >= 0x80:
        header.append(size & 0x7F | 0x80)
        size >>= 7
    return bytes([*header, size]) + content
