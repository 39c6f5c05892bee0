"""Where a user's materials get their colour, and making them show an image or vertex colours."""

from __future__ import annotations

from typing import Any

import bpy

from ..access import mesh_of, sockets_of
from ..compat import ensure_node_tree
from .nodes import Nodes


def has_pixels(image: bpy.types.Image) -> bool:
    """False for an image whose file is missing or broken."""
    return min(image.size) > 0


def colour_image(material: bpy.types.Material | None) -> bpy.types.Image | None:
    """The nearest image that feeds the material's colour and has pixels."""
    return _find_image(colour_socket(material))


def is_remapped(material: bpy.types.Material | None) -> bool:
    """Whether nodes move or tile the material's colour map, or lay it by a UV map of their own."""
    image = colour_image(material)
    nodes = material.node_tree.nodes if material and image else ()
    return any(getattr(n, "image", None) == image and n.inputs["Vector"].is_linked for n in nodes)


def normal_image(material: bpy.types.Material | None) -> bpy.types.Image | None:
    """The material's tangent-space normal map."""
    for node in material.node_tree.nodes if material and material.node_tree else ():
        if (
            isinstance(node, bpy.types.ShaderNodeNormalMap)
            and node.space == "TANGENT"
            and node.outputs[0].is_linked
        ):
            return _find_image(node.inputs["Color"])
    return None


def plain_colour(material: bpy.types.Material) -> tuple[float, ...]:
    """The material's linear colour, were nothing plugged into it."""
    socket = colour_socket(material)
    return tuple((socket.default_value if socket else material.diffuse_color)[:3])


def show_image(obj: bpy.types.Object, image: bpy.types.Image) -> None:
    """Make an image the colour of every material of the object."""
    mesh = mesh_of(obj)
    if not mesh.materials:
        mesh.materials.append(None)
    for slot, material in enumerate(mesh.materials):
        if colour_socket(material) is None:
            material = mesh.materials[slot] = new_matte_material(obj.name)
        plug_in(material, "TexImage", image=image)


def show_vertex_colours(obj: bpy.types.Object) -> None:
    """Give an object that has vertex colours and no material one that shows them."""
    mesh, layer = mesh_of(obj), colour_layer(mesh_of(obj))
    if layer and not any(mesh.materials):
        material = new_matte_material(obj.name)
        plug_in(material, "VertexColor", layer_name=layer.name)
        mesh.materials.clear()
        mesh.materials.append(material)


def colour_layer(mesh: bpy.types.Mesh) -> bpy.types.Attribute | None:
    """The vertex colours that a render uses."""
    layers = mesh.color_attributes
    return layers[max(layers.render_color_index, 0)] if layers else None


def _find_image(socket: bpy.types.NodeSocket | None) -> bpy.types.Image | None:
    queue = [socket] if socket else []
    for waiting in queue:
        for node in (link.from_node for link in waiting.links):
            if (
                isinstance(node, bpy.types.ShaderNodeTexImage)
                and node.image
                and has_pixels(node.image)
            ):
                return node.image
            queue += [earlier for earlier in node.inputs if earlier not in queue]
    return None


def colour_socket(material: bpy.types.Material | None) -> Any:
    """The colour input of the material's shader, or `None`."""
    if material is None or material.node_tree is None:
        return None
    for kind, name in (
        ("BSDF_PRINCIPLED", "Base Color"),
        ("BSDF_DIFFUSE", "Color"),
        ("EMISSION", "Color"),
    ):
        for node in material.node_tree.nodes:
            if node.type == kind and node.outputs[0].is_linked:
                return node.inputs[name]
    return None


def new_matte_material(name: str) -> bpy.types.Material:
    material = bpy.data.materials.new(name)
    ensure_node_tree(material)
    sockets_of(colour_socket(material).node)["Roughness"].default_value = 0.6
    return material


def plug_in(material: bpy.types.Material, kind: str, **properties: object) -> None:
    nodes, socket = Nodes(material.node_tree), colour_socket(material)
    node = nodes.tree.nodes.active = nodes.add(kind, {}, **properties)  # Workbench shows this one.
    nodes.feed(socket.node, {socket.name: node})
    nodes.arrange(socket.node)
