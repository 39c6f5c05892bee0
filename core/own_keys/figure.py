"""A character at rest, as arrays: its vertices, and what its keys and bones move."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats, Ints, transform_points
from .shapes import KeyMap, split_sides

Key = tuple[int, str]
"""A mesh's number, and the name of one of its keys."""


@dataclass(frozen=True)
class Figure:
    points: Floats
    """(N, 3) of all its meshes."""
    triangles: Ints
    meshes: Ints
    """(N,) the number of each point's mesh."""
    keys: Mapping[Key, tuple[Ints, Floats]]
    """The points that each key moves, and by how much."""
    skinning: Mapping[str, tuple[Ints, Floats]]
    """The points that each bone carries, and its weights. A bone that carries none is absent."""
    joints: Mapping[str, Floats]
    """Where each bone begins."""

    def transform(self, matrix: Floats) -> Figure:
        return replace(
            self,
            points=transform_points(matrix, self.points),
            keys={key: (rows, move @ matrix[:3, :3].T) for key, (rows, move) in self.keys.items()},
            joints={bone: transform_points(matrix, at) for bone, at in self.joints.items()},
        )

    def offsets(self, values: Mapping[Key, float]) -> Floats:
        """(N, 3) that keys at these values add."""
        total = np.zeros_like(self.points)
        for key in values.keys() & self.keys.keys():
            rows, move = self.keys[key]
            total[rows] += values[key] * move
        return total

    def shape(self, key_maps: Sequence[KeyMap], *shapes: str) -> Floats:
        """(N, 3) that these shapes add, when they are full."""
        values = {
            (mesh, name): sum(split_sides(gains).get(shape, 0.0) for shape in shapes)
            for mesh, key_map in enumerate(key_maps)
            for name, gains in key_map.items()
        }
        return self.offsets({key: min(value, 1.0) for key, value in values.items() if value})

    def weights(self, bones: Iterable[str]) -> Floats:
        """(N,) the share of each point that these bones carry."""
        total = np.zeros(len(self.points))
        for rows, weights in (self.skinning[bone] for bone in bones if bone in self.skinning):
            total[rows] += weights
        return total

    def anchor(self, bone: str) -> Floats:
        """The middle of the skin that a bone carries most, or for a control where it stands."""
        if bone not in self.skinning:
            return self.joints[bone]
        rows, weights = self.skinning[bone]
        return np.average(self.points[rows], axis=0, weights=weights**2)
