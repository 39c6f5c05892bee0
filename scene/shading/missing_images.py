"""Images whose files are missing, which Blender paints magenta."""

from __future__ import annotations

from typing import Any, cast

import bpy

from .nodes import node_trees
from .user_materials import has_pixels

_DARK, _GREY = 0.1, (0.5, 0.5, 0.5, 1.0)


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
        # An importer may leave black beneath a colour map, which was never to be seen.
        for socket in (link.to_socket for link in node.outputs["Color"].links):
            if socket.name == "Base Color" and max(cast(Any, socket).default_value[:3]) < _DARK:
                cast(Any, socket).default_value = _GREY
    return sorted({bpy.path.basename(node.image.filepath) for node in nodes})
