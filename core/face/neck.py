"""How the neck bends when the head turns."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, smoothstep, unit
from .head import Head
from .template import template

_BELOW_CHIN_MM = 12.0
_SKULL_BASE_BEHIND_EARS_MM = np.array([0.0, 85.0, -35.0])
_PIVOT_FROM_EARS_MM = np.array([0.0, 12.0, -45.0])
_NECK_LENGTH_MM = 62.0
_CLEAR_OF_THE_HEAD_MM = (260.0, 190.0)
"""Sideways. Raised arms and the like are not part of the head."""


def neck_pivot(head: Head) -> Floats:
    """The point that the head turns about: the top of the spine."""
    return _between_ears(head) + _PIVOT_FROM_EARS_MM


def head_weights(head: Head, points: Floats) -> Floats:
    """(N,) how far head-space points (N, 3) turn with the head: 1 on it, 0 on the body.

    The weight fades below a plane from under the chin to the base of the skull.
    """
    front = head.points[template().landmarks["chin"]] - [0.0, 0.0, _BELOW_CHIN_MM]
    back = _between_ears(head) + _SKULL_BASE_BEHIND_EARS_MM
    up = unit(np.cross([1.0, 0.0, 0.0], back - front))
    along_neck = smoothstep(-_NECK_LENGTH_MM, 0.0, (points - front) @ up)
    return along_neck * smoothstep(*_CLEAR_OF_THE_HEAD_MM, np.abs(points[:, 0]))


def _between_ears(head: Head) -> Floats:
    return head.points[template().groups["ears"]].mean(axis=0)
