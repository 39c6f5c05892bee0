"""From muscle levels and angles back to the bone channels that give them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import scipy

from ..base.arrays import Floats
from ..base.names import other_side
from .channels import Channel

_NO_WAY = 1e6


def assign_channels(
    channels: Sequence[Channel], controls: Mapping[str, Floats]
) -> dict[Channel, Floats]:
    """Values for as few channels as give the controls exactly. What none gives is left out.

    What both sides of the face share goes to one channel, and only the rest to each side's own.
    """
    ways = [_find_pure_gains(channel) for channel in channels]
    demands = _split_sides(controls, {group for gains in ways for group in gains})
    # A channel goes only one way at a time, so muscles that could share one get one each.
    # Earlier channels are the more natural: a middle bone's, and a drag before a slider.
    costs = np.array(
        [[n if group in gains else _NO_WAY for n, gains in enumerate(ways)] for group in demands]
    ).reshape(len(demands), len(ways))
    chosen = costs.argmin(axis=1)
    rows, columns = scipy.optimize.linear_sum_assignment(costs)
    matched = costs[rows, columns] < _NO_WAY
    chosen[rows[matched]] = columns[matched]

    values: dict[Channel, Floats] = {}
    for (group, levels), n in zip(demands.items(), chosen, strict=True):
        channel = channels[n]
        values[channel] = values.get(channel, channel.rest) + levels / ways[n][group]
    return {channel: np.clip(value, channel.low, channel.high) for channel, value in values.items()}


def _find_pure_gains(channel: Channel) -> dict[frozenset[str], float]:
    """The directions that raise all their controls alike, each with its signed gain."""
    pure = {}
    for sign, gains in ((1, channel.rising), (-1, channel.falling)):
        distinct = set(gains.values())
        if len(distinct) == 1 and min(distinct) > 0:
            pure[frozenset(gains)] = sign * min(distinct)
    return pure


def _split_sides(
    controls: Mapping[str, Floats], reachable: set[frozenset[str]]
) -> dict[frozenset[str], Floats]:
    """The levels wanted of each pair of muscles, and of each single control, that is reachable."""
    demands = {}
    for name, own in controls.items():
        pair, shared = frozenset((name, other_side(name))), np.zeros_like(own)
        if len(pair) == 2 and pair in reachable:
            shared = demands[pair] = np.minimum(own, controls.get(other_side(name), 0.0))
        demands[frozenset((name,))] = own - shared
    return {group: level for group, level in demands.items() if group in reachable and level.any()}
