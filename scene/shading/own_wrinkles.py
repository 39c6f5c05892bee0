"""Copies of a character's own materials that have room for wrinkles."""

from __future__ import annotations

import bpy

from ..access import has_property, mesh_of
from ..compat import widen_bump
from .materials import WRINKLE_NODE
from .nodes import Nodes
from .user_materials import new_matte_material

MM_PER_UNIT = "myoface_mm_per_unit"
"""On the wrinkle node, if the mesh's own space is not in millimetres."""
_IS_COPY, _ORIGINAL = "myoface_wrinkled", "myoface_original"
_LIT = ("BSDF_PRINCIPLED", "BSDF_DIFFUSE", "BSDF_GLOSSY", "BSDF_TOON", "SUBSURFACE_SCATTERING")


def copy_with_bump(
    skin: bpy.types.Object, slot_index: int, mm_per_unit: float, world_per_mm: float
) -> bool:
    """Put a copy with a wrinkle node in a slot. False for a material that light does not shade."""
    if not skin.material_slots:
        mesh_of(skin).materials.append(None)
    slot = skin.material_slots[slot_index]
    original = slot.material
    if _is_copy(original):
        return True
    if original is not None and not _find_shaders(original):
        return False
    material = new_matte_material(skin.name) if original is None else original.copy()
    material.name = f"{(original or skin).name} wrinkled"
    material[_IS_COPY], material[_ORIGINAL] = True, original
    nodes, shaders = Nodes(material.node_tree), _find_shaders(material)
    if WRINKLE_NODE in nodes.tree.nodes:
        nodes.tree.nodes[WRINKLE_NODE].name += " (own)"
    bump = nodes.add("Bump", {"Distance": world_per_mm}, name=WRINKLE_NODE, label=WRINKLE_NODE)
    widen_bump(bump)
    bump[MM_PER_UNIT] = mm_per_unit
    # The wrinkles lie over the material's own normal map. A shader with another one keeps it.
    feeds = [next((link.from_socket for link in s.inputs["Normal"].links), None) for s in shaders]
    if feeds[0]:
        nodes.feed(bump, {"Normal": feeds[0]})
    for shader, feed in zip(shaders, feeds, strict=True):
        if feed == feeds[0]:
            nodes.feed(shader, {"Normal": bump})
    nodes.arrange(shaders[0], rows_down=3)
    slot.material = material
    return True


def restore_materials(skin: bpy.types.Object) -> None:
    """Put the originals back in their slots."""
    for slot in skin.material_slots:
        if _is_copy(copy := slot.material):
            slot.material = copy.get(_ORIGINAL)
            if not copy.users:
                bpy.data.materials.remove(copy)


def _is_copy(material: bpy.types.Material | None) -> bool:
    return material is not None and has_property(material, _IS_COPY)


def _find_shaders(material: bpy.types.Material) -> list[bpy.types.Node]:
    """Those that have a normal to bend: shaders, and groups such as a toon shader's."""
    return [
        node
        for node in (material.node_tree.nodes if material.node_tree else ())
        if node.type in (*_LIT, "GROUP")
        and "Normal" in node.inputs
        and any(output.is_linked for output in node.outputs)
    ]
