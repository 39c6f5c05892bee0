"""Blinking with a cartoon's eyes, which have no ball for lids to turn round.

A flat eye lies on the face, and folds up into a line. A sunken one is a flat iris in a hollow
white, and the skin slides over it. The lashes come down to the same line in both.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Bools, Floats, Ints, smoothstep
from ...binding.parts import Part
from ...binding.welded_scan import WeldedScan
from ..depth_map import DepthMap, render_depth_map
from ..outline import Outline
from .eyeballs import is_iris

_PIXEL_MM = 0.4
_SHUT_HEIGHT = 0.3
"""Where a shut eye lies, from the open one's bottom (0) to its top (1)."""
_SAG = 0.12
"""How far the shut line sags, as a share of its width."""
_THINNING = 0.7
_CLEARANCE_MM = 0.4
_TUCK_MM = 1.0
_SPARE_MM = 2.5
"""Skin this far outside a sunken eye shuts too, since the fit only roughly finds its edge."""
_LID_MM = 12.0
"""How much skin above and below a sunken eye stretches over it."""
_SOCKET_MM = 30.0


@dataclass(frozen=True, eq=False)
class CartoonEye:
    """An eye from `low` to `high` (2,), in x and z, on a `face` that is seen from the front."""

    low: Floats
    high: Floats
    face: DepthMap
    is_sunken: bool

    def fold(self, points: Floats, under_lashes: bool) -> Floats:
        """(N, 2) along y and z, what lays the points of a flat eye on the shut line."""
        return self._move(points, self._line(points) + _TUCK_MM * under_lashes, _CLEARANCE_MM)

    def lay_lashes(self, welded: WeldedScan, lashes: Bools) -> Floats:
        """(K, 2) likewise for lashes (W,), whose edge toward the eye comes to the line."""
        points, islands = welded.vertices[lashes], welded.islands
        low, high = welded.island_boxes
        upper = (low[:, 2] + high[:, 2] > self.low[1] + self.high[1])[islands]
        roots = points[:, 2].copy()
        for is_upper in (True, False):
            row = lashes & (upper == is_upper)
            front = render_depth_map(welded, row, points, 1.0, _PIXEL_MM)
            x, lowest, highest = front.span(front.vertices >= 0)
            if len(x):
                edge = lowest if is_upper else highest
                roots[row[lashes]] = np.interp(welded.vertices[row, 0], x, edge)
        heights = self._line(points) + _THINNING * (points[:, 2] - roots)
        return self._move(points, heights, _CLEARANCE_MM)

    def slide_lids(self, points: Floats) -> Floats:
        """(N, 2) likewise for the skin round a sunken eye, and the white inside it."""
        x, y, z = points.T
        bottom, top = self._edges(x)
        nearest = z.clip(bottom, top)
        following = (1 - np.abs(z - nearest) / _LID_MM).clip(0)
        following *= smoothstep(1.3, 1.0, np.abs(self._across(x)))
        following *= y < self._depths(x, z) + _SOCKET_MM
        line = self._line(points).clip(bottom, top)
        return self._move(points, z + following * (line - nearest), 0.0) * (following > 0)[:, None]

    def _across(self, x: Floats) -> Floats:
        return (2 * x - self.low[0] - self.high[0]) / (self.high[0] - self.low[0])

    def _line(self, points: Floats) -> Floats:
        width, height = self.high - self.low
        sag = _SAG * width * (self._across(points[:, 0]).clip(-1.5, 1.5) ** 2 - 0.3)
        return self.low[1] + _SHUT_HEIGHT * height + sag

    def _edges(self, x: Floats) -> tuple[Floats, Floats]:
        """The bottom and the top of an oval that is a little fuller than an ellipse."""
        fullness = (1 - np.abs(self._across(x)) ** 2.5).clip(0) ** 0.4
        middle, half = (self.low[1] + self.high[1]) / 2, fullness * (self.high[1] - self.low[1]) / 2
        return middle - half, middle + half

    def _depths(self, x: Floats, z: Floats) -> Floats:
        """Of the face, with a sunken eye bridged from its bottom to its top."""
        depths = self.face.depth_at(x, z)
        if not self.is_sunken:
            return depths
        bottom, top = self._edges(x)
        below, above = self.face.depth_at(x, bottom), self.face.depth_at(x, top)
        bridge = below + (above - below) * (z - bottom) / np.maximum(top - bottom, _PIXEL_MM)
        return np.where((z > bottom) & (z < top), bridge, depths)

    def _move(self, points: Floats, heights: Floats, clearance_mm: float) -> Floats:
        x, _, z = points.T
        back = np.nan_to_num(self._depths(x, heights) - self._depths(x, z))
        return np.column_stack([back - clearance_mm, heights - z])


def find_cartoon_eye(
    welded: WeldedScan, parts: Ints, eye: Bools, outline: Outline
) -> CartoonEye | None:
    """`None` for an eyeball (W,), or for no eye at all."""
    is_sunken = is_iris(welded.vertices[eye], outline) and not (parts[eye] == Part.FLAT_EYE).all()
    if not (is_sunken or (parts[eye] == Part.FLAT_EYE).any()):
        return None
    points = np.concatenate([welded.vertices[eye], outline.rim[: len(outline.rim) * is_sunken]])
    flat, spare_mm = points[:, [0, 2]], _SPARE_MM * is_sunken
    face = render_depth_map(welded, parts == Part.SKIN, points, 3 * _LID_MM, _PIXEL_MM)
    return CartoonEye(flat.min(axis=0) - spare_mm, flat.max(axis=0) + spare_mm, face, is_sunken)
