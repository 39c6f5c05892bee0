"""A Piper voice's network, run so that it also says how long each symbol lasts."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import MyofaceError
from ...base.files import read_bytes, read_text
from ..timed_speech import Audio
from .voices import LARGEST_VOICE_BYTES, settings_path

_START, _GAP, _END = "^", "_", "$"
_PEAK = 0.9
# Field numbers in ONNX's protocol buffers.
_MODEL_GRAPH = 7
_GRAPH_NODE, _GRAPH_OUTPUT = 1, 12
_NODE_OUTPUT, _NODE_OPERATOR = 2, 4
_VALUE_NAME = 1
_VARINT, _BYTES = 0, 2
_FIXED_SIZES = {1: 8, 5: 4}


class PiperModel:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._read_settings(json.loads(_read_settings_text(path)))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise MyofaceError(
                f"these are not a Piper voice's settings ({error}). Download the file again.",
                settings_path(path),
            ) from error
        self._session = _load(path)

    def _read_settings(self, settings: dict[str, Any]) -> None:
        self.rate_hz = int(settings["audio"]["sample_rate"])
        self.language = str(settings["espeak"]["voice"])
        self.reads_letters = settings.get("phoneme_type") == "text"
        self._ids = {key: [int(i) for i in ids] for key, ids in settings["phoneme_id_map"].items()}
        self._stand_ins = dict(settings.get("phoneme_map") or {})
        inference = settings.get("inference", {})
        self._noise = float(inference.get("noise_scale", 0.667))
        self._length = float(inference.get("length_scale", 1.0))
        if not {_START, _GAP, _END} <= self._ids.keys() or not 4000 <= self.rate_hz <= 192_000:
            raise ValueError("the symbols or the sample rate are wrong")

    def say(self, symbols: Sequence[str], rate: float) -> tuple[Audio, Floats | None]:
        """The sound, and if the network tells, when each symbol starts and when the last ends."""
        gap = self._ids[_GAP]
        ids, firsts = [*self._ids[_START]], []
        for symbol in symbols:
            # The network sounds a symbol during the gap before it.
            firsts.append(len(ids))
            for known in self._stand_ins.get(symbol, [symbol]):
                ids += gap + self._ids[known] if known in self._ids else []
        firsts.append(len(ids))
        sound, *lengths = self._run([*ids, *gap, *self._ids[_END]], rate)
        samples = np.nan_to_num(sound.ravel()).astype(np.float32)
        audio = Audio(samples * np.float32(_PEAK / np.abs(samples).max(initial=0.1)), self.rate_hz)
        if not lengths or lengths[0].size <= firsts[-1]:
            return audio, None
        frames = np.cumsum([0.0, *lengths[0].ravel()])
        return audio, frames[firsts] * audio.duration_s / max(frames[-1], 1.0)

    def _run(self, ids: list[int], rate: float) -> list[Floats]:
        inputs = {
            "input": np.array([ids], dtype=np.int64),
            "input_lengths": np.array([len(ids)], dtype=np.int64),
            # The last is the noise in durations. Without it, times repeat exactly.
            "scales": np.array([self._noise, self._length / rate, 0.0], dtype=np.float32),
            "sid": np.zeros(1, dtype=np.int64),
        }
        wanted = {node.name for node in self._session.get_inputs()}
        try:
            return self._session.run(None, {k: v for k, v in inputs.items() if k in wanted})
        except Exception as error:  # ONNX Runtime's errors have no narrower base.
            raise _not_a_voice(self._path) from error


def _read_settings_text(path: Path) -> str:
    if not settings_path(path).is_file():
        name = settings_path(path).name
        raise MyofaceError(f"the voice needs {name} beside it. Download that too.", path)
    return read_text(settings_path(path))


def _load(path: Path) -> Any:
    try:
        import onnxruntime
    except ImportError as error:
        raise MyofaceError(
            f"Piper voices need onnxruntime, which cannot be loaded ({error}). "
            "Reinstall Myoface, or use an eSpeak NG voice."
        ) from error
    model = read_bytes(path, LARGEST_VOICE_BYTES)
    onnxruntime.disable_telemetry_events()
    onnxruntime.set_seed(1)
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    try:
        return onnxruntime.InferenceSession(
            _expose_durations(model), options, providers=["CPUExecutionProvider"]
        )
    except Exception as error:
        raise _not_a_voice(path) from error


def _not_a_voice(path: Path) -> MyofaceError:
    return MyofaceError("this is not a Piper voice, or it is damaged. Download it again.", path)


def _expose_durations(model: bytes) -> bytes:
    """Make the network's one `Ceil`, which rounds durations to frames, an output.

    Protocol buffers merge what is appended to a message, so nothing needs rewriting.
    """
    ceilings = [
        bytes(output)
        for graph in _read_fields(memoryview(model), _MODEL_GRAPH)
        for node in _read_fields(graph, _GRAPH_NODE)
        if b"Ceil" in map(bytes, _read_fields(node, _NODE_OPERATOR))
        for output in _read_fields(node, _NODE_OUTPUT)
    ]
    if len(ceilings) != 1:
        return model
    return model + _pack(_MODEL_GRAPH, _pack(_GRAPH_OUTPUT, _pack(_VALUE_NAME, ceilings[0])))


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
