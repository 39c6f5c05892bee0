"""Which of the landmark network's points the capture reads. Pairs are the left and the right."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..fit.features.network import IRISES

STEADY = np.array(
    [33, 133, 362, 263, 168, 6, 197, 195, 5, 4, 10, 109, 338, 21, 251, 162, 389, 127, 356, 234, 454]
)
"""Those that no muscle moves much: the eyes' corners, the nose's ridge, the forehead's edge."""
MIRRORED = np.array([[263, 33], [362, 133], [338, 109], [251, 21], [389, 162], [356, 127]])
"""Pairs of them that lie across the face."""
RIDGE = (168, 2)
"""Between the eyes, and under the nose."""

MOUTH_CORNERS = (291, 61)
LIP_ROWS = np.array([[39, 0, 269], [81, 13, 311], [178, 14, 402], [181, 17, 405]])
"""From right to left: the upper lip's border and edge, then the lower lip's edge and border."""
CHIN = 199
BROWS = np.array([[336, 334, 300], [107, 105, 70]])
"""Each brow's inner end, middle and outer end."""

EYE_CORNERS = np.array([[362, 263], [133, 33]])
UPPER_LIDS = np.array([[385, 386, 387], [158, 159, 160]])
LOWER_LIDS = np.array([[380, 374, 373], [153, 145, 144]])
PUPILS = IRISES[:, 0]

FEATURES = np.array(
    [
        [72, 11, 302, 85, 16, 315, 18, 200],
        [4, 5, 195, 45, 275, 164, 205, 425],
        [336, 296, 334, 293, 337, 299, 450, 348],
        [107, 66, 105, 63, 108, 69, 230, 119],
    ]
)
"""Points whose colours tell whether the mouth, the nose or one of the eyes is covered."""

KEPT = np.unique(
    np.concatenate(
        [
            np.ravel(group)
            for group in (
                *(STEADY, RIDGE, MOUTH_CORNERS, LIP_ROWS, CHIN, BROWS),
                *(EYE_CORNERS, UPPER_LIDS, LOWER_LIDS, PUPILS),
            )
        ]
    )
)
"""A track holds only these, so that a long clip takes little memory."""


def pick(kept: Floats, numbers: ArrayLike) -> Floats:
    """(..., *numbers.shape, 3) from points (..., KEPT, 3)."""
    return kept[..., np.searchsorted(KEPT, numbers), :]
