"""What Blender's glTF exporter leaves undone: the clip's clock, and the keys' normals.

The exporter starts a clip one frame late, and takes 29.97 frames a second for 30.03, so the lips
would drift from the sound. Its normals are dense for every key, which makes a file four times the
size. Here they are written only where a key turns the surface.
"""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Floats, Ints, normalise
from ..mesh.geometry import area_vectors
from .gltf_input.container import Json, pack_glb, unpack_glb

_FAINTEST_TURN_RAD = 0.03
_UINT16, _UINT32, _FLOAT32 = 5123, 5125, 5126
_COMPONENTS = {5121: "<u1", _UINT16: "<u2", _UINT32: "<u4", _FLOAT32: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3}


def finish_gltf(path: Path, duration_s: float) -> None:
    """Rewrite a .glb or .gltf that Blender has just exported, with no normals for its keys."""
    model = _Model.read(path)
    for animation in model.tree.get("animations", ()):
        _retime(model, animation, duration_s)
    for mesh in model.tree.get("meshes", ()):
        if "targets" in mesh["primitives"][0]:
            _add_key_normals(model, mesh["primitives"])
    model.write(path)


@dataclass(frozen=True)
class _Model:
    """A glTF file of one buffer, in which nothing is interleaved."""

    tree: Json
    buffer: bytearray

    @classmethod
    def read(cls, path: Path) -> _Model:
        tree, buffer = unpack_glb(path.read_bytes())
        return cls(tree, bytearray(buffer or _buffer_file(tree, path).read_bytes()))

    def write(self, path: Path) -> None:
        self._align()
        self.tree["buffers"][0]["byteLength"] = len(self.buffer)
        if path.suffix == ".glb":
            path.write_bytes(pack_glb(self.tree, bytes(self.buffer)))
        else:
            _buffer_file(self.tree, path).write_bytes(self.buffer)
            path.write_bytes(json.dumps(self.tree, separators=(",", ":")).encode())

    def values(self, index: int) -> NDArray[Any]:
        """(count, width) of an accessor, dense or sparse."""
        accessor = self.tree["accessors"][index]
        kind, width = accessor["componentType"], _WIDTHS[accessor["type"]]
        values = np.zeros((accessor["count"], width), _COMPONENTS[kind])
        if "bufferView" in accessor:
            values[:] = self.view(accessor, kind, values.size).reshape(-1, width)
        if sparse := accessor.get("sparse"):
            count, rows = sparse["count"], sparse["indices"]
            changed = self.view(sparse["values"], kind, count * width).reshape(-1, width)
            values[self.view(rows, rows["componentType"], count)] = changed
        return values

    def view(self, place: Json, kind: int, count: int) -> NDArray[Any]:
        """A view of the buffer, which can be written to. The buffer cannot grow while it lives."""
        view = self.tree["bufferViews"][place["bufferView"]]
        start = view.get("byteOffset", 0) + place.get("byteOffset", 0)
        return np.frombuffer(self.buffer, _COMPONENTS[kind], count, start)

    def add_sparse(self, vectors: Floats) -> int:
        """A new accessor of vectors (N, 3), most of them zero."""
        # An accessor with no data at all is legal, but not every reader takes it.
        rows = np.flatnonzero(vectors.any(axis=1)) if vectors.any() else np.zeros(1, dtype=int)
        kind = _UINT16 if len(vectors) < 2**16 else _UINT32
        sparse = {
            "count": len(rows),
            "indices": {"bufferView": self._add_view(rows, kind), "componentType": kind},
            "values": {"bufferView": self._add_view(vectors[rows], _FLOAT32)},
        }
        self.tree["accessors"].append(
            {"componentType": _FLOAT32, "type": "VEC3", "count": len(vectors), "sparse": sparse}
        )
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


def _retime(model: _Model, animation: Json, duration_s: float) -> None:
    """Make a clip run from 0 to `duration_s`."""
    clocks = [model.tree["accessors"][i] for i in {s["input"] for s in animation["samplers"]}]
    ends = np.array([clock["min"] + clock["max"] for clock in clocks], dtype=np.float32)
    span = ends.min(), ends.max()
    for clock in clocks:
        times_s = model.view(clock, _FLOAT32, clock["count"])
        times_s[:] = np.interp(times_s, span, (0.0, duration_s))
        clock["min"], clock["max"] = [float(times_s[0])], [float(times_s[-1])]


def _add_key_normals(model: _Model, primitives: list[Json]) -> None:
    """A mesh has a primitive for each material, and its normals run smoothly across them."""

    def join(accessors: list[Json], name: str) -> Floats:
        return np.concatenate([model.values(each[name]) for each in accessors]).astype(float)

    attributes = [primitive["attributes"] for primitive in primitives]
    starts = np.cumsum([0, *(model.tree["accessors"][a["POSITION"]]["count"] for a in attributes)])
    triangles = np.concatenate(
        [
            model.values(primitive["indices"]).astype(int).reshape(-1, 3) + start
            for primitive, start in zip(primitives, starts, strict=False)
        ]
    )
    shading = _Shading(join(attributes, "POSITION"), join(attributes, "NORMAL"), triangles)
    for targets in zip(*(primitive["targets"] for primitive in primitives), strict=True):
        changes = np.split(shading.change(join(list(targets), "POSITION")), starts[1:-1])
        for target, change in zip(targets, changes, strict=True):
            target["NORMAL"] = model.add_sparse(change)


class _Shading:
    """How a mesh's normals turn as it moves. Vertices that a UV seam has split share theirs."""

    def __init__(self, rest: Floats, normals: Floats, triangles: Ints) -> None:
        self._rest, self._triangles = rest, triangles
        self._welded = np.unique(np.hstack([rest, normals]), axis=0, return_inverse=True)[1].ravel()
        self._rest_sums = self._sums(rest, triangles)

    def change(self, offsets: Floats) -> Floats:
        """(N, 3) to add to the normals when the vertices move by `offsets` (N, 3)."""
        moving = self._triangles[offsets.any(axis=1)[self._triangles].any(axis=1)]
        added = self._sums(self._rest + offsets, moving) - self._sums(self._rest, moving)
        change = normalise(self._rest_sums + added) - normalise(self._rest_sums)
        change[np.linalg.norm(change, axis=1) < _FAINTEST_TURN_RAD] = 0.0
        return change[self._welded]

    def _sums(self, vertices: Floats, triangles: Ints) -> Floats:
        corners = self._welded[triangles].ravel()
        shares = np.repeat(area_vectors(vertices, triangles), 3, axis=0)
        return np.column_stack([np.bincount(corners, axis, len(vertices)) for axis in shares.T])
