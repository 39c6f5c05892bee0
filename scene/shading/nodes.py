"""Writing shader node trees as expressions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import bpy

from ..access import set_properties, sockets_of
from ..compat import ensure_node_tree

Operand = float | bpy.types.Node | bpy.types.NodeSocket
Inputs = Mapping[Any, object]
"""By the socket's name or index."""

_COLUMN, _ROW = 300, 320


class Nodes:
    """Adds nodes to a tree. With a `name`, all bear it, so that they can be found again."""

    def __init__(self, tree: bpy.types.NodeTree, name: str = "") -> None:
        self.tree, self._name = tree, name
        self._added: list[bpy.types.Node] = []

    def add(self, kind: str, inputs: Inputs | None = None, **properties: object) -> bpy.types.Node:
        """A new `ShaderNode<kind>`, or a group's "GroupInput" or "GroupOutput"."""
        family = "Node" if kind in ("GroupInput", "GroupOutput") else "ShaderNode"
        node = self.tree.nodes.new(family + kind)
        set_properties(node, {"name": self._name, **properties} if self._name else properties)
        self.feed(node, inputs or {})
        self._added.append(node)
        return node

    def add_math(self, operation: str, *operands: Operand) -> bpy.types.Node:
        return self.add("Math", dict(enumerate(operands)), operation=operation)

    def feed(self, node: bpy.types.Node, inputs: Inputs) -> None:
        """Set inputs, each to a value, a socket, or a node, which stands for its first output."""
        for name, value in inputs.items():
            source = value.outputs[0] if isinstance(value, bpy.types.Node) else value
            if isinstance(source, bpy.types.NodeSocket):
                self.tree.links.new(source, node.inputs[name])
            else:
                sockets_of(node)[name].default_value = source

    def arrange(self, feeding: bpy.types.Node | None = None, rows_down: int = 0) -> None:
        """Lay the new nodes out from left to right, ending short of the node that they feed."""
        x, y = (feeding.location.x - _COLUMN, feeding.location.y) if feeding else (0, 0)
        columns = dict.fromkeys(self._added, 0)
        links = [(link.from_node, link.to_node) for link in self.tree.links]
        links = [(source, target) for source, target in links if {source, target} <= columns.keys()]
        is_settled = False
        while not is_settled:
            is_settled = True
            for source, target in reversed(links):  # Nodes are mostly made from left to right.
                if columns[source] >= columns[target]:
                    columns[source], is_settled = columns[target] - 1, False
        for column in set(columns.values()):
            for row, node in enumerate(node for node in columns if columns[node] == column):
                node.location = (x + column * _COLUMN, y - (rows_down + row) * _ROW)


def clear_nodes(owner: bpy.types.Material | bpy.types.World) -> Nodes:
    """Empty the node tree of a material or a world, to build it anew."""
    ensure_node_tree(owner).nodes.clear()
    return Nodes(owner.node_tree)


def node_trees(objects: Iterable[bpy.types.Object]) -> set[bpy.types.NodeTree]:
    """The trees of the objects' materials."""
    materials = (slot.material for obj in objects for slot in obj.material_slots)
    return {material.node_tree for material in materials if material and material.node_tree}


def images_of(objects: Iterable[bpy.types.Object]) -> set[bpy.types.Image]:
    """The images in the objects' materials."""
    nodes = (node for tree in node_trees(objects) for node in tree.nodes)
    return {image for node in nodes if (image := getattr(node, "image", None))}
