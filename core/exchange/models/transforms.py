"""An object's or a bone's location, rotation and scale on many frames."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ...base.arrays import Floats, dot_rows


@dataclass(frozen=True)
class Transforms:
    location: Floats
    """(frames, 3)."""
    rotation: Rotation
    scale: Floats
    """(frames, 3)."""

    @classmethod
    def from_matrices(cls, matrices: Floats) -> Transforms:
        """Of (frames, 4, 4). Shear is lost. As in Blender, a mirror is negative on all axes."""
        axes = matrices[:, :3, :3]
        scale = np.linalg.norm(axes, axis=1) * np.where(np.linalg.det(axes) < 0, -1, 1)[:, None]
        turns = axes / np.where(scale == 0, 1.0, scale)[:, None]
        turns[np.linalg.det(turns) <= 0] = np.eye(3)  # What is scaled to nothing has no turn.
        return cls(matrices[:, :3, 3], Rotation.from_matrix(turns), scale)

    def matrices(self) -> Floats:
        matrices = np.tile(np.eye(4), (len(self.location), 1, 1))
        matrices[:, :3, :3] = self.rotation.as_matrix() * self.scale[:, None]
        matrices[:, :3, 3] = self.location
        return matrices


def invert(matrices: Floats) -> Floats:
    """Animators hide a part by scaling it to nothing, and then its children may be anywhere."""
    x, y, z, shift = matrices[:, :3].transpose(2, 0, 1)
    rows = np.stack([np.cross(y, z), np.cross(z, x), np.cross(x, y)], axis=1)
    determinants = dot_rows(rows[:, 0], x)
    is_flat = determinants == 0
    inverses = np.tile(np.eye(4), (len(matrices), 1, 1))
    inverses[:, :3, :3] = rows / np.where(is_flat, 1.0, determinants)[:, None, None]
    inverses[:, :3, 3] = -dot_rows(inverses[:, :3, :3], shift[:, None])
    inverses[is_flat] = np.eye(4)
    return inverses


def from_euler(angles_rad: Floats, order: str) -> Rotation:
    """Of (frames, 3) angles about x, y and z. `order` is Blender's, as in "ZXY"."""
    return Rotation.from_euler(order.lower(), angles_rad[:, ["XYZ".index(a) for a in order]])


def to_euler(rotation: Rotation, order: str) -> Floats:
    """The reverse. Of the two answers it gives the smaller, as Blender does."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # In gimbal lock, any of the answers will do.
        angles = rotation.as_euler(order.lower())
    other = _other_euler(angles)
    is_smaller = np.abs(other).sum(axis=1) < np.abs(angles).sum(axis=1)
    return np.where(is_smaller[:, None], other, angles)[:, [order.index(a) for a in "XYZ"]]


def smooth_euler(rotation: Rotation) -> Floats:
    """Angles in the order XYZ that do not jump, so that a player may interpolate them."""
    angles = to_euler(rotation, "XYZ")
    other = _other_euler(angles)
    stay, swap = (np.abs(_wrap(each[1:] - angles[:-1])).sum(axis=1) for each in (angles, other))
    is_other = np.cumsum([False, *(swap < stay)]) % 2
    return np.unwrap(np.where(is_other[:, None], other, angles), axis=0)


def smooth_quaternions(rotation: Rotation) -> Floats:
    """(frames, 4) as x, y, z, w, each on the same side as the one before."""
    quaternions = rotation.as_quat()
    flips = (quaternions[1:] * quaternions[:-1]).sum(axis=1) < 0
    return quaternions * np.where(np.cumsum([False, *flips]) % 2, -1.0, 1.0)[:, None]


def _other_euler(angles: Floats) -> Floats:
    return _wrap(np.pi + angles * [1, -1, 1])


def _wrap(angles: Floats) -> Floats:
    return (angles + np.pi) % (2 * np.pi) - np.pi
