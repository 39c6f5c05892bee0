"""Where a head's points are on each frame, as Blender shows them: shape keys, then bones."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ..base.arrays import Floats, Ints
from ..face.neck import LEAN_MM_PER_DEG, head_weights, neck_pivot
from ..face.shape_keys import build_shape_keys, key_weights
from ..face.solver import FaceModel

_SIGHT_MM = 30.0
"""A viewer reads gaze more finely than the iris moves, so it is measured this far out."""
_FRAMES_AT_ONCE = 64
_MM_PER_MM_APART = 0.05
"""Turning the head moves two points differently by about this share of their distance."""


@dataclass(frozen=True, eq=False)
class Probes:
    """N points of a head, and after them one on the line of sight."""

    key_names: tuple[str, ...]
    shapes: Floats
    """(keys, 3, N)."""
    rest: Floats
    """(3, N) from the neck's pivot."""
    skull_weights: Floats
    """(N,)."""

    def locate(self, controls: Mapping[str, Floats], frames: int) -> Floats:
        """(frames, 3, N + 1) positions."""
        zero = np.zeros(frames)
        controls = {"eye_yaw": zero, "eye_pitch": zero, **controls}
        weights = np.array(list(key_weights(controls, self.key_names).values()), np.float32)
        moved = weights.T @ self.shapes.reshape(len(weights), -1)
        points = self.rest + moved.reshape(frames, 3, -1)
        roll, pitch, yaw = (controls.get(f"head_{way}", zero) for way in ("roll", "pitch", "yaw"))
        turns = Rotation.from_euler("yxz", np.stack([roll, -pitch, yaw], axis=1), degrees=True)
        points += self.skull_weights * ((turns.as_matrix() - np.eye(3)).astype(np.float32) @ points)
        points[:, 1] -= np.outer(
            LEAN_MM_PER_DEG * controls.get("head_lean", zero), self.skull_weights
        )
        inward = controls.get("eye_vergence", zero) / 2
        sight = _SIGHT_MM * np.radians([controls["eye_yaw"], inward, controls["eye_pitch"]])
        return np.concatenate([points, sight.T[..., None]], axis=2, dtype=np.float32)

    def select(self, points: Ints) -> Probes:
        return replace(
            self,
            shapes=np.ascontiguousarray(self.shapes[..., points]),
            rest=self.rest[:, points],
            skull_weights=self.skull_weights[points],
        )


def probe_head(model: FaceModel) -> Probes:
    """Every point of the skin, the tongue and the teeth."""
    head, keys = model.head, build_shape_keys(model)
    return Probes(
        tuple(keys),
        np.array([shape.T for shape in keys.values()], np.float32),
        (head.points - neck_pivot(head)).T.astype(np.float32),
        head_weights(head, head.points).astype(np.float32),
    )


def pick_distinct(probes: Probes, count: int) -> Ints:
    """Points that stand for all the rest: each moves as unlike the earlier ones as any does."""
    turning = _MM_PER_MM_APART * probes.rest * probes.skull_weights
    motions = np.concatenate([probes.shapes.reshape(-1, turning.shape[1]), turning]).T
    squares = np.einsum("ij,ij->i", motions, motions)
    picked, nearest = [], squares
    for _ in range(count):
        picked.append(point := nearest.argmax())
        nearest = np.minimum(nearest, squares + squares[point] - 2 * (motions @ motions[point]))
    return np.unique(picked)


def measure_distances(
    probes: Probes, first: Mapping[str, Floats], second: Mapping[str, Floats], frames: int
) -> Floats:
    """(N + 1,) the furthest that each point is, on any frame, between two animations."""
    furthest = np.zeros(probes.rest.shape[1] + 1)
    for start in range(0, frames, _FRAMES_AT_ONCE):
        count = min(_FRAMES_AT_ONCE, frames - start)
        one, other = (
            probes.locate({name: v[start : start + count] for name, v in controls.items()}, count)
            for controls in (first, second)
        )
        furthest = np.maximum(furthest, np.linalg.norm(one - other, axis=1).max(axis=0))
    return furthest
