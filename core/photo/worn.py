"""What a photographed head wears. Retarget does not fit to it, and no muscle moves it."""

from __future__ import annotations

from dataclasses import dataclass

from scipy import sparse

from ..base.arrays import Floats, Ints, Pixels
from ..face.surface import Surface, build_surface
from ..face.template import template


@dataclass(frozen=True, eq=False)
class Worn:
    name: str
    """One of hair, locks, hat and glasses."""
    surface: Surface
    """In head space."""
    texture: Pixels


def bind_still(count: int) -> sparse.csr_matrix:
    """The binding of so many vertices that no muscle moves."""
    return sparse.csr_matrix((count, len(template().points)))


def build_still_surface(vertices: Floats, faces: Ints, role: str, uvs: Floats) -> Surface:
    return build_surface(vertices, faces, role, bind_still(len(vertices)), uvs)
