"""A user's head as plain arrays."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..base.arrays import Floats, Ints, Pixels


@dataclass(frozen=True)
class Hints:
    """What the file says of each vertex, (N,) from 0 to 1. Any may be missing or wrong."""

    head: Floats | None = None
    """Its weight on the head's bone, and on those that hang from it."""
    named: Floats | None = None
    """Whether its object or material is called a head or a face."""
    lids: Floats | None = None
    """How far the character's own keys move it in a blink."""
    jaw: Floats | None = None
    """How far they move it to open the mouth."""


@dataclass(frozen=True)
class Scan:
    """Triangles in world space, in any pose and unit. N vertices, T triangles.

    The vertices are those of the user's objects, one object after another, in their own order.
    """

    vertices: Floats
    """(N, 3)."""
    triangles: Ints
    """(T, 3)."""
    name: str = "the mesh"
    """What messages call it."""
    corner_uvs: Floats | None = None
    """(T, 3, 2)."""
    images: tuple[Pixels, ...] = ()
    triangle_image: Ints | None = None
    """(T,) indices into `images`, or -1."""
    vertex_colours: Floats | None = None
    """(N, 3) sRGB, 0 to 1."""
    normal_maps: tuple[Pixels, ...] = ()
    """In tangent space, on `corner_uvs`."""
    triangle_normal_map: Ints | None = None
    """(T,) indices into `normal_maps`, or -1."""
    hints: Hints = field(default_factory=Hints)
