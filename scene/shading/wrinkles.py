"""Wrinkles as a bump that the shape keys drive. It needs neither the add-on nor scripts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import bpy
import numpy as np
from scipy import sparse

from ...core.face.solver import FaceModel
from ...core.face.wrinkles import Wrinkles, wrinkle_patterns
from ..meshes import set_point_attribute
from .materials import WRINKLE_NODE

_ATTRIBUTE = "wrinkle_"
_NODE = "Myoface wrinkle"
_COLUMN, _ROW = 200, 190
_WAVER = 0.45
"""How far noise shifts a furrow, in wrinkles, so that they do not look ruled."""
_UNEVEN = 1.4
"""How far the same noise deepens and fades it, as a share of its height."""
_NOISE_MM = 14.0


def apply_wrinkles(obj: bpy.types.Object, model: FaceModel, binding: sparse.csr_matrix) -> None:
    """Give a skin the wrinkles of `model`, in place of any it has. `binding` is (vertices, P)."""
    mesh: Any = obj.data
    trees = {material.node_tree for material in mesh.materials if material and material.node_tree}
    trees = {tree for tree in trees if WRINKLE_NODE in tree.nodes}
    if not trees or mesh.shape_keys is None:
        return
    patterns = wrinkle_patterns(model.head, model.muscles)
    for name in [name for name in mesh.attributes.keys() if name.startswith(_ATTRIBUTE)]:  # noqa: SIM118
        mesh.attributes.remove(mesh.attributes[name])
    for index, pattern in enumerate(patterns):
        values = binding @ np.column_stack([pattern.heights_mm, pattern.phases])
        set_point_attribute(mesh, f"{_ATTRIBUTE}{index}", values)
    for tree in trees:
        _Bump(tree, mesh.shape_keys).build(patterns)


class _Bump:
    """The nodes that feed one material's wrinkle height."""

    def __init__(self, tree: Any, keys: bpy.types.Key) -> None:
        self._tree = tree
        self._keys = keys
        self._row = self._column = 0

    def build(self, patterns: Sequence[Wrinkles]) -> None:
        """Replace the nodes. Where patterns overlap, the highest shows."""
        self._clear()
        noise = self._add("TexNoise", self._add("TexCoord").outputs["Object"])
        noise.inputs["Scale"].default_value = 1 / _NOISE_MM
        noise.inputs["Detail"].default_value = 0.0
        waver = self._math("MULTIPLY_ADD", noise.outputs[0], _WAVER, -_WAVER / 2)
        uneven = self._math("MULTIPLY_ADD", noise.outputs[0], _UNEVEN, 1 - _UNEVEN / 2)
        highest: Any = 0.0
        for index, pattern in enumerate(patterns):
            self._row, self._column = index + 1, 0
            highest = self._math("MAXIMUM", highest, self._height(index, pattern, waver))
        if patterns:
            height = self._math("MULTIPLY", highest, uneven)
            self._tree.links.new(height, self._tree.nodes[WRINKLE_NODE].inputs["Height"])

    def _height(self, index: int, pattern: Wrinkles, waver: Any) -> Any:
        """With t = u / 2b, the thesis's parabola is 4t(1 - t)."""
        attribute = self._add("Attribute", attribute_name=f"{_ATTRIBUTE}{index}").outputs["Vector"]
        contractions = self._add("CombineXYZ")
        for socket, gains in zip(contractions.inputs, pattern.drives, strict=False):
            self._drive(socket, gains)
        height = self._add(
            "VectorMath", attribute, contractions.outputs[0], operation="DOT_PRODUCT"
        )
        phase = self._add("SeparateXYZ", attribute).outputs["Z"]
        t = self._math("FRACT", self._math("ADD", phase, waver))
        parabola = self._math("MULTIPLY", t, self._math("MULTIPLY_ADD", t, -4.0, 4.0))
        if pattern.softness:
            parabola = self._math("POWER", parabola, 1 + pattern.softness)
        return self._math("MULTIPLY", height.outputs["Value"], parabola)

    def _drive(self, socket: Any, gains: Mapping[str, float]) -> None:
        blocks = self._keys.key_blocks
        present = {name: gain for name, gain in gains.items() if name in blocks}
        if not present:
            return
        driver = socket.driver_add("default_value").driver
        for index, name in enumerate(present):
            variable = driver.variables.new()
            variable.name = f"c{index}"
            target = variable.targets[0]
            target.id_type, target.id = "KEY", self._keys
            target.data_path = blocks[name].path_from_id("value")
        terms = (f"{gain:.3f} * c{index}" for index, gain in enumerate(present.values()))
        driver.expression = f"min(1, {' + '.join(terms)})"

    def _clear(self) -> None:
        for node in [node for node in self._tree.nodes if node.name.startswith(_NODE)]:
            if node.type == "COMBXYZ":
                for socket in node.inputs:
                    socket.driver_remove("default_value")
            self._tree.nodes.remove(node)

    def _math(self, operation: str, *inputs: Any) -> Any:
        return self._add("Math", *inputs, operation=operation).outputs[0]

    def _add(self, kind: str, *inputs: Any, **properties: Any) -> Any:
        """A node in the next place of the row, below the material's own nodes."""
        node = self._tree.nodes.new(f"ShaderNode{kind}")
        node.name = _NODE
        node.location = ((self._column - 14) * _COLUMN, -(self._row + 6) * _ROW)
        self._column += 1
        for name, value in properties.items():
            setattr(node, name, value)
        for socket, value in zip(node.inputs, inputs, strict=False):
            if isinstance(value, float):
                socket.default_value = value
            else:
                self._tree.links.new(value, socket)
        return node
