"""Images whose files are missing, which Blender paints magenta."""

from __future__ import annotations

import bpy

from .nodes import node_trees
from .user_materials import has_pixels


def mute_missing_images(objects: list[bpy.types.Object]) -> list[str]:
    """Let the materials show their plain colours, and name the files. The nodes and links stay."""
    nodes = [
        node
        for tree in node_trees(objects)
        for node in tree.nodes
        if isinstance(node, bpy.types.ShaderNodeTexImage)
        and node.image
        and not has_pixels(node.image)
    ]
    for node in nodes:
        node.mute = True
    return sorted({bpy.path.basename(node.image.filepath) for node in nodes})
