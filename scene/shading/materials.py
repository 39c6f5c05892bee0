"""A material for each role of a `Surface`.

Each is one Principled BSDF whose colour is a packed image or a plain value, which is what glTF, FBX
and Workbench understand. What only Cycles and EEVEE can show is added beside that.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import cast

import bpy
import numpy as np

from ...core.appearance.style import Finish, palette, style
from ...core.appearance.textures import MOUTH_ROLES, paint_texture
from ...core.base.arrays import Floats
from ...core.base.progress import Steps
from ...core.face.surface import Appearance
from ...core.mesh.geometry import uniform_scale
from ..access import sockets_of
from ..compat import widen_bump
from .cornea import add_cornea
from .images import decode_srgb, pack_jpeg_in_steps
from .nodes import Nodes, Operand, clear_nodes

WRINKLE_NODE = "Wrinkles"
"""The skin's Bump node whose Height, in millimetres, is left free for wrinkles."""
OPAQUE_ATTRIBUTE = "opaque"
"""A point attribute, 0 to 1, that fades out the skin's subsurface scattering."""
MATTE_ATTRIBUTE = "matte"
"""A point attribute, 0 to 1, for scanned hair and clothes that share the skin's material."""
WET_ATTRIBUTE = "wet"
"""A point attribute, 0 to 1, for skin that glistens."""
CLAY_NODE = "Clay"
"""The skin's node whose Value is 1 on a sculpture and 0 on flesh."""
ROLE = "myoface_role"
"""On a material: what it is for."""

_DULL = 0.15
_CLAY_MATTE = 0.2
_SOLID_FROM = 0.25
"""So matte a surface scatters no light beneath it, which keeps the forms of clay crisp."""


def new_materials(
    roles: Sequence[str], appearance: Appearance, to_world: Floats
) -> Steps[list[bpy.types.Material]]:
    """New materials for an object whose own space is head space. `to_world` is its 4 x 4."""
    materials = []
    for role in roles:
        yield 0.0, "Making materials"
        paint = yield from _make_paint(role, appearance)
        materials.append(_new_material(role, paint, to_world, appearance.clay))
    return materials


def new_skin_material(
    paint: bpy.types.Image | str | None, to_world: Floats, is_clay: bool = False
) -> bpy.types.Material:
    """Skin for any mesh in head space.

    Its colour is an image on the mesh's UVs, the colour attribute of that name, or the preset's.
    """
    return _new_material("skin", paint, to_world, is_clay)


def _make_paint(role: str, appearance: Appearance) -> Steps[bpy.types.Image | Floats]:
    pixels = paint_texture(role, appearance)
    if pixels is None:
        return palette(appearance)[role]
    return (yield from pack_jpeg_in_steps(f"Myoface {role}", pixels))


def _new_material(
    role: str, paint: bpy.types.Image | str | Floats | None, to_world: Floats, is_clay: bool
) -> bpy.types.Material:
    material = bpy.data.materials.new(f"Myoface {role}")
    material[ROLE] = role
    nodes = clear_nodes(material)
    finish = style().finishes[role]
    shader = nodes.add(
        "BsdfPrincipled", {"Roughness": finish.roughness, "Specular IOR Level": finish.specular}
    )
    nodes.add("OutputMaterial", {"Surface": shader})
    plain = paint if isinstance(paint, np.ndarray) else palette(Appearance())[role]
    material.diffuse_color = sockets_of(shader)["Base Color"].default_value = (
        *decode_srgb(plain),
        1,
    )
    if isinstance(paint, str):
        nodes.feed(shader, {"Base Color": nodes.add("VertexColor", layer_name=paint)})
    elif isinstance(paint, bpy.types.Image):
        nodes.tree.nodes.active = nodes.add("TexImage", image=paint)  # Workbench shows this one.
        nodes.feed(shader, {"Base Color": nodes.tree.nodes.active})
    material.roughness = finish.roughness
    if finish.specular < _DULL:  # Workbench greys hair and cloth, unless they are a rough metal.
        material.roughness = material.metallic = 1.0
    if role == "skin":
        _add_flesh(nodes, shader, uniform_scale(to_world), is_clay)
    elif role in MOUTH_ROLES:
        _dim_reflections(nodes, shader, finish.specular)
    elif role == "eye":
        add_cornea(nodes, shader, nodes.tree.nodes.active)
    if role != "skin":
        _add_finish(nodes, shader, finish, uniform_scale(to_world))
    nodes.arrange()
    return material


def _add_flesh(nodes: Nodes, shader: bpy.types.Node, units_per_mm: float, is_clay: bool) -> None:
    """Light that scatters under the skin, and pores. Both are sized in world units."""
    look = style()
    bare, dull, moist = (look.finishes[name] for name in ("skin", "matte", "wet"))
    scanned, opaque, wet = (
        nodes.add("Attribute", attribute_name=name).outputs["Fac"]
        for name in (MATTE_ATTRIBUTE, OPAQUE_ATTRIBUTE, WET_ATTRIBUTE)
    )
    matte = nodes.add(
        "MapRange",
        {"Value": float(is_clay), "To Min": scanned, "To Max": _CLAY_MATTE},
        name=CLAY_NODE,
        label=CLAY_NODE,
    )
    pores = _add_noise(nodes, look.pore_spacing_mm)
    wrinkles = nodes.add("Bump", {"Distance": units_per_mm}, name=WRINKLE_NODE, label=WRINKLE_NODE)
    widen_bump(wrinkles)
    depth = _add_fade(nodes, 2 * look.pore_depth_mm * units_per_mm, (matte, 0))
    relief = nodes.add("Bump", {"Height": pores, "Distance": depth, "Normal": wrinkles})
    solid = nodes.add_math("MAXIMUM", nodes.add_math("DIVIDE", matte, _SOLID_FROM), opaque)
    # A random walk leaks out of a scan that is not closed.
    cast(bpy.types.ShaderNodeBsdfPrincipled, shader).subsurface_method = "BURLEY"
    nodes.feed(
        shader,
        {
            "Normal": relief,
            "Roughness": _add_fade(
                nodes, bare.roughness, (matte, dull.roughness), (wet, moist.roughness)
            ),
            "Specular IOR Level": _add_fade(
                nodes, bare.specular, (matte, dull.specular), (wet, moist.specular)
            ),
            "Subsurface Weight": _add_fade(nodes, 1, (solid, 0)),
            "Subsurface Radius": look.subsurface_mm,
            "Subsurface Scale": units_per_mm,
        },
    )


def _add_finish(nodes: Nodes, shader: bpy.types.Node, finish: Finish, units_per_mm: float) -> None:
    """Light that spreads through enamel keeps it from going grey in the shade of the lips."""
    if finish.scatter_mm:
        cast(bpy.types.ShaderNodeBsdfPrincipled, shader).subsurface_method = "BURLEY"
        scatter = {"Weight": 1.0, "Radius": finish.scatter_mm, "Scale": units_per_mm}
        nodes.feed(shader, {f"Subsurface {name}": value for name, value in scatter.items()})
    if finish.grain_mm:
        spacing_mm, depth_mm = finish.grain_mm
        bumps = {"Height": _add_noise(nodes, spacing_mm), "Distance": 2 * depth_mm * units_per_mm}
        nodes.feed(shader, {"Normal": nodes.add("Bump", bumps)})


def _add_noise(nodes: Nodes, spacing_mm: float) -> bpy.types.Node:
    place = nodes.add("TexCoord").outputs["Object"]
    return nodes.add("TexNoise", {"Vector": place, "Scale": 1 / spacing_mm, "Detail": 1.0})


def _add_fade(nodes: Nodes, start: float, *fades: tuple[Operand, float]) -> bpy.types.Node:
    """From `start` to each fade's end, as its amount goes from 0 to 1.

    It ends in a product with `start`, because that is how the glTF exporter finds a factor.
    """
    shares = [
        nodes.add("MapRange", {"Value": amount, "To Min": 1, "To Max": end / (start or 1)})
        for amount, end in fades
    ]
    share = functools.reduce(functools.partial(nodes.add_math, "MULTIPLY"), shares)
    return nodes.add_math("MULTIPLY", share, start)


def _dim_reflections(nodes: Nodes, shader: bpy.types.Node, specular: float) -> None:
    """EEVEE would mirror the sky in the throat. U is the depth in the mouth."""
    depth = nodes.add("SeparateXYZ", {"Vector": nodes.add("TexCoord").outputs["UV"]})
    hidden = nodes.add("MapRange", {"Value": depth, "From Min": 0.25, "From Max": 0.7})
    nodes.feed(shader, {"Specular IOR Level": _add_fade(nodes, specular, (hidden, 0))})
