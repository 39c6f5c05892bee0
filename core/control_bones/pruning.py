"""Fewer curves: dropping the channels that hardly show, and merging those that move alike."""

from __future__ import annotations

import numpy as np
from scipy.optimize import nnls

from ..base.arrays import Floats
from ..face.controls import ROTATIONS
from .channels import Channel
from .draft import CLOSURES, Draft, Values, drive

_MANAGEABLE_CURVES = 30
"""Merging puts one muscle's work on others, so it is done only to get down to this many."""


def prune_channels(draft: Draft, drop_mm: float, merge_mm: float) -> list[Channel]:
    """Put channels to rest, as far as two limits allow. Returns the others, slightest first."""
    resting = {c: {c: np.full(draft.frames, c.rest)} for c in draft.values}
    needed = [
        channel
        for channel in sorted(resting, key=lambda c: draft.error_mm(resting[c]))
        if draft.find_closures(channel).any() or draft.attempt(resting[channel], drop_mm).any()
    ]
    plain = [channel for channel in needed if _is_plain(draft, channel)]
    for channel in list(plain):
        others = [other for other in plain if other is not channel]
        if len(needed) <= _MANAGEABLE_CURVES or not others:
            break
        changes = {**resting[channel], **_hand_over(draft, channel, others)}
        if not draft.attempt(changes, merge_mm).any():
            needed.remove(channel)
            plain.remove(channel)
    return needed


def _is_plain(draft: Draft, channel: Channel) -> bool:
    """Whether it pulls the skin one way only, and neither shuts nor turns anything."""
    is_special = not CLOSURES.union(ROTATIONS).isdisjoint({*channel.rising, *channel.falling})
    return channel.rest in draft.find_range(channel) and not is_special


def _hand_over(draft: Draft, channel: Channel, others: list[Channel]) -> Values:
    """New values with which the others do a channel's work as nearly as they can."""
    travels = {c: sum(draft.find_range(c)) - 2 * c.rest for c in (channel, *others)}
    wanted, *offered = _measure_shapes(draft, travels)
    shares, _ = nnls(np.transpose(offered), wanted)
    level = (draft.values[channel] - channel.rest) / travels[channel]
    return {
        other: np.clip(draft.values[other] + share * level * travels[other], other.low, other.high)
        for other, share in zip(others, shares, strict=True)
    }


def _measure_shapes(draft: Draft, travels: dict[Channel, float]) -> Floats:
    """(channels, 3 · probes) how each moves the face, alone and at the end of its travel."""
    # One frame for each channel, and a last one at rest.
    frames = np.eye(len(travels) + 1)
    poses = {c: c.rest + travel * frames[n] for n, (c, travel) in enumerate(travels.items())}
    points = draft.probes.locate(drive(poses), len(frames))
    return np.asarray(points[:-1] - points[-1], dtype=float).reshape(len(travels), -1)
