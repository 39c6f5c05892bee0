"""The walls of the mouth."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints
from ..face.head import Head
from ..skin.fine import fine_skin
from ..surface import Surface
from .patch import Patch

_FIRST_RING = 2.5
"""The template's lining is used from here inward. The mesh's own lips lead to it."""
_COAT_MM = 0.25


def template_cavity(head: Head) -> Surface:
    """The template's mouth, from behind the lips to the throat."""
    fine = fine_skin()
    quads = fine.quads[(fine.mouth.depth[fine.quads] >= _FIRST_RING).all(axis=1)]
    return _walls(fine.binding @ head.points, quads, fine.binding)


def coat(patch: Patch, inner: Bools, inward: Bools, binding: sparse.csr_matrix) -> Surface:
    """A moist layer over the `inner` vertices of a mouth that is otherwise coloured as skin."""
    triangles = np.where(inward[:, None], patch.triangles[:, ::-1], patch.triangles)
    covered = triangles[inner[triangles].all(axis=1)]
    return _walls(patch.vertices + _COAT_MM * patch.normals, covered, binding)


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
