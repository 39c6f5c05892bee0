"""The user's edits to a rig's materials and weights, which are told from what Retarget made."""

from __future__ import annotations

import json
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ...core.base.arrays import Ints
from ..access import mesh_of
from ..meshes import set_vertex_group
from ..rig.rig import Rig
from ..shading.nodes import images_of
from ..shading.wrinkles import is_wrinkle_node

_AS_BUILT = "myoface_as_built"
"""On a mesh: a checksum of each material and each vertex group, as Retarget left them."""


def note_as_built(rig: Rig) -> None:
    for obj in rig.meshes:
        materials = [_sign_material(slot.material) for slot in obj.material_slots]
        weights = {name: zlib.crc32(values) for name, values in _read_weights(obj).items()}
        obj[_AS_BUILT] = json.dumps({"materials": materials, "weights": weights})


@contextmanager
def keep_as_built(rig: Rig) -> Iterator[None]:
    """What the block does to materials does not count as an edit of the user's."""
    before = [[_sign_material(slot.material) for slot in obj.material_slots] for obj in rig.meshes]
    yield
    for obj, signs in zip(rig.meshes, before, strict=True):
        if built := _as_built(obj, "materials"):
            after = (_sign_material(slot.material) for slot in obj.material_slots)
            renewed = dict(zip(signs, after, strict=True))
            materials = [renewed.get(sign, sign) for sign in built]
            obj[_AS_BUILT] = json.dumps(json.loads(obj[_AS_BUILT]) | {"materials": materials})


def copy_weights(old: bpy.types.Object, new: bpy.types.Object, match: Callable[[], Ints]) -> None:
    """The groups that the user added or painted. `match` gives each new vertex's old one."""
    built = _as_built(old, "weights")
    for name, values in _read_weights(old).items():
        if built.get(name) != zlib.crc32(values) if built else name not in new.vertex_groups:
            if name in new.vertex_groups:
                new.vertex_groups[name].remove(range(len(mesh_of(new).vertices)))
            set_vertex_group(new, name, values[match()])


def copy_materials(old: bpy.types.Object, new: bpy.types.Object) -> list[str]:
    """Those that the user assigned or changed. Warns of any that cannot go on the new mesh."""
    built, warnings = _as_built(old, "materials"), []
    is_alike = len(old.material_slots) == len(new.material_slots)
    for index, material in enumerate(slot.material for slot in old.material_slots):
        if material is None or material.name in new.material_slots:
            continue
        if built is None:  # Format 1 noted nothing, so only a name tells.
            stems = {_stem(slot.name) for slot in new.material_slots}
            is_edited = _stem(material.name) not in stems
        else:
            is_edited = _sign_material(material) not in built
        if is_edited and is_alike and not _has_outdated_image(material, new):
            fresh, new.material_slots[index].material = new.material_slots[index].material, material
            if fresh and not fresh.users:
                bpy.data.materials.remove(fresh)
        elif is_edited:
            material.use_fake_user = True
            warnings.append(
                f"your material {material.name!r} may not suit the new fit, so {old.name!r} has "
                "a fresh one. Yours is still in the file, to assign again."
            )
    return warnings


def _as_built(obj: bpy.types.Object, part: str) -> Any:
    return json.loads(obj.get(_AS_BUILT, "{}")).get(part)


def _read_weights(obj: bpy.types.Object) -> dict[str, Any]:
    """Blender has no way to read them in bulk."""
    vertices = mesh_of(obj).vertices
    weights = np.zeros((len(obj.vertex_groups), len(vertices)), np.float32)
    for vertex in vertices if len(weights) else ():
        for member in vertex.groups:
            if member.group < len(weights):
                weights[member.group, vertex.index] = member.weight
    return dict(zip(obj.vertex_groups.keys(), weights, strict=True))


def _sign_material(material: bpy.types.Material | None) -> int:
    """All but its wrinkles, which change with the muscles and the frame."""
    settings: list[object] = []
    for node in _nodes_of(material):
        if not is_wrinkle_node(node):
            image = getattr(node, "image", None)
            painted = image and (image.is_dirty, image.packed_file and image.packed_file.size)
            settings += [node.name, painted, *map(_describe_socket, node.inputs)]
    return zlib.crc32(repr(settings).encode())


def _describe_socket(socket: Any) -> object:
    sources = [link.from_node.name for link in socket.links if not is_wrinkle_node(link.from_node)]
    value = getattr(socket, "default_value", None)
    return sources, tuple(value) if hasattr(value, "__len__") else value


def _has_outdated_image(material: bpy.types.Material, new: bpy.types.Object) -> bool:
    """Whether it has an image that the new fit has painted otherwise."""
    fresh = {_stem(i.name): i.packed_file.data for i in images_of([new]) if i.packed_file}
    images = filter(None, (getattr(node, "image", None) for node in _nodes_of(material)))
    packed = ((_stem(image.name), image.packed_file) for image in images if image.packed_file)
    return any(name in fresh and fresh[name] != file.data for name, file in packed)


def _stem(name: str) -> str:
    return re.sub(r"\.\d{3}$", "", name)


def _nodes_of(material: bpy.types.Material | None) -> list[bpy.types.Node]:
    nodes = material.node_tree.nodes if material and material.node_tree else ()
    return sorted(nodes, key=lambda node: node.name)
