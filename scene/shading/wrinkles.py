"""Wrinkles as a bump that the shape keys drive. It needs neither the add-on nor scripts.

The drivers are in the material. Reading the skin's object instead would let copies share one, but
EEVEE then takes minutes to compile it on a machine with no graphics card.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, cast

import bpy
import numpy as np
from scipy import sparse

from ...core.base.progress import Steps
from ...core.face.wrinkles import Wrinkles
from ..access import mesh_of, sockets_of
from ..controls.drivers import Variables
from ..controls.twins import read_level
from ..meshes import set_point_attribute
from .claiming import claim_materials
from .materials import WRINKLE_NODE
from .nodes import Nodes, Operand, node_trees
from .own_wrinkles import MM_PER_UNIT

_STEP = "Adding wrinkles"
_ATTRIBUTE = "wrinkle_"
_DEPTHS = "Myoface wrinkle depths {}"
"""With a pattern's number: the node that holds its contractions."""
_LAYOUT = "myoface_patterns"
"""On the bump: all that its nodes were built from. While that stays the same, so do they."""
_NODE = "Myoface wrinkle"
_FURROW = "Myoface furrow"
_WAVER = 0.3
"""How far noise shifts a furrow, in wrinkles, so that they do not look ruled."""
_UNEVEN = 1.1
"""How far the same noise deepens and fades it, as a share of its height."""
_NOISE_MM = 16.0
_SHADE = (0.42, 0.27, 0.23, 1.0)
"""The light that is left at the bottom of a deep furrow. What has bounced off skin is red."""
_SHADE_PER_MM = 0.45


def apply_wrinkles(
    obj: bpy.types.Object, patterns: Sequence[Wrinkles], binding: sparse.csr_matrix
) -> Steps[None]:
    """Give a skin these wrinkles, in place of any it has. `binding` is (vertices, P)."""
    mesh = mesh_of(obj)
    if not any(WRINKLE_NODE in tree.nodes for tree in node_trees([obj])) or mesh.shape_keys is None:
        return
    for name in [name for name in mesh.attributes.keys() if name.startswith(_ATTRIBUTE)]:  # noqa: SIM118
        mesh.attributes.remove(mesh.attributes[name])
    fields = np.empty((binding.shape[1], len(patterns), 3), np.float32)
    for index, pattern in enumerate(patterns):
        fields[:, index] = np.column_stack([pattern.heights_mm, pattern.phases])
    # One product for all the patterns reads the binding once.
    values = (binding @ fields.reshape(len(fields), -1)).reshape(binding.shape[0], -1, 3)
    for index in range(len(patterns)):
        yield 0.0, _STEP
        set_point_attribute(mesh, f"{_ATTRIBUTE}{index}", values[:, index])
    claim_materials(obj)
    layout = "furrows " + " ".join(f"{pattern.softness:g}" for pattern in patterns)
    for slot in obj.material_slots:
        tree = slot.material and slot.material.node_tree
        if not tree or WRINKLE_NODE not in tree.nodes:
            continue
        if tree.nodes[WRINKLE_NODE].get(_LAYOUT) != layout:
            _remove_bump(tree)
            yield from _build_bump(Nodes(tree, _NODE), patterns)
            tree.nodes[WRINKLE_NODE][_LAYOUT] = layout
        for index, pattern in enumerate(patterns):
            sockets = tree.nodes[_DEPTHS.format(index)].inputs
            for socket, gains in zip(sockets, pattern.drives, strict=False):
                _drive(socket, obj, gains)


def is_wrinkle_node(node: bpy.types.Node) -> bool:
    return node.name.startswith(_NODE)


def _drive(
    socket: bpy.types.NodeSocket, skin: bpy.types.Object, gains: Mapping[str, float]
) -> None:
    variables = Variables()
    terms = [f"{gain:.3f}*{read_level(skin, variables, name)}" for name, gain in gains.items()]
    variables.drive(socket, "default_value", f"min(1,{'+'.join(terms) or 0})")


def _build_bump(nodes: Nodes, patterns: Sequence[Wrinkles]) -> Steps[None]:
    """Feed a material's wrinkle height. Where patterns overlap, the deepest shows."""
    bump = nodes.tree.nodes[WRINKLE_NODE]
    scale = bump.get(MM_PER_UNIT, 1.0) / _NOISE_MM
    place = nodes.add("TexCoord").outputs["Object"]
    noise = nodes.add("TexNoise", {"Vector": place, "Scale": scale, "Detail": 0.0})
    waver = nodes.add_math("MULTIPLY_ADD", noise, _WAVER, -_WAVER / 2)
    uneven = nodes.add_math("MULTIPLY_ADD", noise, _UNEVEN, 1 - _UNEVEN / 2)
    group = _ensure_furrow_group()
    deepest: Operand = 0.0
    darkest: Operand = 0.0
    for index, pattern in enumerate(patterns):
        yield 0.0, _STEP
        field = nodes.add("Attribute", attribute_name=f"{_ATTRIBUTE}{index}").outputs["Vector"]
        contractions = nodes.add("CombineXYZ", name=_DEPTHS.format(index))
        furrow = nodes.add("Group", node_tree=group)
        given = (field, contractions, waver, 1 + pattern.softness, deepest, darkest)
        nodes.feed(furrow, dict(enumerate(given)))
        deepest, darkest = furrow.outputs
    if patterns:
        inward = nodes.add_math("MULTIPLY", uneven, -1.0)
        nodes.feed(bump, {"Height": nodes.add_math("MULTIPLY", deepest, inward)})
        _shade_furrows(nodes, nodes.add_math("MULTIPLY", darkest, uneven))
    nodes.arrange(bump, rows_down=4)


def _ensure_furrow_group() -> bpy.types.NodeTree:
    """One pattern's depth and shade, or those of the patterns before it where they are greater."""
    for group in bpy.data.node_groups:
        if group.get(_LAYOUT) == _FURROW and not group.library:
            return group
    group = bpy.data.node_groups.new(_FURROW, "ShaderNodeTree")
    group[_LAYOUT] = _FURROW
    add_socket = cast(Any, group.interface).new_socket
    for name in ("Field", "Contractions"):
        add_socket(name, socket_type="NodeSocketVector")
    for name in ("Waver", "Power", "Deepest", "Darkest"):
        add_socket(name, socket_type="NodeSocketFloat")
    for name in ("Deepest", "Darkest"):
        add_socket(name, in_out="OUTPUT", socket_type="NodeSocketFloat")
    nodes = Nodes(group)
    field, contractions, waver, power, deepest, darkest = nodes.add("GroupInput").outputs[:6]
    height = nodes.add("VectorMath", {0: field, 1: contractions}, operation="DOT_PRODUCT")
    phase = nodes.add("SeparateXYZ", {0: field}).outputs["Z"]
    # With t = u / 2b, the thesis's parabola is 4t(1 - t).
    t = nodes.add_math("FRACT", nodes.add_math("ADD", phase, waver))
    parabola = nodes.add_math("MULTIPLY", t, nodes.add_math("MULTIPLY_ADD", t, -4.0, 4.0))
    sunk = nodes.add_math("SUBTRACT", 1.0, nodes.add_math("POWER", parabola, power))
    depth = nodes.add_math("MULTIPLY", height.outputs["Value"], sunk)
    shade = nodes.add_math("MULTIPLY", depth, sunk)
    results = nodes.add_math("MAXIMUM", deepest, depth), nodes.add_math("MAXIMUM", darkest, shade)
    nodes.add("GroupOutput", dict(enumerate(results)))
    nodes.arrange()
    return group


def _shade_furrows(nodes: Nodes, depth_mm: Operand) -> None:
    """A bump casts no shadow, so in soft light a furrow would vanish.

    A coat that reflects nothing darkens it, and leaves the colour map where exporters look for it.
    """
    shade = nodes.add_math("TANH", nodes.add_math("MULTIPLY", depth_mm, _SHADE_PER_MM))
    for shader in [node for node in nodes.tree.nodes if node.type == "BSDF_PRINCIPLED"]:
        coat = sockets_of(shader)["Coat Weight"]
        if not (coat.is_linked or coat.default_value):
            nodes.feed(shader, {"Coat Weight": shade, "Coat IOR": 1.0, "Coat Tint": _SHADE})


def _remove_bump(tree: bpy.types.NodeTree) -> None:
    for node in [node for node in tree.nodes if is_wrinkle_node(node)]:
        if node.type == "COMBXYZ":
            for socket in node.inputs:
                socket.driver_remove("default_value")
        tree.nodes.remove(node)
