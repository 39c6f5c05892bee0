"""Own mode in Blender: copies of the user's objects."""

from __future__ import annotations

import bpy

from ..core.fit.result import Fit
from ..core.own.bind import Owned
from .piece import Piece


def build(
    owned: Owned, fit: Fit, sources: list[bpy.types.Object], collection: bpy.types.Collection
) -> list[Piece]:
    """A copy of each source, tied to the head."""
    pieces, start = [], 0
    for source in sources:
        obj = source.copy()
        obj.data = source.data.copy()
        collection.objects.link(obj)
        end = start + len(obj.data.vertices)
        pieces.append(Piece(obj, owned.binding[start:end]))
        start = end
    return pieces
