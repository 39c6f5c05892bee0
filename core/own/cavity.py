"""The walls of the mouth."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints
from ..face.head import Head
from ..skin.fine import fine_skin
from ..surface import Surface
from .openings import Opened
from .outline import Outline

_FIRST_RING = 2.5
"""The template's lining is used from here inward. The mesh's own lips lead to it."""
_COAT_MM = 0.25
_COAT_REACH_MM = np.array([30.0, 18.0])
"""From the lips, and above or below them. The template's walls hide what is further."""


def template_cavity(head: Head) -> Surface:
    """The template's mouth, from behind the lips to the throat."""
    fine = fine_skin()
    quads = fine.quads[(fine.mouth.depth[fine.quads] >= _FIRST_RING).all(axis=1)]
    return _walls(fine.binding @ head.points, quads, fine.binding)


def coat(opened: Opened, mouth: Outline, inward: Bools) -> Surface:
    """A moist layer inside the mesh's own lips, where they would show the colour of skin.

    `inward` are the scan's triangles that are wound the wrong way.
    """
    patch = opened.patch
    reach = np.column_stack([mouth.distance(patch.vertices), np.abs(mouth.height(patch.vertices))])
    inner = (opened.lining_depth > 1) & (reach < _COAT_REACH_MM).all(axis=1)
    triangles = np.where(inward[patch.sources, None], patch.triangles[:, ::-1], patch.triangles)
    covered = triangles[inner[triangles].all(axis=1)]
    return _walls(patch.vertices + _COAT_MM * patch.normals, covered, opened.binding)


def _walls(vertices: Floats, faces: Ints, binding: sparse.csr_matrix) -> Surface:
    used, corners = np.unique(faces, return_inverse=True)
    return Surface(
        vertices=vertices[used],
        face_sizes=np.full(len(faces), faces.shape[1]),
        corners=corners.ravel(),
        uvs=np.zeros((faces.size, 2)),
        face_roles=np.zeros(len(faces), dtype=int),
        roles=("mouth",),
        binding=binding[used],
    )
