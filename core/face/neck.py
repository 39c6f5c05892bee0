"""How the neck bends when the head turns."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, normalise, smoothstep
from .head import Head
from .template import template

EYES_FROM_PIVOT_MM = np.array([0.0, -85.0, 61.0])
"""On the template. A performance needs it, and knows no head."""
LEAN_MM_PER_DEG = 1.7
"""How far a leaning neck carries the head forward: it is about 100 mm long."""
MOST_LEAN_DEG = 15.0

_PIVOT_FROM_EARS_MM = np.array([0.0, 12.0, -45.0])
# The neck lies between two planes. Each is given by a point in front, from the chin, and a point
# behind, from between the ears.
_JAW_LINE_MM = ((0.0, 0.0, -12.0), (0.0, 85.0, -30.0))
_COLLAR_LINE_MM = ((0.0, 64.0, -32.0), (0.0, 79.0, -98.0))
_LEAST_NECK_MM = 10.0
_SHOULDERS_FROM_MM = 90.0
_SHOULDER_RISE = 0.45
"""The collar line climbs this steeply over the shoulders: a head may be tilted toward one."""
_CLEAR_OF_THE_HEAD_MM = (260.0, 190.0)
"""Sideways. Raised arms and the like are not part of the head."""


def neck_pivot(head: Head) -> Floats:
    """The point that the head turns about: the top of the spine."""
    return _between_ears(head) + _PIVOT_FROM_EARS_MM


def head_weights(head: Head, points: Floats) -> Floats:
    """(N,) how far head-space points (N, 3) turn with the head: 1 on it, 0 on the body.

    The bend is spread over the whole neck, from the jaw line down to the collar.
    """
    sideways = np.abs(points[:, 0])
    above_collar = _height_above(_COLLAR_LINE_MM, head, points)
    above_collar -= _SHOULDER_RISE * np.maximum(sideways - _SHOULDERS_FROM_MM, 0.0)
    neck = np.maximum(above_collar - _height_above(_JAW_LINE_MM, head, points), _LEAST_NECK_MM)
    return smoothstep(0.0, neck, above_collar) * smoothstep(*_CLEAR_OF_THE_HEAD_MM, sideways)


def _height_above(line: ArrayLike, head: Head, points: Floats) -> Floats:
    anchors = [head.points[template().landmarks["chin"]], _between_ears(head)]
    front, back = np.add(anchors, line)
    return (points - front) @ normalise(np.cross([1.0, 0.0, 0.0], back - front))


def _between_ears(head: Head) -> Floats:
    return head.points[template().groups["ears"]].mean(axis=0)
