"""Eyeballs. The texture is a polar map about the line of sight, with the pupil at its centre."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, normalise, smoothstep
from ..face.head import Head
from ..face.surface import Surface, build_surface, join_surfaces
from ..face.template import LID_CONTACT_RING, LID_OUTER_COLUMN, template
from ..mesh.topology import build_grid_quads
from .skin import skin_binding

IRIS_DEG = 23.0
"""From the line of sight to the edge of the iris, seen from the eyeball's centre."""
TEXTURE_DEG = 80.0
"""From the line of sight to the edge of the texture."""
IRIS_UV = 0.49 * IRIS_DEG / TEXTURE_DEG
"""The iris's radius on the texture."""

_RINGS_DEG = np.array([0, 4, 8, 12, 16, 20, 23, 26, 30, 36, 44, 54, 66, 80, 100, 125, 150, 180])
_SIDES = 32
# As shares of the eyeball's radius. The cornea is a steeper dome, set in a dip so that it stays
# under the lids wherever the eye turns.
_CORNEA_RISE = 0.012
_LIMBUS_DIP = 0.018
_TEAR_SHARE = 0.035
_TEAR_DEG = np.array([-50, 0, 35, 75, 130])


def build_eyeballs(head: Head) -> Surface:
    """Both eyes, left first, looking along -Y. They turn, and no muscle moves them."""
    shape, uvs = _build_unit_eye()
    quads = build_grid_quads(shape.shape[:-1], closed=True)
    vertices = shape.reshape(-1, 3)
    still = sparse.csr_matrix((len(vertices), len(head.points)))
    eyes = [
        build_surface(centre + radius * vertices, quads, "eye", still, uvs.reshape(-1, 2)[quads])
        for centre, radius in zip(head.eye_centres, head.eye_radii_mm, strict=True)
    ]
    return join_surfaces(eyes)


def build_tear_lines(head: Head) -> Surface:
    """A bead of tears where each lower lid meets the eye. Being round, it always glints."""
    turn = np.radians(_TEAR_DEG)[:, None]
    beads = []
    for side, rings in enumerate(template().lid_rings):
        contact = np.append(rings[LID_CONTACT_RING], rings[LID_CONTACT_RING, 0])[LID_OUTER_COLUMN:]
        on_lid, centre = skin_binding()[contact], head.eye_centres[side]
        outward = normalise(on_lid @ head.points - centre)
        spine = centre + head.eye_radii_mm[side] * outward
        radius = (
            _TEAR_SHARE * head.eye_radii_mm[side] * np.sin(np.linspace(0.2, 3, len(spine))) ** 0.5
        )
        section = np.cos(turn) * outward[:, None] + np.sin(turn) * [0, 0, 1]
        grid = spine[:, None] + radius[:, None, None] * section
        quads = build_grid_quads(grid.shape[:2])[:, :: 1 if side else -1]
        binding = on_lid[np.arange(len(spine)).repeat(len(turn))]
        beads.append(build_surface(grid.reshape(-1, 3), quads, "socket", binding))
    return join_surfaces(beads)


def _build_unit_eye() -> tuple[Floats, Floats]:
    degrees = _RINGS_DEG[:, None, None]
    around = np.linspace(0, -2 * np.pi, _SIDES, endpoint=False)
    outward = np.stack([np.cos(around), np.zeros(_SIDES), np.sin(around)], axis=-1)
    dome = np.clip(1 - (degrees / IRIS_DEG) ** 2, 0, 1) * (_CORNEA_RISE + _LIMBUS_DIP)
    radius = 1 + dome - _LIMBUS_DIP * smoothstep(2.2 * IRIS_DEG, IRIS_DEG, degrees)
    polar = np.radians(degrees)
    shape = radius * (np.sin(polar) * outward + np.cos(polar) * [0, -1, 0])
    return shape, 0.5 + IRIS_UV * np.minimum(degrees, TEXTURE_DEG) / IRIS_DEG * outward[:, [0, 2]]
