"""Landmarks that the user has placed."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats, transformed
from ..face.template import template
from ..geometry import similarity
from .shape import Anchors

_PIN_WEIGHT = 400.0
_WARP_REACH_MM = 45.0


def pinned_pose(pins: Mapping[str, Floats]) -> Floats | None:
    """(4, 4) head space to world, if the pins are spread widely enough to say."""
    if len(pins) < 3:
        return None
    anchors = pin_anchors(pins, np.eye(4))
    usual = template().skin[anchors.vertices]
    ours, theirs = (np.linalg.svd(p - p.mean(axis=0))[1] for p in (usual, anchors.positions))
    if ours[1] < 20 or theirs[1] <= 0.05 * theirs[0]:
        return None
    return similarity(usual, anchors.positions)


def pin_anchors(pins: Mapping[str, Floats], to_world: Floats) -> Anchors:
    """The pins in head space."""
    vertices = np.array([template().landmarks[name] for name in pins], dtype=int)
    positions = transformed(np.linalg.inv(to_world), np.reshape(list(pins.values()), (-1, 3)))
    return Anchors(vertices, positions, np.full(positions.shape, _PIN_WEIGHT))


def drawn_to(skin: Floats, pins: Anchors, reach_mm: float = _WARP_REACH_MM) -> Floats:
    """The skin (V, 3), warped so that it passes through the pins. Far from them it stays."""

    def kernel(points: Floats) -> Floats:
        distances = cdist(points, skin[pins.vertices]) / reach_mm * 3
        return (1 + distances) * np.exp(-distances)

    among = kernel(skin[pins.vertices]) + 1e-9 * np.eye(len(pins.vertices))
    return skin + kernel(skin) @ np.linalg.solve(among, pins.positions - skin[pins.vertices])
