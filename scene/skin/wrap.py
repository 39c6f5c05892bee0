"""Wrap mode as Blender objects: the dressed template, and what is kept of the scan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np

from ...core.base.arrays import Floats
from ...core.base.progress import Steps, run_steps
from ...core.face.surface import Appearance, compact_surface
from ...core.fit.result import Fit
from ...core.mesh.topology import compact_faces
from ...core.wrap.kept_scan import ScanRemainder
from ...core.wrap.wrap import WrapResult
from ..access import attribute_data, mesh_of
from ..guards import hold_properties
from ..meshes import flatten, new_surface_object
from ..shading.images import pack_data_image
from ..shading.materials import WRINKLE_NODE, new_materials, new_skin_material
from ..shading.nodes import Nodes
from ..shading.user_materials import colour_image, colour_layer, normal_image
from .as_seen import stand_ins
from .dressed import build_face_and_eyes, new_shaded_object
from .piece import Piece
from .scan import Slot, read_triangle_slots, read_triangle_uvs

_SCAN_UVS = "Scan"
_CHIN_MM = -110.0


def build_wrap_pieces(
    wrapped: WrapResult,
    fit: Fit,
    sources: Sequence[bpy.types.Object],
    collection: bpy.types.Collection,
) -> Steps[list[Piece]]:
    """The face and the eyes, then what is kept of the scan and the shirt, if there are any."""
    name, appearance = sources[0].name, wrapped.appearance
    dressed = replace(wrapped.dressed, face=compact_surface(wrapped.dressed.face))
    pieces = yield from build_face_and_eyes(dressed, appearance, name, fit.to_world, collection)
    skin = mesh_of(pieces[0].obj).materials[0]
    if wrapped.normal_map is not None:
        yield 0.0, "Making materials"
        _add_normal_map(skin, pack_data_image("Myoface detail", wrapped.normal_map), "")
    if wrapped.kept:
        with stand_ins(sources) as seen:
            obj = yield from _new_scan_object(
                wrapped, wrapped.kept, seen, skin, fit.to_world, collection
            )
        obj.name = obj.data.name = f"{name} scan"
        pieces.append(Piece(obj, wrapped.kept.surface.binding))
    if wrapped.shirt:
        obj = yield from new_shaded_object(
            wrapped.shirt, appearance, f"{name} shirt", fit.to_world, collection
        )
        pieces.append(Piece(obj))
    return pieces


def _new_scan_object(
    wrapped: WrapResult,
    kept: ScanRemainder,
    sources: Sequence[bpy.types.Object],
    face_skin: bpy.types.Material,
    to_world: Floats,
    collection: bpy.types.Collection,
) -> Steps[bpy.types.Object]:
    """Skin is shaded as the face is, so that no seam shows. Worn things keep their materials."""
    yield 0.0, "Making meshes"
    slots, places = read_triangle_slots(sources)
    used, numbers = compact_faces(places[kept.triangles])
    slots = [slots[place] for place in used]
    of_skin = np.bincount(numbers, kept.on_skin) > 0
    layers = [layer.name for obj in sources if (layer := colour_layer(mesh_of(obj)))]
    layer_name = layers[0] if layers else None
    preset = None if wrapped.painted else colour_image(face_skin)
    heights = kept.surface.vertices[kept.surface.corners[::3], 2]
    on_head = np.bincount(numbers, heights > _CHIN_MM) > np.bincount(numbers) / 2
    materials, borrows = [], []
    for slot, is_skin, high in zip(slots, of_skin, on_head, strict=True):
        own = colour_image(slot.material) or (layer_name if wrapped.painted else None)
        borrows.append(is_skin and not own and not wrapped.painted)
        if is_skin and (paint := own or preset):
            materials.append(_new_skin_like(slot, paint, wrapped.appearance, to_world))
        else:
            materials.append(slot.material or _new_cloth(wrapped.appearance, high, to_world))
    yield 0.0, "Making meshes"
    uvs = read_triangle_uvs(sources).take(kept.triangles, axis=0)
    uvs[kept.turned] = uvs[kept.turned, ::-1]
    borrowed = kept.surface.uvs.reshape(uvs.shape)
    shown = np.where(np.array(borrows)[numbers, None, None], borrowed, uvs) if any(borrows) else uvs
    surface = replace(kept.surface, face_roles=numbers, uvs=shown.reshape(-1, 2))
    yield 0.0, "Making meshes"
    obj = new_surface_object(surface, "Scan", to_world, collection, materials)
    yield 0.0, "Making meshes"
    if any(normal_image(slot.material) for slot in slots):
        mesh_of(obj).uv_layers.new(name=_SCAN_UVS).uv.foreach_set("vector", flatten(uvs))
    if layer_name and kept.colours is not None:
        _add_colours(mesh_of(obj), layer_name, kept.colours)
    return obj


def _new_skin_like(
    slot: Slot, paint: bpy.types.Image | str, appearance: Appearance, to_world: Floats
) -> bpy.types.Material:
    material = new_skin_material(paint, to_world, appearance.clay)
    if image := normal_image(slot.material):
        _add_normal_map(material, image, _SCAN_UVS)
    return material


def _new_cloth(appearance: Appearance, on_head: bool, to_world: Floats) -> bpy.types.Material:
    """Cloth, for a worn thing with no material. On the head it takes the colour of hair."""
    return run_steps(new_materials(["worn" if on_head else "shirt"], appearance, to_world))[0]


def _add_colours(mesh: bpy.types.Mesh, name: str, srgb: Floats) -> None:
    layer = mesh.color_attributes.new(name, "BYTE_COLOR", "POINT")
    attribute_data(layer).foreach_set("color_srgb", flatten(np.c_[srgb, np.ones(len(srgb))]))
    mesh.color_attributes.active_color_index = mesh.color_attributes.render_color_index = 0


def _add_normal_map(material: bpy.types.Material, image: bpy.types.Image, uv_map: str) -> None:
    """Put a normal map under a skin material's wrinkles. An empty `uv_map` is the mesh's first."""
    nodes = Nodes(material.node_tree)
    wrinkles = nodes.tree.nodes[WRINKLE_NODE]
    with hold_properties(nodes.tree.nodes, {}, also=["active"]):
        texture = nodes.add("TexImage", {"Vector": nodes.add("UVMap", uv_map=uv_map)}, image=image)
        nodes.feed(wrinkles, {"Normal": nodes.add("NormalMap", {"Color": texture}, uv_map=uv_map)})
    nodes.arrange(wrinkles, rows_down=2)
