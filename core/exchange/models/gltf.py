"""A glTF file that Blender has written, opened so that more can be put in it."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats, Ints
from ..gltf_input.container import Json, pack_glb, unpack_glb

_UINT16, _UINT32, _FLOAT32 = 5123, 5125, 5126
_COMPONENTS = {5121: "<u1", _UINT16: "<u2", _UINT32: "<u4", _FLOAT32: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4}
_TYPES = {width: name for name, width in _WIDTHS.items()}


@dataclass(frozen=True)
class Gltf:
    """It has one buffer, in which nothing is interleaved."""

    tree: Json
    buffer: bytearray

    @classmethod
    def read(cls, path: Path) -> Gltf:
        tree, buffer = unpack_glb(path.read_bytes())
        return cls(tree, bytearray(buffer or _buffer_file(tree, path).read_bytes()))

    def write(self, path: Path) -> None:
        self._align()
        self.tree["buffers"][0]["byteLength"] = len(self.buffer)
        if path.suffix.lower() == ".glb":
            path.write_bytes(pack_glb(self.tree, bytes(self.buffer)))
        else:
            _buffer_file(self.tree, path).write_bytes(self.buffer)
            path.write_bytes(json.dumps(self.tree, separators=(",", ":")).encode())

    def fork(self) -> Gltf:
        """A copy that clips can be added to, while this one stays as it is."""
        lists = {name: list(items) for name, items in self.tree.items() if type(items) is list}
        return Gltf(self.tree | lists, self.buffer.copy())

    def values(self, index: int) -> NDArray[Any]:
        """(count, width) of an accessor, dense or sparse."""
        accessor = self.tree["accessors"][index]
        kind, width = accessor["componentType"], _WIDTHS[accessor["type"]]
        values = np.zeros((accessor["count"], width), _COMPONENTS[kind])
        if "bufferView" in accessor:
            values[:] = self._read(accessor, kind, values.size).reshape(-1, width)
        if sparse := accessor.get("sparse"):
            count, rows = sparse["count"], sparse["indices"]
            changed = self._read(sparse["values"], kind, count * width).reshape(-1, width)
            values[self._read(rows, rows["componentType"], count)] = changed
        return values

    def add_dense(self, values: Floats, has_bounds: bool = False) -> int:
        """A new accessor of (count, width)."""
        place = {"bufferView": self._add_view(values, _FLOAT32)}
        return self._add_accessor(place, len(values), values, has_bounds)

    def add_sparse(self, count: int, rows: Ints, vectors: Floats, has_bounds: bool = False) -> int:
        """A new accessor of `count` vectors, which are zero but for these rows, in rising order."""
        if not len(rows):  # An accessor with no data is legal, but not every reader takes it.
            rows, vectors = np.zeros(1, int), np.zeros((1, 3))
        kind = _UINT16 if count < 2**16 else _UINT32
        sparse = {
            "count": len(rows),
            "indices": {"bufferView": self._add_view(rows, kind), "componentType": kind},
            "values": {"bufferView": self._add_view(vectors, _FLOAT32)},
        }
        held = vectors if len(rows) == count else np.vstack([vectors, np.zeros(3, np.float32)])
        return self._add_accessor({"sparse": sparse}, count, held, has_bounds)

    def drop_unused(self) -> None:
        """Remove the accessors that no mesh or skin refers to, with their bytes."""
        tree = self.tree
        tree["accessors"] = _renumber(tree["accessors"], _list_accessor_uses(tree))
        tree["bufferViews"] = _renumber(tree["bufferViews"], _list_view_uses(tree))
        old = bytes(self.buffer)
        self.buffer.clear()
        for view in tree["bufferViews"]:
            self._align()
            start, view["byteOffset"] = view.get("byteOffset", 0), len(self.buffer)
            self.buffer.extend(old[start : start + view["byteLength"]])

    def _read(self, place: Json, kind: int, count: int) -> NDArray[Any]:
        view = self.tree["bufferViews"][place["bufferView"]]
        start = view.get("byteOffset", 0) + place.get("byteOffset", 0)
        return np.frombuffer(self.buffer, _COMPONENTS[kind], count, start)

    def _add_accessor(self, place: Json, count: int, values: Floats, has_bounds: bool) -> int:
        accessor = {"componentType": _FLOAT32, "type": _TYPES[values.shape[1]], "count": count}
        if has_bounds:
            axes = np.ascontiguousarray(values.T, np.float32)
            accessor |= {"min": axes.min(axis=1).tolist(), "max": axes.max(axis=1).tolist()}
        self.tree["accessors"].append(accessor | place)
        return len(self.tree["accessors"]) - 1

    def _add_view(self, values: NDArray[Any], kind: int) -> int:
        self._align()
        content = values.astype(_COMPONENTS[kind]).tobytes()
        views = self.tree["bufferViews"]
        views.append({"buffer": 0, "byteOffset": len(self.buffer), "byteLength": len(content)})
        self.buffer.extend(content)
        return len(views) - 1

    def _align(self) -> None:
        self.buffer.extend(bytes(-len(self.buffer) % 4))


def _buffer_file(tree: Json, path: Path) -> Path:
    return path.with_name(unquote(tree["buffers"][0]["uri"]))


def _list_accessor_uses(tree: Json) -> Iterator[tuple[Json, str]]:
    yield from ((skin, "inverseBindMatrices") for skin in tree.get("skins", ()))
    for primitive in (each for mesh in tree.get("meshes", ()) for each in mesh["primitives"]):
        yield primitive, "indices"
        for holder in (primitive["attributes"], *primitive.get("targets", ())):
            yield from ((holder, name) for name in holder)


def _list_view_uses(tree: Json) -> Iterator[tuple[Json, str]]:
    for holder in (*tree["accessors"], *tree.get("images", ())):
        sparse = [holder["sparse"][name] for name in ("indices", "values") if "sparse" in holder]
        yield from ((each, "bufferView") for each in (holder, *sparse))


def _renumber(items: list[Json], uses: Iterator[tuple[Json, str]]) -> list[Json]:
    """Those of the items that are used, with each use changed to match."""
    numbers: dict[int, int] = {}
    for holder, name in uses:
        if name in holder:
            holder[name] = numbers.setdefault(holder[name], len(numbers))
    return [items[old] for old in numbers]
