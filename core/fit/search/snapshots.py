"""Finding a face that is more paint than shape, with the landmark network on views round a head."""

from __future__ import annotations

import itertools

import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...base.progress import Progress, silent
from ...face.template import template
from ...mesh.geometry import fit_similarity, triangle_normals
from ...mesh.raster import fill_from_nearest, rasterise, view_axes
from ...mesh.topology import touch_faces
from ..colours import sample_colours
from ..features.network import NAMED_POINTS, PIXELS, find_face_mesh
from ..scan import Scan

_POSED_BY = ("eye_outer_r", "eye_outer_l", "mouth_corner_r", "mouth_corner_l", "nose_tip")
_YAWS_DEG = (0, 180, 90, -90)
# A view's side, and how far its middle is below the head's, in head heights. More: slower.
_CROPS = ((1.25, 0.05), (0.9, 0.08))
_LEAST_LOG_ODDS = -2.0  # More: a crude face is missed. Less: needless places are viewed closely.
_BACKDROP, _CLAY = 0.15, (0.85, 0.66, 0.56)  # sRGB.


def pose_from_snapshots(scan: Scan, head: Bools, progress: Progress = silent) -> Floats | None:
    """(4, 4) head space to world, if the network sees a face on an upright, coloured head."""
    numbers = np.flatnonzero(touch_faces(scan.triangles, head))
    low, high = scan.vertices[head].min(axis=0), scan.vertices[head].max(axis=0)
    painted = bool(scan.images) or scan.vertex_colours is not None
    if not (painted and len(numbers) and high[2] > low[2]):
        return None
    shots, height = [], high[2] - low[2]
    for yaw_deg, (side, drop) in itertools.product(_YAWS_DEG, _CROPS):
        progress(0, "Finding the face")
        axes, middle = view_axes(yaw_deg, 0), (low + high) / 2 - [0, 0, drop * height]
        shots.append((*_shoot(scan, numbers, axes, middle, side * height), axes[2]))
    meshes = [find_face_mesh(picture) for picture, *_ in shots]
    log_odds = np.array([mesh.log_odds for mesh in meshes])
    usual = template().skin[[template().landmarks[name] for name in _POSED_BY]]
    for shot in np.argsort(-log_odds)[: np.count_nonzero(log_odds > _LEAST_LOG_ODDS)]:
        pixels = meshes[shot].points[[NAMED_POINTS[name] for name in _POSED_BY], :2]
        columns, rows = pixels.astype(int).clip(0, PIXELS - 1).T
        _, points, away = shots[shot]
        found = points[rows, columns]
        # From behind, the inside of a mask looks like a face too, but its nose points away.
        if (found[-1] - found[:2].mean(axis=0)) @ away < 0:
            return fit_similarity(usual, found)
    return None


def _shoot(
    scan: Scan, numbers: Ints, axes: Floats, middle: Floats, side: float
) -> tuple[Floats, Floats]:
    """A picture, top row first, and the point of the world at or near each pixel."""
    triangles, shape = scan.triangles[numbers], (PIXELS, PIXELS)
    pixels: Floats = ((scan.vertices - middle) @ axes.T / side + 0.5) * float(PIXELS)
    hits = rasterise(pixels, triangles, shape)
    light = np.abs(triangle_normals(scan.vertices, triangles[hits.triangles]) @ axes[2])
    colours, known = sample_colours(scan, numbers[hits.triangles], hits.shares)
    picture, points = np.full((*shape, 3), _BACKDROP), np.full((*shape, 3), np.nan)
    picture[hits.rows, hits.columns] = np.where(known[:, None], colours, _CLAY)
    picture[hits.rows, hits.columns] *= 0.5 + 0.5 * light[:, None]
    points[hits.rows, hits.columns] = hits.blend(scan.vertices[triangles[hits.triangles]])
    return picture[::-1], fill_from_nearest(points, np.isnan(points[..., 0]))[::-1]
