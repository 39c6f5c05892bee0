"""A mesh to be shown, and how it follows the muscles."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from ..base.arrays import Bools, Floats, Ints, Pixels
from ..mesh.topology import compact_faces

Colour = tuple[float, float, float]
"""sRGB, 0 to 1."""


@dataclass(frozen=True)
class Surface:
    """Polygons in head space. N vertices, F faces, C face corners, P points of a `Head`."""

    vertices: Floats
    """(N, 3)."""
    face_sizes: Ints
    """(F,) corners in each face."""
    corners: Ints
    """(C,) the vertex of each corner, face after face."""
    uvs: Floats
    """(C, 2)."""
    face_roles: Ints
    """(F,) indices into `roles`."""
    roles: tuple[str, ...]
    """What each material is for, such as "skin", "teeth" or "iris"."""
    binding: sparse.csr_matrix
    """(N, P). The vertices move by `binding @ displacement` of the head's points."""
    attributes: Mapping[str, Floats] = field(default_factory=dict)
    """Per-vertex values, (N,) or (N, 3), that materials read."""


@dataclass(frozen=True)
class Appearance:
    """What a scan says of a person's colouring. `None` leaves the choice to the preset."""

    skin_texture: Pixels | None = None
    """In the template's UV layout."""
    iris_colour: Colour | None = None
    hair_colour: Colour | None = None
    skin_colour: Colour | None = None
    """The middling colour of the face. Eyes, teeth and gums are toned to suit it."""
    shirt_colour: Colour | None = None
    clay: bool = False
    """Whether what has no colour of its own is shown as a sculpture."""
    brows: str = "natural"


def build_surface(
    vertices: Floats, faces: Ints, role: str, binding: sparse.csr_matrix, uvs: Floats | None = None
) -> Surface:
    """Faces (F, K) of one role, with corner UVs (F, K, 2) or none."""
    return Surface(
        vertices=vertices,
        face_sizes=np.full(len(faces), faces.shape[1]),
        corners=faces.ravel(),
        uvs=np.zeros((faces.size, 2)) if uvs is None else uvs.reshape(-1, 2),
        face_roles=np.zeros(len(faces), dtype=int),
        roles=(role,),
        binding=binding,
    )


def select_faces(surface: Surface, chosen: Bools) -> Surface:
    """A surface with only the chosen faces (F,). It keeps all its vertices."""
    corners = chosen.repeat(surface.face_sizes)
    return replace(
        surface,
        face_sizes=surface.face_sizes[chosen],
        corners=surface.corners[corners],
        uvs=surface.uvs[corners],
        face_roles=surface.face_roles[chosen],
    )


def compact_surface(surface: Surface) -> Surface:
    """A surface without the vertices that no face uses."""
    used, corners = compact_faces(surface.corners)
    return replace(
        surface,
        vertices=surface.vertices[used],
        corners=corners,
        binding=surface.binding[used],
        attributes={name: values[used] for name, values in surface.attributes.items()},
    )


def join_surfaces(surfaces: Sequence[Surface]) -> Surface:
    """Join surfaces in order. An attribute is zero on those that lack it."""
    roles = tuple(dict.fromkeys(role for surface in surfaces for role in surface.roles))
    starts = np.cumsum([0, *(len(surface.vertices) for surface in surfaces)])
    attributes: dict[str, Floats] = {}
    for surface, start in zip(surfaces, starts, strict=False):
        for name, values in surface.attributes.items():
            whole = attributes.setdefault(name, np.zeros((starts[-1], *values.shape[1:])))
            whole[start : start + len(values)] = values
    return Surface(
        vertices=np.concatenate([s.vertices for s in surfaces]),
        face_sizes=np.concatenate([s.face_sizes for s in surfaces]),
        corners=np.concatenate([s.corners + at for s, at in zip(surfaces, starts, strict=False)]),
        uvs=np.concatenate([s.uvs for s in surfaces]),
        face_roles=np.concatenate(
            [np.array([roles.index(role) for role in s.roles])[s.face_roles] for s in surfaces]
        ),
        roles=roles,
        binding=sparse.vstack([s.binding for s in surfaces], format="csr"),
        attributes=attributes,
    )


def triangulate(surface: Surface) -> Ints:
    """(T, 3) a surface's polygons as fans of triangles."""
    if (surface.face_sizes == 3).all():
        return surface.corners.reshape(-1, 3)
    firsts = np.repeat(np.cumsum(surface.face_sizes) - surface.face_sizes, surface.face_sizes)
    lasts = np.flatnonzero(np.arange(len(firsts)) - firsts >= 2)
    return surface.corners[np.column_stack([firsts[lasts], lasts - 1, lasts])]
