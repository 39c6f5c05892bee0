"""Shape keys as glTF's morph targets, with only the vertices that each one moves.

Blender's exporter copies every key whole for each material, which takes most of its time, and its
normals are dense, which makes a file four times the size.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Bools, Floats, Ints, dot_rows, normalise
from ...mesh.geometry import area_vectors, sum_at_corners
from ...mesh.topology import touch_faces
from ..gltf_input.container import Json
from .clip import TO_Y_UP
from .gltf import Gltf

VERTEX_NUMBER = "_MYOFACE_VERTEX"
"""The exporter splits and reorders vertices. This attribute tells which each one was."""

_FAINTEST_TURN_RAD = 0.03


@dataclass(frozen=True)
class KeyedMesh:
    weights: Mapping[str, float]
    """Of each key, in order, where no clip plays."""
    read_offsets: Callable[[str], Floats]
    """(N, 3) how a key moves the vertices, in the object's own space."""
    to_world: Floats


def add_morph_targets(model: Gltf, meshes: Mapping[str, KeyedMesh]) -> None:
    """`meshes` go by their objects' names, and were exported with `VERTEX_NUMBER` and no keys."""
    for node in model.tree["nodes"]:
        if "mesh" in node and (keyed := meshes.get(node["name"])):
            # The exporter has a skinned mesh's vertices in the world.
            to_file = TO_Y_UP @ keyed.to_world if "skin" in node else TO_Y_UP
            _add_to_mesh(model, model.tree["meshes"][node["mesh"]], keyed, to_file[:3, :3])
    for primitive in (p for mesh in model.tree.get("meshes", ()) for p in mesh["primitives"]):
        own = primitive["attributes"].items()
        primitive["attributes"] = {name: index for name, index in own if name[0] != "_"}
    model.drop_unused()


def _add_to_mesh(model: Gltf, mesh: Json, keyed: KeyedMesh, to_file: Floats) -> None:
    """A mesh has a primitive for each material, and its normals run smoothly across them."""
    primitives = mesh["primitives"]

    def join(name: str) -> Floats:
        return np.concatenate([model.values(each["attributes"][name]) for each in primitives])

    counts = [model.tree["accessors"][p["attributes"]["POSITION"]]["count"] for p in primitives]
    starts = np.cumsum([0, *counts])
    triangles = np.concatenate(
        [
            model.values(primitive["indices"]).astype(int).reshape(-1, 3) + start
            for primitive, start in zip(primitives, starts, strict=False)
        ]
    )
    shading = _Shading(join("POSITION"), join("NORMAL"), triangles)
    sources = join(VERTEX_NUMBER).ravel().astype(int)
    for name in keyed.weights:
        offsets = keyed.read_offsets(name)
        moved = np.flatnonzero(_is_nonzero(offsets).take(sources))
        shifts = np.nan_to_num(offsets.take(sources[moved], axis=0)) @ to_file.T.astype(np.float32)
        changes = {"POSITION": (moved, shifts), "NORMAL": shading.change(moved, shifts)}
        for primitive, start, count in zip(primitives, starts, counts, strict=False):
            target = {}
            for kind, (rows, vectors) in changes.items():
                own = slice(*np.searchsorted(rows, [start, start + count]))
                has_bounds = kind == "POSITION"
                target[kind] = model.add_sparse(count, rows[own] - start, vectors[own], has_bounds)
            primitive.setdefault("targets", []).append(target)
    mesh["weights"] = list(keyed.weights.values())
    mesh.setdefault("extras", {})["targetNames"] = list(keyed.weights)


class _Shading:
    """How a mesh's normals turn as it moves. Vertices that a UV seam has split share theirs."""

    def __init__(self, rest: Floats, normals: Floats, triangles: Ints) -> None:
        self._rest, self._triangles = rest.astype(float), triangles
        rows = np.hstack([rest, normals]) + 0.0  # Adding makes -0.0 the same bytes as 0.0.
        self._welded = np.unique(rows.view(f"V{rows[0].nbytes}").ravel(), return_inverse=True)[1]
        self._corners = self._welded[triangles]
        self._areas = area_vectors(self._rest, triangles)
        self._rest_sums = sum_at_corners(self._corners, self._areas, len(rest))
        self._rest_normals = normalise(self._rest_sums)

    def change(self, moved: Ints, shifts: Floats) -> tuple[Ints, Floats]:
        """The vertices whose normals turn, and what to add to those. `shifts` are (moved, 3)."""
        count = len(self._rest)
        is_moved, posed = np.zeros(count, bool), self._rest.copy()
        is_moved[moved], posed[moved] = True, self._rest.take(moved, axis=0) + shifts
        touched = np.flatnonzero(touch_faces(self._triangles, is_moved))
        areas = area_vectors(posed, self._triangles.take(touched, axis=0))
        areas -= self._areas.take(touched, axis=0)
        added = sum_at_corners(self._corners.take(touched, axis=0), areas, count)
        near = np.flatnonzero(_is_nonzero(added))
        sums = self._rest_sums.take(near, axis=0) + added.take(near, axis=0)
        change = normalise(sums) - self._rest_normals.take(near, axis=0)
        noticed = np.flatnonzero(dot_rows(change, change) >= _FAINTEST_TURN_RAD**2)
        rows = np.full(count, -1)
        rows[near[noticed]] = noticed
        rows = rows.take(self._welded)
        turned = np.flatnonzero(rows >= 0)
        return turned, change.take(rows[turned], axis=0)


def _is_nonzero(vectors: Floats) -> Bools:
    x, y, z = (vectors != 0).T
    return x | y | z
