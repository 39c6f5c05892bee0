"""Hair, hats and glasses that come with a photograph's head, as children of its mesh.

Retarget leaves them out of the fit, and gives the rig copies that turn with the head.
"""

from __future__ import annotations

from collections.abc import Iterable

import bpy

from ..access import has_property

WORN = "myoface_worn"


def list_worn(heads: Iterable[bpy.types.Object]) -> list[bpy.types.Object]:
    return [child for head in heads for child in head.children if has_property(child, WORN)]


def copy_worn(source: bpy.types.Object, collection: bpy.types.Collection) -> bpy.types.Object:
    """A copy that stands where the source does, and hangs from nothing."""
    obj = source.copy()
    obj.data = source.data.copy()
    obj.name = obj.data.name = f"{source.name} rigged"
    del obj[WORN]
    obj.parent, obj.hide_render = None, False
    obj.matrix_world = source.matrix_world
    collection.objects.link(obj)
    return obj
