"""The template's skin, smooth enough to show."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints
from ..base.derived import derived
from ..face.head import Head
from ..face.surface import Surface, build_surface
from ..face.template import (
    LID_CONTACT_RING,
    LID_MARGIN_RING,
    LIP_BORDER_RING,
    LIP_SEAM_RING,
    template,
)
from ..mesh.matrices import build_selection_matrix
from ..mesh.subdivide import Subdivision, subdivide

_ROLES = ("skin", "mouth", "socket")
_WET_LIP_RINGS = ((LIP_BORDER_RING, LIP_SEAM_RING - 2, LIP_SEAM_RING), (0.0, 0.35, 1.0))


@functools.cache
@derived
def skin_subdivision() -> Subdivision:
    """The template's skin, subdivided once."""
    rest = template()
    return subdivide(rest.quads, rest.uvs, len(rest.skin))


@functools.cache
def skin_binding() -> sparse.csr_matrix:
    """(N, P) takes a head's points to the subdivided skin."""
    rest = template()
    return skin_subdivision().matrix @ build_selection_matrix(rest.groups["skin"], len(rest.points))


def build_skin(head: Head) -> Surface:
    """The subdivided skin. Its roles are "skin", and the linings "mouth" and "socket"."""
    fine, binding = skin_subdivision(), skin_binding()
    skin = build_surface(binding @ head.points, fine.quads, "skin", binding, fine.uvs)
    wet = {"wet": fine.matrix @ _coarse_wetness()}
    return replace(skin, roles=_ROLES, face_roles=np.repeat(_coarse_roles(), 4), attributes=wet)


def _coarse_wetness() -> Floats:
    """(V,) 1 where saliva and tears reach: inside the lips, and behind the lashes."""
    rest = template()
    wet = np.zeros(len(rest.skin))
    lip, lid = np.arange(len(rest.lip_rings)), np.arange(rest.lid_rings.shape[1])
    wet[rest.lip_rings] = np.interp(lip, *_WET_LIP_RINGS)[:, None]
    wet[rest.lid_rings] = (lid > LID_MARGIN_RING)[:, None]
    return wet


def _coarse_roles() -> Ints:
    rest = template()
    roles = np.zeros(len(rest.quads), dtype=int)
    for role, rings, islands in (
        ("mouth", rest.lip_rings[LIP_SEAM_RING + 1 :], ["mouth_bag"]),
        ("socket", rest.lid_rings[:, LID_CONTACT_RING:], ["eye_socket_l", "eye_socket_r"]),
    ):
        roles[np.isin(rest.quads, rings).all(axis=1)] = _ROLES.index(role)
        roles[np.concatenate([rest.islands[name] for name in islands])] = _ROLES.index(role)
    return roles
