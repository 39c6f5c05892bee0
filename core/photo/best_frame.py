"""The frame of a clip that is most like a passport photograph."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

from ..base.arrays import Pixels
from ..base.errors import MyofaceError
from ..capture.tracking import FaceFollower
from ..fit.features.network import FaceMesh
from .expression import read_expression

_SEARCHED_S = 20.0
_LOOKS_A_SECOND = 10


def pick_best_frame(frames: Iterable[Pixels], fps: float) -> Pixels:
    """The most frontal, relaxed and open-eyed of the clip's opening. Top rows are first."""
    step = max(round(fps / _LOOKS_A_SECOND), 1)
    follower = FaceFollower(fps / step)
    looked_at = itertools.islice(frames, 0, int(_SEARCHED_S * fps) + 1, step)
    rated = ((_count_faults(face), each) for each in looked_at if (face := follower.follow(each)))
    if (best := min(rated, key=lambda pair: pair[0], default=None)) is None:
        raise MyofaceError(
            f"no face was found in the first {_SEARCHED_S:.0f} seconds of this clip. "
            "Film one from the front, in good light, with the whole head in the picture."
        )
    return best[1]


def _count_faults(face: FaceMesh) -> float:
    """Each of these is as bad: a turn of 6°, a third of a smile, 1 mm of lips or 1.5 mm of lids."""
    doing = read_expression(face)
    return doing.turn_deg / 6 + 3 * doing.smile + doing.lips_mm - min(doing.lids_mm, 10) / 1.5
