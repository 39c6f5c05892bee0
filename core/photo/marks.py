"""Which vertex each of the network's points stands for.

The network has habits: it draws a jaw narrow, and moves the outline as the head turns. So it is
shown the model in the photograph's pose, and only the difference between its two answers counts.
"""

from __future__ import annotations

import functools
from dataclasses import astuple, dataclass

import numpy as np

from ..appearance.brows_lashes import brow_shade
from ..appearance.look import NATURAL, brow_style
from ..appearance.style import mix, palette
from ..base.arrays import Floats, Ints, normalise, smoothstep
from ..binding.fine_skin import Opening, fine_skin
from ..face.interior import place_eyeballs
from ..face.surface import Appearance
from ..fit.features.network import EYE_POINTS, LIP_POINTS, Crop, FaceMesh
from ..mesh.geometry import vertex_normals
from ..mesh.nearest import find_nearest
from .camera import Camera
from .portrait import look_steadily

OVAL = np.array([
    10, 338, 297, 332, 284, 251, 389, 356, 454, 323, 361, 288, 397, 365, 379, 378, 400, 377,
    152, 148, 176, 149, 150, 136, 172, 58, 132, 93, 234, 127, 162, 21, 54, 103, 67, 109,
])  # fmt: skip
"""The face's outline, clockwise from the top."""

_POINTS = 468  # The irises move by themselves.
_PIXELS = 448
_IRIS_COSINE = 0.92
_LIGHT = normalise(np.array([0.0, -0.35, -1.0]))
_BACKDROP = 0.25
# The points' standard errors. More: the face stays near the template. Less: it follows noise.
_SKIN_MM, _OUTLINE_MM, _EDGE_MM, _DEPTH_MM = 2.5, 1.3, 0.7, 40.0


@dataclass(frozen=True, eq=False)
class Marks:
    """Where a photograph shows M vertices of the fine skin."""

    vertices: Ints
    goals: Floats
    """(M, 3) as `Camera.project` gives them. The depths share an unknown offset."""
    errors_mm: Floats
    """(M, 3) standard errors."""

    def __add__(self, other: Marks) -> Marks:
        return Marks(*map(np.concatenate, zip(astuple(self), astuple(other), strict=True)))


def match_marks(face: FaceMesh, skin: Floats, camera: Camera) -> Marks:
    """For a coarse skin (V, 3) that the camera sees about where the photograph has the face."""
    fine, scale = fine_skin(), camera.side / _PIXELS
    points = fine.matrix @ skin
    seen = camera.project(points)
    picture, shown = _draw_model(skin, camera)
    crop = face.crop
    ours = (
        scale
        * look_steadily(
            picture, Crop((crop.centre[0] / scale, crop.centre[1] / scale), crop.side / scale)
        ).points
    )
    vertices = shown[find_nearest(seen[shown, :2], ours[:, :2])[1]]
    errors_mm = np.full(len(ours), _SKIN_MM)
    errors_mm[OVAL[6:-5]] = _OUTLINE_MM
    errors_mm[LIP_POINTS[[0, 3]]] = _EDGE_MM
    edges = _list_edges()
    for numbers, edge in edges:
        vertices[numbers] = edge[_match_along(ours[numbers, :2], seen[edge, :2])]
    goals = seen[vertices] + (face.points - ours) / [1, 1, camera.pixels_per_mm]
    # Lids and lips must lie exactly under their paint, and there the network has no habit.
    for numbers, _ in edges:
        goals[numbers, :2], errors_mm[numbers] = face.points[numbers, :2], _EDGE_MM
    errors_mm = np.column_stack([errors_mm, errors_mm, np.full(len(ours), _DEPTH_MM)])
    return Marks(vertices[:_POINTS], goals[:_POINTS], errors_mm[:_POINTS])


def _list_edges() -> list[tuple[Ints, Ints]]:
    """The network's points along each lid and lip, and the fine vertices there."""

    def halves(opening: Opening) -> tuple[Ints, Ints]:
        upper, lower = (opening.rings[opening.rim, half] for half in opening.halves)
        return upper, lower[::-1]

    pairs = zip((LIP_POINTS[1:3], *EYE_POINTS), fine_skin().openings, strict=True)
    return [edge for lines, gap in pairs for edge in zip(lines, halves(gap), strict=True)]


def _match_along(points: Floats, curve: Floats) -> Ints:
    """The places on a curve that are as far from end to end as the points are on theirs."""
    ours, theirs = (
        (line - line[0]) @ (line[-1] - line[0]) / np.square(line[-1] - line[0]).sum()
        for line in (curve, points)
    )
    return np.abs(ours - theirs[:, None]).argmin(axis=1)


def _draw_model(skin: Floats, camera: Camera) -> tuple[Floats, Ints]:
    """A picture of a skin with eyes, brows and lips, and the outer vertices that it shows."""
    fine = fine_skin()
    points = fine.matrix @ skin
    hits = camera.draw(points, fine.triangles, _PIXELS)
    lit = (vertex_normals(points, fine.triangles) @ camera.axes.T @ _LIGHT).clip(0)
    colours = fine.at_texels(hits, _paint_model() * (0.4 + 0.65 * lit[:, None]))
    in_eye = fine.at_texels(hits, fine.lid_depth) > 1
    # What is seen through the lids lies behind the eyeball, but on the same line of sight.
    centres, radius_mm = place_eyeballs(skin, 1.0)
    pupils = camera.project(centres - radius_mm * camera.axes[2])[:, :2] * _PIXELS / camera.side
    gaps = find_nearest(pupils, np.column_stack([hits.columns, hits.rows])[in_eye] + 0.5)[0]
    iris = radius_mm * np.sqrt(1 - _IRIS_COSINE**2) * camera.pixels_per_mm * _PIXELS / camera.side
    colours[in_eye] = mix(np.full(3, 0.7), [0.16, 0.11, 0.08], iris + 0.5 - gaps)
    picture = np.full((_PIXELS, _PIXELS, 3), _BACKDROP, "f4")
    picture[hits.rows, hits.columns] = colours
    shown = np.unique(fine.triangles[hits.triangles])
    return picture, shown[(fine.outer & ~fine.ears)[shown]]


@functools.cache
def _paint_model() -> Floats:
    """(N, 3) sRGB on the fine skin."""
    fine, colours = fine_skin(), palette(Appearance())
    paint = mix(colours["skin"], colours["lips"], smoothstep(-5.2, -4.2, fine.mouth.depth))
    paint = mix(paint, colours["brows"], 2 * brow_shade(fine.rest, brow_style(NATURAL)))
    paint = mix(paint, colours["lashes"], 0.7 * smoothstep(-1.5, 0, fine.lid_depth))
    return mix(paint, 0.3 * colours["mouth"], smoothstep(-1, 0.5, fine.mouth.depth))
