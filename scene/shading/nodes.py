"""Writing shader node trees as expressions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import bpy

from ..compat import shader_tree

_COLUMN, _ROW = 300, 320


class Nodes:
    """The node tree of a material or a world, emptied to be built anew."""

    def __init__(self, owner: bpy.types.Material | bpy.types.World) -> None:
        self.tree: Any = shader_tree(owner)
        self.tree.nodes.clear()

    def add(self, kind: str, inputs: Mapping[Any, Any] | None = None, **properties: Any) -> Any:
        """A new `ShaderNode<kind>`."""
        node = self.tree.nodes.new(f"ShaderNode{kind}")
        for name, value in properties.items():
            setattr(node, name, value)
        self.feed(node, inputs or {})
        return node

    def feed(self, node: Any, inputs: Mapping[Any, Any]) -> None:
        """Set inputs, each to a value, a socket, or a node, which stands for its first output."""
        for name, value in inputs.items():
            source = value.outputs[0] if isinstance(value, bpy.types.Node) else value
            if isinstance(source, bpy.types.NodeSocket):
                self.tree.links.new(source, node.inputs[name])
            else:
                node.inputs[name].default_value = source

    def arrange(self) -> None:
        """Lay the nodes out from left to right, for whoever opens the shader editor."""
        columns = dict.fromkeys(self.tree.nodes, 0)
        for _ in self.tree.nodes:
            for link in self.tree.links:
                columns[link.from_node] = min(columns[link.from_node], columns[link.to_node] - 1)
        for column in set(columns.values()):
            for row, node in enumerate(node for node in columns if columns[node] == column):
                node.location = (column * _COLUMN, -row * _ROW)
