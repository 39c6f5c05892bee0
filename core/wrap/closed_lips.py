"""Bringing together the lips of a scan that was taken with them apart."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..face.interior import close_slit, fill_mouth
from ..face.muscles.lips import seal_lips
from ..face.muscles.muscle import Muscle
from ..face.skin_weights import lip_gaps_mm
from ..fit.result import Fit

_PARTED_MM = 0.3
_UPPER_SHARE = 0.45
"""More than in speech, or a lip that was lifted off the teeth would rest in a pout."""
_TOUCH = Muscle("touch", "seal", (0, 0, 0), (0, 0, 0), spread=0.0)
"""A seal that does not press."""


def close_parted_lips(fit: Fit) -> Fit:
    """A fit that rests with its mouth shut, as every viseme and emotion takes it to."""
    head = fit.head
    if lip_gaps_mm(head.points).max() < _PARTED_MM:
        return fit
    points = head.points + seal_lips(_TOUCH, head, np.zeros_like(head.points), _UPPER_SHARE)
    fill_mouth(points, head.scale)
    close_slit(points)
    return replace(fit, head=replace(head, points=points))
