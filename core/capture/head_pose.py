"""Taking the head's motion out of a track."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..base.arrays import Floats, normalise
from .points import EYE_CORNERS, MIRRORED, RIDGE, STEADY, pick

_EYES_APART_MM = 90.0  # The outer corners, as in head space.
_ROUNDS = 2


@dataclass(frozen=True, eq=False)
class Stilled:
    """T frames of a face whose head is held still."""

    points: Floats
    """(T, KEPT, 3) in head space."""
    angles_deg: dict[str, Floats]
    """The head's controls."""


def still_head(pixels: Floats) -> Stilled:
    """From points (T, KEPT, 3) across, down and away.

    Yaw and roll are from the camera, as the face's symmetry gives them. No face says which pitch is
    level, so that is from the performer's usual one.
    """
    seen = pixels[..., [0, 2, 1]].astype(float) * [1, 1, -1]
    shape = seen[0]
    for _ in range(_ROUNDS):
        shape = _square_up(np.median(_align(seen, shape)[0], axis=0))
    points, turns = _align(seen, shape)
    yaw, pitch, roll = Rotation.from_matrix(turns).as_euler("ZXY", degrees=True).T
    angles = {"head_pitch": np.median(pitch) - pitch, "head_yaw": yaw, "head_roll": roll}
    return Stilled(points, angles)


def _align(seen: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """Each frame laid on a shape by Procrustes, and the turn (T, 3, 3) that that undoes."""
    home, steady = pick(shape, STEADY), pick(seen, STEADY)
    middles = steady.mean(axis=1, keepdims=True)
    spread = home - home.mean(axis=0)
    left, singular, right = np.linalg.svd((steady - middles).transpose(0, 2, 1) @ spread)
    left[..., 2] *= np.linalg.det(left @ right)[:, None]
    turns, scales = left @ right, singular.sum(axis=1) / np.square(spread).sum()
    return (seen - middles) @ turns / scales[:, None, None] + home.mean(axis=0), turns


def _square_up(shape: Floats) -> Floats:
    """A face in any pose and unit, in head space."""
    lefts, rights = pick(shape, MIRRORED.T)
    across = normalise((lefts - rights).sum(axis=0))
    back = normalise(np.cross(np.subtract(*pick(shape, RIDGE)), across))
    corners = pick(shape, EYE_CORNERS)
    scale = _EYES_APART_MM / np.linalg.norm(np.subtract(*corners[:, 1]))
    axes = np.column_stack([across, back, np.cross(across, back)])
    return (shape - corners.mean(axis=(0, 1))) @ axes * scale
