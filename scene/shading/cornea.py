"""Depth for an eye that is one surface: the iris is shaded as if it lay behind a clear cornea."""

from __future__ import annotations

import bpy

from ...core.appearance.eyes import IRIS_UV
from ..access import sockets_of
from .nodes import Nodes

_CORNEA_INDEX = 1.376
_CHAMBER_DEPTH = 0.42
"""From the cornea's apex to the pupil, in radii of the iris."""
_DISH = 0.9
"""How far the iris's rim is shaded as leaning inward, as a slope."""


def add_cornea(nodes: Nodes, shader: bpy.types.Node, texture: bpy.types.Node) -> None:
    """Shift the iris with the view, and light it from the side away from the lamp."""

    def vectors(operation: str, *operands: object) -> bpy.types.Node:
        return nodes.add("VectorMath", dict(enumerate(operands)), operation=operation)

    def scale(vector: object, factor: object) -> bpy.types.Node:
        return nodes.add("VectorMath", {0: vector, "Scale": factor}, operation="SCALE")

    uv = nodes.add("TexCoord").outputs["UV"]
    from_pupil = scale(vectors("SUBTRACT", uv, (0.5, 0.5, 0)), 1 / IRIS_UV)
    squared = vectors("DOT_PRODUCT", from_pupil, from_pupil).outputs["Value"]
    depth = nodes.add("MapRange", {"Value": squared, "To Min": _CHAMBER_DEPTH, "To Max": 0})

    # A Normal Map node gives the directions of U and V, wherever the bones have turned the eye.
    geometry = nodes.add("NewGeometry")
    axes = [nodes.add("NormalMap", {"Color": (*axis, 0.5, 1)}) for axis in ((1, 0.5), (0.5, 1))]
    view = [vectors("DOT_PRODUCT", geometry.outputs["Incoming"], axis) for axis in axes]
    slant = nodes.add("CombineXYZ", {i: each.outputs["Value"] for i, each in enumerate(view)})
    shift = scale(scale(slant, depth), IRIS_UV / _CORNEA_INDEX)
    nodes.feed(texture, {"Vector": vectors("SUBTRACT", uv, shift)})

    on_iris = nodes.add("MapRange", {"Value": squared, "From Min": 1.1, "From Max": 0.7})
    leaning = vectors("MULTIPLY_ADD", scale(from_pupil, on_iris), (-_DISH / 2,) * 3, (0.5, 0.5, 1))
    inputs = sockets_of(shader)
    nodes.feed(
        shader,
        {
            "Normal": nodes.add("NormalMap", {"Color": leaning}),
            "Coat Weight": 2 * inputs["Specular IOR Level"].default_value,
            "Coat Roughness": inputs["Roughness"].default_value,
            "Specular IOR Level": 0.0,
        },
    )
