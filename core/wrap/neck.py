"""Ending the neck that the template supplies: in a shirt, unless the scan has its own shoulders."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ..appearance.bust import build_bust, build_shirt
from ..base.arrays import Bools, Floats, Ints, normalise, smoothstep
from ..binding.fine_skin import fine_skin
from ..binding.welded_scan import WeldedScan
from ..face.head import built_in_head
from ..face.surface import Surface
from ..mesh.geometry import triangulate_quads, vertex_normals
from ..mesh.grid import thin_points
from ..mesh.laplacian import Smoother
from ..mesh.nearest import SurfaceIndex
from .projection import Projection

_THROAT_Z_MM = (-120.0, -105.0)
_THROAT_FROM_Y_MM = 45.0
"""A band round the template's neck, behind its jaw."""
_WHOLE_SHARE = 0.85
_SHOULDERS_MM = (110.0, -140.0)
_SHOULDERS_MM2 = 3000.0
"""A scan has shoulders if so much of it lies further out, and lower, than that."""
_COLLAR_SAMPLES = 24
_CLEARANCE_MM = 2.5
_SWELLINGS = 3
_COVERED_MM = 16.0
"""The shirt swells to cover scan that would stick out of it by less than this."""


def has_whole_neck(projection: Projection) -> bool:
    """Whether the scan goes all the way round the neck, and so needs none from the template."""
    _, y, z = fine_skin().rest.T
    band = (z > _THROAT_Z_MM[0]) & (z < _THROAT_Z_MM[1]) & (y > _THROAT_FROM_Y_MM)
    return bool(projection.backed[band & fine_skin().outer].mean() > _WHOLE_SHARE)


def has_shoulders(welded: WeldedScan, kept: Bools) -> bool:
    """Whether the kept vertices (W,) include a body."""
    x, _, z = welded.vertices.T
    wide = (np.abs(x) > _SHOULDERS_MM[0]) & (z < _SHOULDERS_MM[1])
    return bool(welded.areas[kept & wide].sum() > _SHOULDERS_MM2)


@functools.cache
def neck_tuck() -> Floats:
    """(N, 3) what draws the ragged end of the fine skin's neck in, out of sight."""
    return build_bust(built_in_head()).vertices[: len(fine_skin().rest)] - fine_skin().rest


def fit_shirt(skin: Floats, scan_points: Floats) -> Surface:
    """The built-in head's shirt, round the neck of the fine skin (N, 3) and over points (M, 3)."""
    fine, plain = fine_skin(), build_shirt(built_in_head())
    visible = np.flatnonzero(fine.outer & ~neck_tuck().any(axis=1))
    gaps, nearest = KDTree(fine.rest[visible]).query(plain.vertices, _COLLAR_SAMPLES)
    shares = (gaps[:, -1:] - gaps + 1e-6) ** 2 / (gaps + 2) ** 2
    shifts = (skin - fine.rest)[visible[nearest]]
    at_collar = np.einsum("nk,nkd->nd", shares / shares.sum(axis=1, keepdims=True), shifts)
    close = smoothstep(60, 5, gaps[:, :1])
    on_body = np.average(at_collar, axis=0, weights=close[:, 0])
    vertices = plain.vertices + close * at_collar + (1 - close) * on_body
    triangles = triangulate_quads(plain.corners.reshape(-1, 4))
    return replace(plain, vertices=_inflate(vertices, triangles, scan_points))


def _inflate(vertices: Floats, triangles: Ints, points: Floats) -> Floats:
    """Cloth pushed smoothly outward, over the points that come through it below its collar."""
    points = points[points[:, 2] < vertices[:, 2].max()]
    points = points[thin_points(points, _CLEARANCE_MM)]
    if not len(points):
        return vertices
    smoother = Smoother(vertices, triangles)
    outward = normalise((vertices - vertices.mean(axis=0)) * [1, 1, 0])
    lift = normalise(smoother.blur(vertex_normals(vertices, triangles)) + outward)
    for _ in range(_SWELLINGS):
        closest = SurfaceIndex(vertices, triangles).find_closest(points, candidates=2)
        rise = ((points - closest.blend(vertices)) * normalise(closest.blend(lift))).sum(axis=1)
        normals = closest.blend(vertex_normals(vertices, triangles))
        facing = (normals * closest.blend(outward)).sum(axis=1)
        through = (facing > 0.1) & (rise > 0.4 * closest.distances) & (rise < _COVERED_MM)
        needed = np.zeros(len(vertices))
        np.maximum.at(needed, closest.corners[through], rise[through, None] + _CLEARANCE_MM)
        swelling = smoother.fit(needed[:, None], (needed > 0) * 1.0, 6.0, fading_mm=35.0)
        vertices = vertices + swelling * lift
    return vertices
