"""Wrinkles as a bump that the shape keys drive. It needs neither the add-on nor scripts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import cast

import bpy
import numpy as np
from scipy import sparse

from ...core.face.solver import FaceModel
from ...core.face.wrinkles import Wrinkles, build_wrinkle_patterns
from ..access import mesh_of
from ..meshes import set_point_attribute
from .materials import WRINKLE_NODE
from .nodes import Nodes, Operand, node_trees

_ATTRIBUTE = "wrinkle_"
_NODE = "Myoface wrinkle"
_WAVER = 0.45
"""How far noise shifts a furrow, in wrinkles, so that they do not look ruled."""
_UNEVEN = 1.4
"""How far the same noise deepens and fades it, as a share of its height."""
_NOISE_MM = 14.0


def apply_wrinkles(obj: bpy.types.Object, model: FaceModel, binding: sparse.csr_matrix) -> None:
    """Give a skin the wrinkles of `model`, in place of any it has. `binding` is (vertices, P)."""
    mesh = mesh_of(obj)
    trees = [tree for tree in node_trees([obj]) if WRINKLE_NODE in tree.nodes]
    if not trees or mesh.shape_keys is None:
        return
    patterns = build_wrinkle_patterns(model.head, model.muscles)
    for name in [name for name in mesh.attributes.keys() if name.startswith(_ATTRIBUTE)]:  # noqa: SIM118
        mesh.attributes.remove(mesh.attributes[name])
    for index, pattern in enumerate(patterns):
        values = binding @ np.column_stack([pattern.heights_mm, pattern.phases])
        set_point_attribute(mesh, f"{_ATTRIBUTE}{index}", values)
    for tree in trees:
        _remove_bump(tree)
        _build_bump(Nodes(tree, _NODE), mesh.shape_keys, patterns)


def _build_bump(nodes: Nodes, keys: bpy.types.Key, patterns: Sequence[Wrinkles]) -> None:
    """Feed a material's wrinkle height. Where patterns overlap, the highest shows."""
    place = nodes.add("TexCoord").outputs["Object"]
    noise = nodes.add("TexNoise", {"Vector": place, "Scale": 1 / _NOISE_MM, "Detail": 0.0})
    waver = nodes.add_math("MULTIPLY_ADD", noise, _WAVER, -_WAVER / 2)
    uneven = nodes.add_math("MULTIPLY_ADD", noise, _UNEVEN, 1 - _UNEVEN / 2)
    highest: Operand = 0.0
    for index, pattern in enumerate(patterns):
        field = nodes.add("Attribute", attribute_name=f"{_ATTRIBUTE}{index}").outputs["Vector"]
        contractions = nodes.add("CombineXYZ")
        for socket, gains in zip(contractions.inputs, pattern.drives, strict=False):
            _drive(socket, keys, gains)
        height = nodes.add("VectorMath", {0: field, 1: contractions}, operation="DOT_PRODUCT")
        phase = nodes.add("SeparateXYZ", {0: field}).outputs["Z"]
        # With t = u / 2b, the thesis's parabola is 4t(1 - t).
        t = nodes.add_math("FRACT", nodes.add_math("ADD", phase, waver))
        parabola = nodes.add_math("MULTIPLY", t, nodes.add_math("MULTIPLY_ADD", t, -4.0, 4.0))
        if pattern.softness:
            parabola = nodes.add_math("POWER", parabola, 1 + pattern.softness)
        furrows = nodes.add_math("MULTIPLY", height.outputs["Value"], parabola)
        highest = nodes.add_math("MAXIMUM", highest, furrows)
    bump = nodes.tree.nodes[WRINKLE_NODE]
    if patterns:
        nodes.feed(bump, {"Height": nodes.add_math("MULTIPLY", highest, uneven)})
    nodes.arrange(bump, rows_down=4)


def _drive(socket: bpy.types.NodeSocket, keys: bpy.types.Key, gains: Mapping[str, float]) -> None:
    present = {name: gain for name, gain in gains.items() if name in keys.key_blocks}
    if not present:
        return
    driver = cast(bpy.types.FCurve, socket.driver_add("default_value")).driver
    for index, name in enumerate(present):
        variable = driver.variables.new()
        variable.name = f"c{index}"
        target = variable.targets[0]
        target.id_type, target.id = "KEY", keys
        target.data_path = keys.key_blocks[name].path_from_id("value")
    terms = (f"{gain:.3f} * c{index}" for index, gain in enumerate(present.values()))
    driver.expression = f"min(1, {' + '.join(terms)})"


def _remove_bump(tree: bpy.types.NodeTree) -> None:
    for node in [node for node in tree.nodes if node.name.startswith(_NODE)]:
        if node.type == "COMBXYZ":
            for socket in node.inputs:
                socket.driver_remove("default_value")
        tree.nodes.remove(node)
