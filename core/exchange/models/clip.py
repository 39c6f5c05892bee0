"""Animation as Blender shows it, and what that is for the nodes of a file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from .transforms import Transforms, invert

Part = tuple[str, str]
"""An object's name, and that of one of its bones, or "" for the object itself."""

TO_Y_UP = np.array([[1.0, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
_NOISE = 1e-5
"""Blender's matrices have single precision, so a part that is still differs by this share."""


@dataclass(frozen=True)
class Motion:
    weights: Mapping[str, Mapping[str, Floats]]
    """By object and shape key, a weight for each frame."""
    matrices: Mapping[Part, Floats]
    """(frames, 4, 4) to the world. A mesh that bones deform has none."""

    def during(self, rows: slice) -> Motion:
        weights = {name: {k: v[rows] for k, v in own.items()} for name, own in self.weights.items()}
        return Motion(weights, {part: each[rows] for part, each in self.matrices.items()})


@dataclass(frozen=True)
class Clip:
    name: str
    times_s: Floats
    motion: Motion


@dataclass(frozen=True)
class Node:
    """An object or a bone in a file."""

    part: Part
    parent: int | None
    still: Floats
    """(4, 4) to its parent, where no clip moves it."""


def find_moving(nodes: Mapping[int, Node], worlds: Mapping[Part, Floats]) -> dict[int, Transforms]:
    """The own transforms of each node that leaves its place. `worlds` are in the file's axes.

    The others get no keys, so an engine can play a face's clip over a body's.
    """
    size = max((np.abs(world[:, :3, 3]).max() for world in worlds.values()), default=0.0)

    def world_of(number: int | None) -> Floats:
        if number is None:
            return np.eye(4)[None]
        node = nodes[number]
        return worlds[node.part] if node.part in worlds else world_of(node.parent) @ node.still

    moving = {}
    for number, node in nodes.items():
        if node.part in worlds:
            parent, world = world_of(node.parent), worlds[node.part]
            off = np.abs(parent @ node.still - world).max(axis=0)
            turns = off[:3, :3].max() > _NOISE * np.abs(world[:, :3, :3]).max()
            if turns or off[:3, 3].max() > _NOISE * size:
                moving[number] = Transforms.from_matrices(invert(parent) @ world)
    return moving


def stack_weights(clip: Clip, mesh: str, still: Mapping[str, float]) -> Floats:
    """(frames, keys) for the keys of `still`, which has the weights of those that have no curve."""
    curves, count = clip.motion.weights.get(mesh, {}), len(clip.times_s)
    return np.column_stack([np.broadcast_to(curves.get(k, w), count) for k, w in still.items()])
