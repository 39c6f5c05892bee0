"""The user's edits to a rig's materials and weights, which are told from what Retarget made."""

from __future__ import annotations

import json
import re
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ...core.base.arrays import Floats, Ints
from ...core.base.progress import Steps
from ..access import mesh_of
from ..meshes import read_vertex_groups, set_vertex_group
from ..rig.rig import Rig
from ..shading.nodes import images_of
from ..shading.wrinkles import is_wrinkle_node

_AS_BUILT = "myoface_as_built"
"""On a mesh: a checksum of each material and each vertex group, as Retarget left them."""


def note_as_built(rig: Rig) -> Steps[None]:
    for obj in rig.meshes:
        materials, weights = [_sign_material(slot.material) for slot in obj.material_slots], {}
        for name, values in _read_weights(obj):
            yield 0.0, "Finishing"
            weights[name] = zlib.crc32(values.tobytes())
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


def copy_weights(
    old: bpy.types.Object, new: bpy.types.Object, match: Callable[[], Ints]
) -> Steps[None]:
    """The groups that the user added or painted. `match` gives each new vertex's old one."""
    built = _as_built(old, "weights")
    for name, values in _read_weights(old):
        yield 0.0, "Carrying your work over"
        if (
            built.get(name) != zlib.crc32(values.tobytes())
            if built
            else name not in new.vertex_groups
        ):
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


def _read_weights(obj: bpy.types.Object) -> Iterator[tuple[str, Floats]]:
    names = obj.vertex_groups.keys()
    return zip(names, read_vertex_groups(obj, names), strict=True)


def _sign_material(material: bpy.types.Material | None) -> int:
    """All but its wrinkles, which change with the muscles and the frame."""
    settings: list[object] = []
    sources = defaultdict(list)
    for link in material.node_tree.links if material and material.node_tree else ():
        if not is_wrinkle_node(link.from_node):
            sources[link.to_socket].append(link.from_node.name)
    for node in _nodes_of(material):
        if not is_wrinkle_node(node):
            image = getattr(node, "image", None)
            painted = image and (image.is_dirty, image.packed_file and image.packed_file.size)
            settings += [node.name, painted, *((sources[s], _value_of(s)) for s in node.inputs)]
    return zlib.crc32(repr(settings).encode())


def _value_of(socket: bpy.types.NodeSocket) -> object:
    value: Any = getattr(socket, "default_value", None)
    return tuple(value) if hasattr(value, "__len__") else value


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
