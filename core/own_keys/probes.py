"""Patches of skin at which keys are measured, so that faces of any build can be compared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats, Ints

_CORNER_MM = (25.0, -17.0, -68.0)
_CHEEK_MM = (25.0, 12.0, 3.0)
"""From the corner."""
_LIP_DEPTH_MM = 7.0
"""Deeper than this behind the front of the lips lie the teeth."""
_UPPER_FACE_MM = ((14.0, 20.0), (44.0, 20.0), (30.0, 3.0), (30.0, -8.0))
"""(x, z) of the inner brow, the outer brow and the two lids."""


@dataclass(frozen=True)
class Probes:
    chin: Ints
    mouth: Sequence[Ints]
    """For each side: the corner, the cheek, the lower lip, the upper lip."""
    upper_face: Sequence[Ints]
    mouth_scale: float

    def measure(self, offsets: Floats) -> Floats:
        """What a key does, in one row. It begins with how far each half of the lips parts.

        A cartoon's mouth opens both ways in a face with no chin, so those count for less.
        """

        def means(patches: Sequence[Ints]) -> Floats:
            return np.array([offsets[rows].sum(axis=0) / max(len(rows), 1) for rows in patches])

        corner, cheek, lower, upper = means(self.mouth).reshape(2, 4, 3).transpose(1, 2, 0)
        lips = (lower + upper) / 2
        mouth = [
            upper[2] - lower[2],
            1.2 * corner[0],
            0.7 * cheek[0],
            corner[2] - lips[2],
            0.7 * lips[2],
            0.6 * lips[0],
            0.6 * lips[1],
            0.6 * means([self.chin])[0],
        ]
        return np.r_[np.concatenate(mouth) * self.mouth_scale, means(self.upper_face).ravel()]


def find_mouth_corner(points: Floats, mouth_keys: Sequence[Floats]) -> Floats:
    """The left corner, in head space: where keys that spread or round the lips pull hardest."""
    found = []
    for offsets in mouth_keys:
        sideways = np.abs(offsets[:, 0])
        pulled = sideways > 0.8 * sideways.max()
        side = np.sign(points[pulled, 0])
        # A key that slides the whole mouth or jaw moves both sides, and moves them one way.
        slides = np.ptp(side) > 0 and np.ptp(np.sign(offsets[pulled, 0])) == 0
        if sideways.max() > 0.25 * np.abs(offsets).max() and not slides:
            found.append(np.median(np.c_[np.abs(points[pulled, :1]), points[pulled, 1:]], axis=0))
    return np.median(found, axis=0) if found else np.array(_CORNER_MM)


def place_probes(points: Floats, is_skin: Bools, corner: Floats, opening: Floats) -> Probes:
    """On a face in head space. `opening` (N, 3) opens the mouth, which tells lip from lip."""
    x, y, z = points.T
    half = max(float(corner[0]), 5.0)
    lips = is_skin & (np.abs(x) < 0.6 * half) & (np.abs(z - corner[2]) < 0.5 * half)
    drops = opening[:, 2] < 0.5 * opening[lips, 2].min(initial=0.0)
    chin = is_skin & (np.abs(x) < 0.6 * half) & (np.abs(z - corner[2] + 1.2 * half) < 0.4 * half)

    def front(chosen: Bools) -> Ints:
        return np.flatnonzero(chosen & (y < y[chosen].min(initial=np.inf) + _LIP_DEPTH_MM))

    mouth: list[Ints] = []
    upper_face = []
    for side in (1, -1):
        for at in (corner, corner + _CHEEK_MM):
            gaps = np.where(is_skin, np.linalg.norm(points - at * [side, 1, 1], axis=1), np.inf)
            mouth.append(np.flatnonzero(gaps <= gaps.min() + 0.15 * half))
        mouth += [front(lips & lip & (x * side >= 0)) for lip in (drops, ~drops)]
        for across, height in _UPPER_FACE_MM:
            near = (np.abs(x - side * across) < 10) & (np.abs(z - height) < 7)
            upper_face.append(front(is_skin & near))
    return Probes(front(chin), mouth, upper_face, _CORNER_MM[0] / half)
