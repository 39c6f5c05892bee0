"""Whether a glTF tree's counts are true, and within the limits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from ..mesh_input.limits import cut_short, require_count
from .container import Json

_COMPONENT_BYTES = {5120: 1, 5121: 1, 5122: 2, 5123: 2, 5125: 4, 5126: 4}
_COMPONENTS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT2": 4, "MAT3": 9, "MAT4": 16}
_DRACO, _INSTANCING = "KHR_draco_mesh_compression", "EXT_mesh_gpu_instancing"
_TRIANGLES = 4
"""The mode in which three corners make a face. In strips and fans each makes one."""


def check_sizes(tree: Json, buffer_bytes: Callable[[int], int], path: Path) -> None:
    """`buffer_bytes` gives the true length of a buffer, by its number."""
    views, accessors, nodes = (tree.get(key, ()) for key in ("bufferViews", "accessors", "nodes"))
    for view in views:
        # A compressed view's bytes lie elsewhere, and decoding checks them.
        if any("meshopt" in name for name in view.get("extensions", ())):
            continue
        if (end := view.get("byteOffset", 0) + view["byteLength"]) > buffer_bytes(view["buffer"]):
            raise cut_short(f"{end:,} bytes of data", path)
    for accessor in accessors:
        _check_accessor(accessor, views, path)
    children = [child for node in nodes for child in node.get("children", ())]
    if len(set(children)) < len(children):
        raise ValueError("a node has two parents")
    uses, totals = Counter[int](), Counter[str]()
    for node in nodes:
        placed = node.get("extensions", {}).get(_INSTANCING, {}).get("attributes", {}).values()
        copies = max((accessors[number]["count"] for number in placed), default=1)
        totals["objects and bones"] += copies
        uses[node.get("mesh", -1)] += copies
    for number, mesh in enumerate(tree.get("meshes", ())):
        for primitive in mesh["primitives"]:
            for kind, count in _count_primitive(primitive, accessors).items():
                totals[kind] += count * max(uses[number], 1)
    for animation in tree.get("animations", ()):
        played = (animation["samplers"][channel["sampler"]] for channel in animation["channels"])
        totals["animation keys"] += sum(accessors[each["output"]]["count"] for each in played)
    for kind, total in totals.items():
        require_count(kind, total, path)


def _check_accessor(accessor: Json, views: Sequence[Json], path: Path) -> None:
    count, sparse = accessor["count"], accessor.get("sparse")
    item_bytes = _COMPONENT_BYTES[accessor["componentType"]] * _COMPONENTS[accessor["type"]]
    runs = [(accessor, count, item_bytes)] if "bufferView" in accessor else []
    if sparse:
        runs += [(sparse["values"], sparse["count"], item_bytes)]
    if type(count) is not int or count < 0:
        raise ValueError("an accessor's count is no whole number")
    for place, items, size_bytes in runs:
        view = views[place["bufferView"]]
        end = place.get("byteOffset", 0) + (items - 1) * (view.get("byteStride") or size_bytes)
        if end + size_bytes > view["byteLength"]:
            raise cut_short(f"{items:,} values", path)
    require_count("faces", count // 3, path)  # One with no view is so many zeros.


def _count_primitive(primitive: Json, accessors: Sequence[Json]) -> dict[str, int]:
    attributes = {name: accessors[number] for name, number in primitive["attributes"].items()}
    vertices = max((accessor["count"] for accessor in attributes.values()), default=0)
    corners = accessors[primitive["indices"]]["count"] if "indices" in primitive else vertices
    is_empty = not {"bufferView", "sparse"} & set(attributes.get("POSITION", ["sparse"]))
    if is_empty and _DRACO not in primitive.get("extensions", ()):
        raise ValueError(f"it promises {vertices:,} vertices, and holds none")
    return {
        "vertices": vertices,
        "faces": corners // 3 if primitive.get("mode", _TRIANGLES) == _TRIANGLES else corners,
        "points in shape keys": vertices * len(primitive.get("targets", ())),
    }
