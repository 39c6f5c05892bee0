"""An eye's outline as eight numbers: a margin is chord + arch (4t(1 - t))^0.85 (1 + lean (2t - 1)).

They are x and z of the inner corner and of the outer, the upper and the lower margin's arch, and
each one's lean. Here x runs outward from the nose, so that the same numbers describe either eye.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats

_SIGNS = (1, -1)
_ALONG = np.linspace(0, 1, 25)  # More points: slower. Fewer: noise counts.


def fit_outline(lids: Sequence[Floats], side: int) -> Floats:
    """(8,) nearest to the upper and the lower margin, each (N, 2) from the inner corner out."""
    inner, outer = lids[0][[0, -1]]
    arches, leans = [], []
    for x, z in (lid.T for lid in lids):
        along = ((x - inner[0]) / (outer[0] - inner[0] + 1e-9)).clip(0, 1)
        terms = np.column_stack([_bow(along), _bow(along) * (2 * along - 1)])
        rise = z - inner[1] - along * (outer[1] - inner[1])
        arch, tilt = np.linalg.lstsq(terms, rise, rcond=None)[0]
        arches.append(arch)
        leans.append(np.clip(tilt * arch / (arch**2 + 1), -0.6, 0.6))
    return np.r_[inner * [_SIGNS[side], 1], outer * [_SIGNS[side], 1], arches, leans]


def margin_curve(outlines: Floats, side: int, lid: int) -> tuple[Floats, Floats]:
    """x and z along the upper (0) or the lower (1) margin of an outline (8,), or of many (N, 8)."""
    numbers = outlines.T[..., None]
    inner_x, inner_z, outer_x, outer_z = numbers[:4]
    rise = numbers[4 + lid] * _bow(_ALONG) * (1 + numbers[6 + lid] * (2 * _ALONG - 1))
    x = inner_x + _ALONG * (outer_x - inner_x)
    return _SIGNS[side] * x, inner_z + _ALONG * (outer_z - inner_z) + rise


def _bow(along: Floats) -> Floats:
    return (4 * along * (1 - along)) ** 0.85  # More: pointed corners. Less: square ones.
