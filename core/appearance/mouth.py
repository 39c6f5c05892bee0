"""The inside of the mouth: teeth, gums and tongue, fitted behind one head's lips.

On all of them, and on the cavity, U runs from the lips to the throat. Their textures darken along
it, so that the mouth falls into shadow in engines and viewers that trace no light.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy

from ..base.arrays import Floats, Ints
from ..face.head import Head
from ..face.surface import Surface, build_surface, join_surfaces
from ..face.template import LIP_LOWER_COLUMN, LIP_SEAM_RING, template
from ..mesh.matrices import bind_affine, build_selection_matrix
from ..mesh.subdivide import subdivide
from ..mesh.topology import build_grid_quads
from .teeth import build_crowns, build_gum, tooth_rows

_DEPTH_MM = 70.0
"""How far behind the lips U reaches 1."""
_WIDTH_MM = 70.0
_COVER_MM = 4.0
"""The least flesh between the teeth or gums and the outside of the face."""
_TEXTURE_MARGIN = 0.02


def build_teeth(head: Head) -> Surface:
    """Both rows of "teeth" with their "gums". Each follows its jaw rigidly."""
    rest = template()
    bands = np.concatenate([rest.groups[band] for band in tooth_rows()])
    # One map carries both rows, so that they still meet as they did.
    shapes = [
        (band, role, *shape(row))
        for band, row in tooth_rows().items()
        for role, shape in (("teeth", build_crowns), ("gums", build_gum))
    ]
    on_template = np.concatenate([points.reshape(-1, 3) for _, _, points, _ in shapes])
    carried = bind_affine(on_template, rest.points, bands) @ head.points
    placed = _push_behind_lips(head, carried + _lip_line_shift(head, bands))
    ends = np.cumsum([uvs.size // 2 for *_, uvs in shapes])
    parts = []
    for (band, role, _, uvs), vertices in zip(shapes, np.split(placed, ends[:-1]), strict=True):
        quads = build_grid_quads(uvs.shape[:-1], closed=role == "teeth")
        binding = bind_affine(vertices, head.points, rest.groups[band])
        parts.append(build_surface(vertices, quads, role, binding, uvs.reshape(-1, 2)[quads]))
    return join_surfaces(parts)


def build_tongue(head: Head) -> Surface:
    """The template's tongue, smoothed. V runs across it."""
    rest = template()
    points = rest.groups["tongue"]
    quads = np.searchsorted(points, rest.part_quads["tongue"])
    fine = subdivide(quads, np.zeros((*quads.shape, 2)), len(points))
    binding = fine.matrix @ build_selection_matrix(points, len(head.points))
    vertices, across = binding @ head.points, binding @ rest.points[:, 0]
    uvs = _mouth_uvs(head, vertices, (across - across.min()) / np.ptp(across))
    return build_surface(vertices, fine.quads, "tongue", binding, uvs[fine.quads])


def darken_cavity(head: Head, skin: Surface) -> Surface:
    """Give the faces whose role is "mouth" the UVs that their texture needs."""
    if "mouth" not in skin.roles:
        return skin
    inside = np.repeat(skin.face_roles == skin.roles.index("mouth"), skin.face_sizes)
    across = 0.5 + (skin.vertices[:, 0] - _lip_middle(head.points)[0]) / _WIDTH_MM
    uvs = _mouth_uvs(head, skin.vertices, across)[skin.corners]
    return replace(skin, uvs=np.where(inside[:, None], uvs, skin.uvs))


def _mouth_uvs(head: Head, vertices: Floats, across: Floats) -> Floats:
    depth = (vertices[:, 1] - _lip_middle(head.points)[1]) / _DEPTH_MM
    return np.clip(np.column_stack([depth, across]), _TEXTURE_MARGIN, 1 - _TEXTURE_MARGIN)


def _lip_middle(points: Floats) -> Floats:
    return points[template().lip_rings[LIP_SEAM_RING, [0, LIP_LOWER_COLUMN]]].mean(axis=0)


def _lip_line_shift(head: Head, bands: Ints) -> Floats:
    """What keeps the front teeth where the lips part, however the bands were carried."""
    rest = template()
    expected = bind_affine(_lip_middle(rest.points)[None], rest.points, bands) @ head.points
    return (_lip_middle(head.points) - expected[0]) * [1, 0, 1]


def _push_behind_lips(head: Head, vertices: Floats) -> Floats:
    """Move the teeth back until the face covers them all."""
    rest = template()
    outer = rest.outer_vertices
    from_lips = rest.skin[outer] - _lip_middle(rest.points)
    muzzle = head.skin[outer[(np.abs(from_lips) < [45, 45, 28]).all(axis=1)]]
    skin_y = scipy.interpolate.LinearNDInterpolator(
        muzzle[:, [0, 2]], muzzle[:, 1], fill_value=-np.inf
    )
    shortfall = np.max(skin_y(vertices[:, [0, 2]]) + _COVER_MM - vertices[:, 1])
    return vertices + np.array([0, max(shortfall, 0), 0])
