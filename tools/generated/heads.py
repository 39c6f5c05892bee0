"""Heads with known answers, for tests, the demo and the benchmark."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ...core.appearance.skin import skin_subdivision
from ...core.base.arrays import Floats, Ints, normalise, smoothstep, transform_points
from ...core.face.head import complete_head
from ...core.face.template import (
    LID_MARGIN_RING,
    LIP_BORDER_RING,
    LIP_SEAM_RING,
    shape_targets,
    template,
)
from ...core.fit.scan import Scan
from ...core.fit.template_zones import lid_edges, lip_edges
from ...core.mesh.geometry import triangulate_quads, vertex_normals
from ...core.mesh.raster import rasterise
from ...core.mesh.topology import compact_faces

_FEATURE_SPREAD = 0.2
_SKULL_SPREAD = 0.08
"""The standard deviations of the sliders, which MakeHuman runs from -1 to 1."""
_NOT_A_FEATURE = re.compile(r"macrodetails|expression|-trans-(in|out)$|head-(trans|angle)|neck/")
_WARPS_MM = ((70.0, 2.5), (25.0, 0.9))
"""The reach and the size of the smooth random warps that take a head outside the prior."""
_COLOURS = {
    "skin": (0.80, 0.62, 0.52),
    "lips": (0.69, 0.42, 0.40),
    "hair": (0.24, 0.17, 0.13),
    "white": (0.82, 0.78, 0.75),
    "iris": (0.30, 0.22, 0.14),
    "pupil": (0.04, 0.04, 0.04),
}
_SCANNER_CENTRE_MM = np.array([0.0, 70.0, -25.0])
_SCANNER_RADIUS_MM = 100.0
_SCANNER_FLOOR_MM = -130.0


@dataclass(frozen=True)
class GeneratedScan:
    """A scan, and the truth about it."""

    scan: Scan
    landmarks: Mapping[str, Floats]
    """World positions."""
    skin: Floats
    """(V, 3) the head that was scanned, in head space, with its eyes open."""
    to_world: Floats
    """(4, 4)."""


def generated_skin(rng: np.random.Generator) -> Floats:
    """(V, 3) a plausible adult of random sex, age, ancestry and features, in head space."""
    targets = shape_targets()
    people = [name for name in targets if re.search(r"(an)-\w+-(young|old)$", name)]
    weights = dict(zip(people, rng.dirichlet(np.full(len(people), 0.25)), strict=True))
    features = defaultdict(list)
    for name in targets:
        if not _NOT_A_FEATURE.search(name):
            features[re.sub(r"/[lr]-", "/", name)].append(name)
    for feature, sides in features.items():
        spread = _SKULL_SPREAD if feature.startswith(("head", "forehead")) else _FEATURE_SPREAD
        weights |= dict.fromkeys(sides, max(0.0, rng.normal(0, spread)))
    points = template().points + sum(weight * targets[name] for name, weight in weights.items())
    skin = points[: len(template().skin)]
    return skin - complete_head(skin).eye_centres.mean(axis=0)


def leave_prior(skin: Floats, rng: np.random.Generator, strength: float = 1.0) -> Floats:
    """(V, 3) a skin under smooth random warps, which none of MakeHuman's sliders make."""
    return skin + strength * sum(_random_warp(skin, rng, *warp) for warp in _WARPS_MM)


def generated_scan(
    rng: np.random.Generator,
    *,
    outside_prior: float = 0.0,
    spacing_mm: float | None = None,
    noise_mm: float = 0.0,
    holes: int = 0,
    posed: bool = False,
    eyes_closed: bool = False,
    painted: bool = False,
) -> GeneratedScan:
    """A random head as a scanner would give it: one surface, with sealed lips and filled eyes.

    `outside_prior` is the strength of random warps, of which the prior expects about 1.
    `spacing_mm` remeshes it. Unless it is `posed`, which turns, scales and moves it at random,
    it stands upright at the origin, in metres, facing -Y. `painted` gives it vertex colours.
    """
    skin = generated_skin(rng)
    if outside_prior:
        skin = leave_prior(skin, rng, outside_prior)
    vertices, triangles = sealed_surface(skin, eyes_closed=eyes_closed)
    landmarks = {name: vertices[vertex] for name, vertex in template().landmarks.items()}
    smooth_skin = vertices[: len(skin)]
    if spacing_mm:
        vertices, triangles = _rescanned(vertices, triangles, spacing_mm, rng)
    noise = rng.normal(0, noise_mm, (len(vertices), 1))
    vertices = vertices + noise * vertex_normals(vertices, triangles)
    for centre in vertices[rng.choice(np.unique(triangles), holes)]:
        lost = np.linalg.norm(vertices - centre, axis=1) < rng.uniform(3, 10)
        triangles = triangles[~lost[triangles].any(axis=1)]
    used, triangles = compact_faces(triangles)
    to_world = random_pose(rng) if posed else np.diag([1e-3, 1e-3, 1e-3, 1.0])
    colours = paint_face(vertices[used], smooth_skin) if painted else None
    placed = transform_points(to_world, vertices[used])
    return GeneratedScan(
        Scan(placed, triangles, "generated head", vertex_colours=colours),
        {name: transform_points(to_world, point) for name, point in landmarks.items()},
        skin,
        to_world,
    )


def random_pose(rng: np.random.Generator) -> Floats:
    """(4, 4) any rotation, a scale from 0.001 to 10, and a shift."""
    scale = 10 ** rng.uniform(-3, 1)
    matrix = np.eye(4)
    matrix[:3, :3] = scale * Rotation.from_quat(rng.normal(size=4)).as_matrix()
    matrix[:3, 3] = scale * rng.normal(0, 300, 3)
    return matrix


def sealed_surface(skin: Floats, *, eyes_closed: bool = False) -> tuple[Floats, Ints]:
    """Vertices and triangles of a skin's smooth outside, with the mouth and eyes closed over.

    The skin's vertices keep their numbers, so those of the linings are left unused.
    """
    rest, head = template(), complete_head(skin)
    if eyes_closed:
        for side in ("left", "right"):
            closure = shape_targets()[f"expression/units/caucasian/eye-{side}-closure"]
            skin = skin + closure[: len(skin)]
    vertices = skin_subdivision().matrix @ skin
    outer = np.isin(rest.quads, rest.outer_vertices).all(axis=1)
    quads = skin_subdivision().quads[np.repeat(outer, 4)]
    patches = [
        triangulate_quads(quads),
        _zipped(vertices, _rim(quads, rest.lip_rings[LIP_SEAM_RING])),
    ]
    for rings, centre in zip(rest.lid_rings, head.eye_centres, strict=True):
        rim = _rim(quads, rings[LID_MARGIN_RING])
        if eyes_closed:
            patches.append(_zipped(vertices, rim))
        else:
            vertices, cap = _eye_cap(vertices, rim, centre)
            patches.append(cap)
    return vertices, np.concatenate(patches)


def _rim(quads: Ints, ring: Ints) -> Ints:
    """The open border that passes through a ring, in the order that a patch over it is wound."""
    sides = set(zip(quads.ravel().tolist(), np.roll(quads, -1, 1).ravel().tolist(), strict=True))
    before = {end: start for start, end in sides if (end, start) not in sides}
    rim = [int(ring[0])]
    while before[rim[-1]] != rim[0]:
        rim.append(before[rim[-1]])
    return np.array(rim)


def _zipped(vertices: Floats, rim: Ints) -> Ints:
    """Triangles that close a level slit, from one end to the other."""
    left_over = np.roll(rim, -np.argmin(vertices[rim, 0])).tolist()
    triangles = []
    while len(left_over) > 2:
        triangles.append([left_over[-1], left_over[0], left_over[1]])
        del left_over[0]
        if vertices[left_over[-1], 0] < vertices[left_over[0], 0]:
            left_over.insert(0, left_over.pop())
    return np.array(triangles)


def _eye_cap(vertices: Floats, rim: Ints, centre: Floats) -> tuple[Floats, Ints]:
    """Fill an open eye with rings that step down from the lids' edge onto the eyeball."""
    edge = vertices[rim] - centre
    reach = np.linalg.norm(edge, axis=1, keepdims=True)
    inward = np.array([0.1, 0.25, 0.5, 0.75, 0.97])[:, None, None]
    directions = normalise((1 - inward) * edge + inward * edge.mean(axis=0))
    ball = np.minimum(reach, np.percentile(reach, 20)) - 1.0
    blend = np.minimum(2 * inward, 1)
    cap = centre + directions * ((1 - blend) * (reach - 1.0) + blend * ball.mean())
    rings = np.vstack([rim, len(vertices) + np.arange(cap[..., 0].size).reshape(-1, len(rim))])
    after = np.roll(rings, -1, axis=1)
    quads = np.stack([rings[:-1], after[:-1], after[1:], rings[1:]], axis=-1).reshape(-1, 4)
    fan = np.column_stack([np.full(len(rim) - 2, rings[-1, 0]), rings[-1, 1:-1], rings[-1, 2:]])
    return np.vstack([vertices, cap.reshape(-1, 3)]), np.vstack([triangulate_quads(quads), fan])


def paint_face(points: Floats, skin: Floats) -> Floats:
    """(N, 3) sRGB of points on a skin (V, 3): lips, brows, lashes, whites and irises."""
    x, y, z = points.T
    colours = np.tile(_COLOURS["skin"], (len(points), 1))

    def dab(name: str, depth_mm: Floats) -> None:
        share = smoothstep(-0.4, 0.4, depth_mm) * (y < 25)
        colours[:] += share[:, None] * (_COLOURS[name] - colours)

    def depth_between(upper: Floats, lower: Floats) -> Floats:
        top, bottom = (
            np.interp(x, *edge[np.argsort(edge[:, 0])].T[::2]) for edge in (upper, lower)
        )
        return np.min([top - z, z - bottom, x - upper[:, 0].min(), upper[:, 0].max() - x], axis=0)

    dab("lips", depth_between(*(skin[edge] for edge in lip_edges(LIP_BORDER_RING))))
    for side, letter in enumerate("lr"):
        upper, lower = (skin[edge] for edge in lid_edges(side))
        middle, brow = upper.mean(axis=0), skin[template().landmarks[f"brow_mid_{letter}"]]
        dab("hair", 2.6 - np.hypot((x - brow[0]) / 8, z - brow[2] + (x - brow[0]) ** 2 / 110))
        dab("hair", depth_between(upper + np.array([0, 0, 1.2]), upper - np.array([0, 0, 0.3])))
        inside = depth_between(upper, lower) - 0.3
        from_pupil = np.hypot(x - (upper[0, 0] + upper[-1, 0]) / 2, z - middle[2] + 1.5)
        for name, radius_mm in (("white", 20), ("iris", 5.8), ("pupil", 2)):
            dab(name, np.minimum(inside, radius_mm - from_pupil))
    return colours


def _random_warp(skin: Floats, rng: np.random.Generator, reach_mm: float, size_mm: float) -> Floats:
    """(V, 3) a smooth, lopsided displacement: a sum of plane waves."""
    wave_count = 40
    phases = skin @ rng.normal(0, 1 / reach_mm, (3, wave_count))
    waves = np.cos(phases + rng.uniform(0, 2 * np.pi, wave_count))
    return waves @ rng.normal(0, size_mm * np.sqrt(2 / wave_count), (wave_count, 3))


def _rescanned(
    vertices: Floats, triangles: Ints, spacing_mm: float, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """Resample the outermost surface along a grid of rays from the middle of the head."""
    offsets = vertices - _SCANNER_CENTRE_MM
    reach = np.linalg.norm(offsets, axis=1)
    from_crown = np.arccos(offsets[:, 2] / reach)
    around = np.arctan2(offsets[:, 1], offsets[:, 0]) + rng.uniform(0, 2 * np.pi)
    pixels_per_radian = _SCANNER_RADIUS_MM / spacing_mm
    chart = np.column_stack([np.cos(around), np.sin(around)]) * from_crown[:, None]
    size = int(2 * np.pi * pixels_per_radian) + 1
    projected = np.column_stack([(chart + np.pi) * pixels_per_radian, -reach])
    hits = rasterise(projected, triangles, (size, size))
    grid = np.full((size, size), -1)
    grid[hits.rows, hits.columns] = np.arange(len(hits.rows))
    cells = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=-1)
    quads = cells[(cells >= 0).all(axis=-1)]
    points = hits.blend(vertices[triangles[hits.triangles]])
    return points, triangulate_quads(quads[(points[quads, 2] > _SCANNER_FLOOR_MM).all(axis=1)])
