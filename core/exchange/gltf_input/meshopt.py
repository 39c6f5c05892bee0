"""The three codecs and three filters of `EXT_meshopt_compression`, after its specification.

Blender's importer lacks them before 5.2, and the reference library has no wheels for Windows.
A stream that breaks the specification raises ValueError or IndexError.
"""

from __future__ import annotations

from array import array
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Bytes = NDArray[np.uint8]

_GROUP = 16  # Deltas are packed by sixteens, at 0, 2, 4 or 8 bits each.
_FIFO = 16
_UINT32 = 0xFFFFFFFF
# For each header byte, the place and the packing of those of its four groups that hold data.
_PACKED_GROUPS = [
    [(i, byte >> 2 * i & 3) for i in range(4) if byte >> 2 * i & 3] for byte in range(256)
]


def decode(stream: bytes, count: int, stride: int, mode: str, filter_name: str = "NONE") -> bytes:
    """The `count` elements, of `stride` bytes each, of one compressed buffer view."""
    if mode == "ATTRIBUTES":
        return _FILTERS[filter_name](_decode_attributes(stream, count, stride)).tobytes()
    if stride not in (2, 4):
        raise ValueError(f"indices cannot be {stride} bytes wide")
    indices = {"TRIANGLES": _decode_triangles, "INDICES": _decode_indices}[mode](stream, count)
    return np.array(indices, dtype=np.int64).astype(f"<u{stride}").tobytes()


def _require_header(stream: bytes, header: int) -> None:
    if stream[0] != header:
        raise ValueError(f"unknown meshopt codec {stream[0]:#x}")


def _decode_attributes(stream: bytes, count: int, stride: int) -> _Bytes:
    """(count, stride). Each byte is a delta from the same byte of the element before."""
    _require_header(stream, 0xA0)
    if stride % 4 or not 0 < stride <= 256:
        raise ValueError(f"attributes cannot be {stride} bytes wide")
    data = np.frombuffer(stream, np.uint8)
    groups = np.zeros((stride, -(-count // _GROUP), _GROUP), np.uint8)
    for bits, (places, starts) in zip((2, 4, 8), _find_groups(stream, count, stride), strict=True):
        groups.reshape(-1, _GROUP)[places] = _unpack_groups(data, np.array(starts, np.int64), bits)
    zigzag = groups.reshape(stride, -1)[:, :count]
    deltas = (zigzag >> 1) ^ -(zigzag & 1)
    # The stream ends with the element that the first deltas start from. Sums wrap at 256.
    return np.ascontiguousarray(np.cumsum(deltas, axis=1, dtype=np.uint8).T + data[-stride:])


def _find_groups(stream: bytes, count: int, stride: int) -> list[tuple[array[int], array[int]]]:
    """For 2, 4 and 8 bits: where those groups go in (stride, groups), and where they start.

    A group's length depends on its content, so this walk is the one step that is sequential.
    """
    data = np.frombuffer(stream, np.uint8)
    lengths = [_group_lengths(data, bits) for bits in (2, 4, 8)]
    found = [(array("q"), array("q")) for _ in lengths]
    total, per_block = -(-count // _GROUP), min(8192 // stride, 256) // _GROUP
    at = 1
    for first in range(0, total, per_block):
        header_length = (min(per_block, total - first) + 3) // 4
        for place in range(first, stride * total, total):
            header = stream[at : at + header_length]
            at += header_length
            for quarter, byte in enumerate(header):
                for i, packing in _PACKED_GROUPS[byte]:
                    places, starts = found[packing - 1]
                    places.append(place + 4 * quarter + i)
                    starts.append(at)
                    at += lengths[packing - 1][at]
        if at > len(stream):
            break
    if at != len(stream) - max(stride, 32):
        raise ValueError("a meshopt stream has the wrong length")
    return found


def _split_bytes(packed: _Bytes, bits: int) -> _Bytes:
    """(..., 8 / bits) fields of each byte, the most significant first."""
    shifts = np.arange(8 - bits, -1, -bits, dtype=np.uint8)
    return (packed[..., None] >> shifts) & np.uint8(2**bits - 1)


def _group_lengths(data: _Bytes, bits: int) -> bytes:
    """For each byte, the length of a group that started there."""
    if bits == 8:
        return bytes([_GROUP]) * len(data)
    escapes = (_split_bytes(np.arange(256, dtype=np.uint8), bits) == 2**bits - 1).sum(axis=1)
    windows = np.lib.stride_tricks.sliding_window_view(escapes.astype(np.uint8)[data], 2 * bits)
    return (windows.sum(axis=1, dtype=np.uint8) + 2 * bits).tobytes()


def _unpack_groups(data: _Bytes, starts: NDArray[np.int64], bits: int) -> _Bytes:
    """(groups, 16). A field of all ones stands for a whole byte that follows the group."""
    packed = data[starts[:, None] + np.arange(2 * bits)]
    if bits == 8:
        return packed
    fields = _split_bytes(packed, bits).reshape(-1, _GROUP)
    escaped = fields == 2**bits - 1
    nth = np.cumsum(escaped, axis=1, dtype=np.uint8)[escaped]
    fields[escaped] = data[starts[np.nonzero(escaped)[0]] + 2 * bits - 1 + nth]
    return fields


def _read_varint(data: Iterator[int]) -> int:
    value = 0
    for shift in range(0, 35, 7):
        byte = _read_byte(data)
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return value


def _read_byte(data: Iterator[int]) -> int:
    if (byte := next(data, None)) is None:
        raise ValueError("a meshopt stream ends early")
    return byte


def _unzigzag(value: int) -> int:
    return (value >> 1) ^ -(value & 1)


def _decode_indices(stream: bytes, count: int) -> list[int]:
    """Each index is a delta from one of two running indices, which its lowest bit chooses."""
    _require_header(stream, 0xD1)
    data, last, indices = iter(stream[1:-4]), [0, 0], []
    for _ in range(count):
        value = _read_varint(data)
        last[value & 1] += _unzigzag(value >> 1)
        indices.append(last[value & 1] & _UINT32)
    return indices


def _decode_triangles(stream: bytes, count: int) -> list[int]:
    """A byte for each triangle says which recent edge or vertices it shares, so order matters."""
    _require_header(stream, 0xE1)
    codes, table = stream[1 : 1 + count // 3], stream[-16:]
    if count % 3 or len(stream) < 1 + count // 3 + len(table):
        raise ValueError("a meshopt stream has the wrong length")
    reader = _TriangleReader(iter(stream[1 + len(codes) : -len(table)]), table)
    return [index for code in codes for index in reader.read(code)]


class _TriangleReader:
    def __init__(self, data: Iterator[int], table: bytes) -> None:
        self._data, self._table = data, table
        self._unseen = self._last = 0
        self._edges = deque([(0, 0)] * _FIFO, _FIFO)
        self._vertices = deque([0] * _FIFO, _FIFO)

    def read(self, code: int) -> tuple[int, int, int]:
        if code < 0xF0:
            a, b = self._edges[code >> 4]
            c = self._third_corner(code & 15)
        else:
            a, b, c = self._lone_triangle(code & 15)
            self._edges.appendleft((b, a))
        self._edges.extendleft(((c, b), (a, c)))
        return a, b, c

    def _third_corner(self, source: int) -> int:
        if 0 < source < 13:
            return self._vertices[source]
        corner = self._step({13: -1, 14: 1}.get(source)) if source else self._next_unseen()
        self._vertices.appendleft(corner)
        return corner

    def _lone_triangle(self, entry: int) -> tuple[int, int, int]:
        pair = self._table[entry] if entry < 14 else _read_byte(self._data)
        if entry >= 14 and pair == 0:
            self._unseen = 0
        recent, corners = list(self._vertices), []
        for source in (15 if entry == 15 else 0, pair >> 4, pair & 15):
            if 0 < source < 15:
                corners.append(recent[source - 1])
            else:
                corners.append(self._step() if source else self._next_unseen())
                self._vertices.appendleft(corners[-1])
        return corners[0], corners[1], corners[2]

    def _next_unseen(self) -> int:
        self._unseen += 1
        return self._unseen - 1

    def _step(self, delta: int | None = None) -> int:
        """An index given as a step from the last such; the stream holds any but a step of one."""
        self._last = (self._last + (delta or _unzigzag(_read_varint(self._data)))) & _UINT32
        return self._last


def _octahedral(elements: _Bytes) -> NDArray[Any]:
    """Unit vectors from points (x, y, one) of an unfolded octahedron."""
    values = elements.view({4: "<i1", 8: "<i2"}[elements.shape[1]])
    flat = values[:, :2] / np.maximum(values[:, 2:3], 1)
    z = 1 - np.abs(flat).sum(axis=1, keepdims=True)
    vectors = np.hstack([flat - np.copysign(np.minimum(z, 0), flat), z])
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    values[:, :3] = np.rint(vectors * np.iinfo(values.dtype).max)
    return values


def _quaternion(elements: _Bytes) -> NDArray[Any]:
    """Unit quaternions from their three smallest components, and the place of the largest."""
    values = elements.view({8: "<i2"}[elements.shape[1]])
    small = values[:, :3] / (values[:, 3:] | 3) / np.sqrt(2)
    largest = np.sqrt(np.maximum(1 - (small**2).sum(axis=1, keepdims=True), 0))
    places = ((values[:, 3:] & 3) + np.arange(4)) % 4
    np.put_along_axis(values, places, np.rint(np.hstack([largest, small]) * 32767), axis=1)
    return values


def _exponential(elements: _Bytes) -> NDArray[Any]:
    """Floats from 8 bits of exponent and 24 of mantissa."""
    values = elements.view("<i4")
    return np.ldexp((values << 8 >> 8).astype("<f4"), np.clip(values >> 24, -100, 100))


_FILTERS: dict[str, Callable[[_Bytes], NDArray[Any]]] = {
    "NONE": np.asarray,
    "OCTAHEDRAL": _octahedral,
    "QUATERNION": _quaternion,
    "EXPONENTIAL": _exponential,
}
