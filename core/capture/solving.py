"""A track becomes a performance."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats, smoothstep
from ..face.controls import sides
from ..face.muscles.coupling import BLINK
from ..performance.performance import Performance
from .eyes import solve_eyes
from .head_pose import still_head
from .muscles import solve_brows, solve_mouth
from .settings import settings
from .smoothing import glide
from .tracking import Track

_MOST_SPANS_NAMED = 8
_BLINKING = 0.4
_BLACK = 0.1  # Added to colours, so that the noise of the dark ones does not count.


def solve_track(track: Track) -> Performance:
    """Curves on the clip's own frames. Its warnings name those on which the face was lost."""
    usual, fps, seen = settings(), track.fps, track.seen
    seen[seen] = ~_find_covered(track.colours[seen].astype(float))
    head = still_head(track.points[seen])
    angles = {
        name: glide(values, fps, usual.head_jitter_deg, usual.calm_s)
        for name, values in head.angles_deg.items()
    }
    eyes = solve_eyes(head.points, angles["head_yaw"], fps)
    blinking = ndimage.binary_dilation(np.minimum(*(eyes[n] for n in sides(BLINK))) > _BLINKING)
    curves = eyes | solve_mouth(head.points, fps) | solve_brows(head.points, blinking, fps)
    curves = {name: _ease_through(values, seen, fps) for name, values in (curves | angles).items()}
    moving = {name: values for name, values in curves.items() if values.any()}
    return Performance(np.arange(len(seen)) / fps, moving, warnings=tuple(_warn(track, seen)))


def _find_covered(colours: Floats) -> Bools:
    """(T,) where a feature looks unlike itself. The network finds lips even behind a hand."""
    shades = np.log(colours + _BLACK)
    changes = shades - np.median(shades, axis=0)
    changes -= np.median(changes, axis=(1, 2), keepdims=True)  # The light may change.
    worst = np.abs(changes).max(axis=3).mean(axis=2).max(axis=1)
    return worst > np.median(worst) + settings().covered


def _ease_through(values: Floats, seen: Bools, fps: float) -> Floats:
    """(T,) from values on the frames that were seen. A long gap passes through the resting face."""
    frames = np.arange(len(seen))
    places = np.interp(frames, frames[seen], np.arange(len(values)))
    eased = np.interp(places // 1 + smoothstep(0, 1, places % 1), np.arange(len(values)), values)
    unseen_s, rest_s = ndimage.distance_transform_edt(~seen) / fps, settings().rest_after_s
    return eased * smoothstep(1.5 * rest_s, 0.5 * rest_s, unseen_s)


def _warn(track: Track, seen: Bools) -> Iterator[str]:
    if track.faces > 1:
        yield f"there are {track.faces} faces. To follow another, give its number from the left."
    if spans := [span for (span,) in ndimage.find_objects(ndimage.label(~seen)[0])]:
        named = [f"{s.start + 1}-{s.stop}" if s.stop > s.start + 1 else str(s.stop) for s in spans]
        more = f" and {len(spans) - _MOST_SPANS_NAMED} more spans" * (
            len(spans) > _MOST_SPANS_NAMED
        )
        yield (
            "the face is lost or covered on the clip's frames "
            f"{', '.join(named[:_MOST_SPANS_NAMED])}{more}, so the motion eases through them."
        )
