"""A Blender object on its way into a rig."""

from __future__ import annotations

from dataclasses import dataclass

import bpy
from scipy import sparse

from ...core.base.arrays import Ints


@dataclass(frozen=True)
class Piece:
    """A mesh object of N vertices, already where it belongs in the world."""

    obj: bpy.types.Object
    binding: sparse.csr_matrix | None = None
    """(N, P), as in `Surface`. With none, the object only turns with the head."""
    eyes: tuple[Ints, Ints] | None = None
    """The vertices that turn with the left eye, and with the right."""
