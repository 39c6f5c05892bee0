"""Fewer curves: dropping the channels that hardly show, and merging those that move alike."""

from __future__ import annotations

import numpy as np
import scipy

from ..base.arrays import Floats
from ..face.controls import ROTATIONS
from .channels import Channel
from .draft import CLOSURES, Draft, drive

_MANAGEABLE_CURVES = 30
"""Merging puts one muscle's work on others, so it is done only to get down to this many."""
_RELUCTANCE_MM = 1.0
"""The price of changing a level, so that channels that move alike do not trade work to and fro."""


def prune_channels(draft: Draft, drop_mm: float, merge_mm: float) -> list[Channel]:
    """Put channels to rest, as far as two limits allow. Returns the others, slightest first."""
    resting = {c: {c: np.full(draft.frames, c.rest)} for c in draft.values}
    needed = [
        channel
        for channel in sorted(resting, key=lambda c: draft.error_mm(resting[c]))
        if draft.find_closures(channel).any() or draft.attempt(resting[channel], drop_mm).any()
    ]
    for channel in needed.copy():
        if len(needed) <= _MANAGEABLE_CURVES:
            break
        plain = [other for other in needed if _is_plain(draft, other)]
        if channel in plain and len(plain) > 1:
            plain.remove(channel)
            _merge_channel(draft, channel, plain, merge_mm)
            needed = [other for other in needed if draft.moves(other)]
    return needed


def _is_plain(draft: Draft, channel: Channel) -> bool:
    """Whether it pulls the skin one way only, and neither shuts nor turns anything."""
    is_special = not CLOSURES.union(ROTATIONS).isdisjoint({*channel.rising, *channel.falling})
    return channel.rest in draft.find_range(channel) and not is_special


def _merge_channel(draft: Draft, channel: Channel, others: list[Channel], limit_mm: float) -> None:
    """Put a channel to rest if the others can do its work within a limit."""
    travels = {c: sum(draft.find_range(c)) - 2 * c.rest for c in (channel, *others)}
    levels = np.array([(draft.values[c] - c.rest) / travel for c, travel in travels.items()])
    shapes = _measure_shapes(draft, travels)
    reluctance = _RELUCTANCE_MM * np.eye(len(travels))
    # The triangular factor measures the same distances as the shapes, with far fewer rows.
    factor = np.linalg.qr(np.vstack([shapes.reshape(-1, len(travels)), reluctance]))[1]
    # Its strongest frames come first, so that a hopeless merge is given up at once.
    for frame in np.argsort(-levels[0])[: np.count_nonzero(levels[0])]:
        before = levels[:, frame].copy()
        levels[:, frame] = [
            0.0,
            *scipy.optimize.nnls(factor[:, 1:], factor @ before)[0].clip(max=1.0),
        ]
        if np.linalg.norm(shapes @ (levels[:, frame] - before), axis=0).max() > limit_mm:
            return
    changes = {c: c.rest + level * travels[c] for c, level in zip(travels, levels, strict=True)}
    draft.attempt(changes, limit_mm)


def _measure_shapes(draft: Draft, travels: dict[Channel, float]) -> Floats:
    """(3, probes, channels) how each moves the face, alone and at the end of its travel."""
    # One frame for each channel, and a last one at rest.
    frames = np.eye(len(travels) + 1)
    poses = {c: c.rest + travel * frames[n] for n, (c, travel) in enumerate(travels.items())}
    points = draft.probes.locate(drive(poses), len(frames))
    return np.moveaxis(points[:-1] - points[-1], 0, -1).astype(float)
