"""Cartoon, anime and caricature heads with known landmarks.

A generated adult is built and painted first, and then space itself is warped, so that the eyeballs,
the paint and the true landmarks all go along with the skin.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import trimesh
from scipy import sparse

from ...core.appearance.skin import skin_subdivision
from ...core.base.arrays import Bools, Floats, Ints, smoothstep, transform_points
from ...core.face.head import complete_head
from ...core.face.template import template
from ...core.fit.scan import Scan
from ...core.mesh.geometry import triangulate_quads
from ...core.mesh.laplacian import build_laplacian, factorise
from ...core.mesh.topology import adjacency, compact_faces
from .heads import GeneratedScan, generated_skin, paint_face, sealed_surface

_FLOW_STEPS = 8  # Fewer: a strong warp folds space.


@dataclass(frozen=True)
class Style:
    """Sizes as rough multiples of the adult's, and flatness from 0 to 1."""

    eyes: float = 1.0
    eye_height: float = 1.0
    nose: float = 1.0
    mouth: float = 1.0
    midface: float = 1.0
    jaw: float = 1.0
    """Its length, from the lips to the chin."""
    jaw_width: float = 1.0
    skull: float = 1.0
    flat_eyes: float = 0.0
    flat_bridge: float = 0.0
    flat_lips: float = 0.0
    modelled: bool = False
    """With openings, eyeballs and a mouth bag, instead of one sealed surface as a sculpt has."""
    painted: bool = False


STYLES = {
    "large eyes": Style(eyes=2.5),
    "no nose bridge": Style(nose=0.7, flat_bridge=0.9, eyes=1.25),
    "short jaw": Style(jaw=0.4, midface=0.85, skull=1.15),
    "long jaw": Style(jaw=2.3),
    "caricature": Style(eyes=0.85, nose=1.6, mouth=1.35, midface=1.25, jaw=1.4, skull=0.85),
    "cartoon": Style(eyes=1.6, eye_height=1.4, nose=0.8, mouth=1.2, jaw=0.7, skull=1.2),
    "anime": Style(
        eyes=1.7, eye_height=1.5, nose=0.5, mouth=0.65, midface=0.85, jaw=0.7, jaw_width=0.75,
        skull=1.25, flat_eyes=0.7, flat_bridge=0.8, flat_lips=0.6, modelled=True,
    ),
    "flat eyes": Style(eyes=1.5, eye_height=1.3, flat_eyes=0.95, flat_bridge=0.5, painted=True),
}  # fmt: skip


def stylised_scan(rng: np.random.Generator, style: Style) -> GeneratedScan:
    """A random head in about that style, upright at the origin, in metres, facing -Y."""
    style, skin = _vary(style, rng), generated_skin(rng)
    vertices, triangles = _model(skin) if style.modelled else sealed_surface(skin)
    colours = paint_face(vertices, vertices[: len(skin)]) if style.painted else None
    cheeks = _find_cheeks(vertices)
    vertices = _reshape(_flatten(vertices, style), style)
    if style.eyes > 1.15:
        vertices = _smooth(vertices, triangles, cheeks)
    used, triangles = compact_faces(triangles)
    to_world = np.diag([1e-3, 1e-3, 1e-3, 1.0])
    placed = transform_points(to_world, vertices)
    colours = None if colours is None else colours[used]
    return GeneratedScan(
        Scan(placed[used], triangles, "stylised head", vertex_colours=colours),
        {name: placed[vertex] for name, vertex in template().landmarks.items()},
        vertices[: len(skin)],
        to_world,
    )


def _vary(style: Style, rng: np.random.Generator) -> Style:
    sizes = ("eyes", "eye_height", "nose", "mouth", "midface", "jaw", "jaw_width", "skull")
    return replace(
        style,
        **{name: getattr(style, name) * rng.lognormal(0, 0.07) for name in sizes},
        modelled=style.modelled or (not style.painted and rng.random() < 0.5),
        painted=style.painted or rng.random() < 0.5,
    )


def _model(skin: Floats) -> tuple[Floats, Ints]:
    """The whole skin, subdivided, and two eyeballs. The skin's vertices keep their numbers."""
    head, ball = complete_head(skin), trimesh.creation.icosphere(4)
    vertices = [skin_subdivision().matrix @ head.skin]
    triangles = [triangulate_quads(skin_subdivision().quads)]
    for centre, radius_mm in zip(head.eye_centres, head.eye_radii_mm, strict=True):
        triangles.append(ball.faces + sum(map(len, vertices)))
        vertices.append(centre + radius_mm * ball.vertices)
    return np.concatenate(vertices), np.concatenate(triangles)


def _middle(vertices: Floats, *names: str) -> Floats:
    return vertices[[template().landmarks[name] for name in names]].mean(axis=0)


def _flatten(vertices: Floats, style: Style) -> Floats:
    """Press the eyes, the nose's bridge and the lips toward the smooth curve of the face."""
    x, y, z = vertices.T
    eye, lips = (
        _middle(vertices, "eye_inner_l", "eye_outer_l"),
        _middle(vertices, "lip_upper", "lip_lower"),
    )
    corner = _middle(vertices, "mouth_corner_l")
    mask_y = eye[1] - 4 + (x**2 - eye[0] ** 2) / 220
    regions = (
        (style.flat_eyes, np.hypot((np.abs(x) - eye[0]) / 21, (z - eye[2]) / 15), mask_y),
        (style.flat_bridge, np.hypot(x / 14, (z - eye[2] + 3) / 16), mask_y),
        (style.flat_lips, np.hypot(x / 26, (z - lips[2]) / 13), corner[1] - 8 + x**2 / 90),
    )
    for flatness, distances, smooth_y in regions:
        share = flatness * smoothstep(1.7, 0.9, distances) * smoothstep(70, 15, y)
        y = y + share * (smooth_y - y)
    return np.column_stack([x, y, z])


def _reshape(vertices: Floats, style: Style) -> Floats:
    """Resize the features a little at a time, so that each pushes the others out of its way."""
    for _ in range(_FLOW_STEPS):
        eyes = style.eyes * np.array([1, 1, style.eye_height])
        shifts = _swell(vertices, ("nose_tip", "subnasale"), np.full(3, style.nose), 20)
        shifts += _swell(vertices, ("lip_upper", "lip_lower"), np.array([style.mouth, 1, 1]), 26)
        for side in "lr":
            shifts += _swell(vertices, (f"eye_inner_{side}", f"eye_outer_{side}"), eyes, 20)
        # Large eyes move apart, or they would meet over the nose.
        shifts[:, 0] += 12 * np.log(max(style.eyes, 1)) * np.tanh(vertices[:, 0] / 12)
        vertices = vertices + shifts / _FLOW_STEPS
    x, y, z = vertices.T
    chin, lip, eye, brow = (
        _middle(vertices, name)[2] for name in ("chin", "lip_lower", "eye_outer_l", "brow_mid_l")
    )
    stretch = (style.midface - 1) * (z.clip(lip, eye - 12) - (eye - 12))
    stretch += (style.jaw - 1) * (z.clip(chin - 15, lip) - lip)
    stretch += (style.skull - 1) * (z - brow).clip(0)
    widths = 1 + (style.jaw_width - 1) * smoothstep(eye - 25, chin, z)
    widths *= 1 + (style.skull - 1) / 2 * smoothstep(lip, brow, z)
    return np.column_stack([x * widths, y, z + stretch])


def _swell(vertices: Floats, names: tuple[str, str], sizes: Floats, reach_mm: float) -> Floats:
    """(N, 3) the velocity that in unit time scales what lies round two landmarks by `sizes`."""
    offsets = vertices - _middle(vertices, *names)
    distances = np.linalg.norm(offsets * [1, 0.6, 1], axis=1) / (reach_mm * np.sqrt(sizes[0]))
    return offsets * np.log(sizes) * smoothstep(2.0, 0.8, distances)[:, None]


def _find_cheeks(vertices: Floats) -> Bools:
    """The front of the face, less the eyes, the nose and the lips."""
    x, y, z = vertices.T
    eye, nose = _middle(vertices, "eye_inner_l", "eye_outer_l"), _middle(vertices, "nose_tip")
    mouth = _middle(vertices, "mouth_corner_l")
    return (
        (y < 55)
        & (z > mouth[2])
        & (z < 50)
        & (np.hypot((np.abs(x) - eye[0]) / 19, (z - eye[2]) / 14) > 1)
        & (np.hypot(x / 17, (z - nose[2]) / 15) > 1)
        & (np.hypot(x / (mouth[0] + 8), (z - mouth[2]) / 20) > 1)
    )


def _smooth(vertices: Floats, triangles: Ints, free: Bools) -> Floats:
    """Iron out the ridge that swollen eyes push up round themselves."""
    laplacian = build_laplacian(adjacency(triangles, len(vertices)))
    holds = np.where(free, 0.003, 1000.0)
    system = laplacian @ laplacian + sparse.diags(holds)
    return factorise(system).solve(holds[:, None] * vertices)
