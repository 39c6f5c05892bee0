"""Atomic movements and the transitions between them in one channel (Bui, sections 4.4 and 4.5).

At a time x into an onset of length Do, φ+ = 2^(x/Do) − 1. In an offset, φ− = 2^(1 − x/Dr) − 1.

The thesis misprints the falling transition: the curve goes from its present value to the new target
along the offset's shape.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Bools, Floats, saturate
from ..performance.grid import Curves, grid_slice

_SHORTEST_PHASE_S = 1e-3


@dataclass(frozen=True)
class Movement:
    """Attack, decay, sustain and release. With `sustain` 1 it is onset, apex and offset."""

    pose: Mapping[str, float]
    start_s: float
    end_s: float
    onset_s: float
    offset_s: float
    decay_s: float = 0.0
    sustain: float = 1.0
    bridge_s: float = 0.0
    """It is held for a movement that starts within this time of its release."""
    clearing_s: float = math.inf
    """What is left of the movement before it falls away within this time."""

    @property
    def release_s(self) -> float:
        return self.end_s - self.offset_s


@dataclass(frozen=True)
class _Turn:
    """From `time_s`, each control heads for `level` times its value in `pose`."""

    time_s: float
    pose: Mapping[str, float]
    level: float
    rise_s: float
    fall_s: float


def onset_shape(elapsed_s: Floats, onset_s: float) -> Floats:
    """φ+, from 0 to 1."""
    return 2.0 ** saturate(elapsed_s / max(onset_s, _SHORTEST_PHASE_S)) - 1.0


def offset_shape(elapsed_s: Floats, offset_s: float) -> Floats:
    """φ−, from 1 to 0."""
    return 2.0 ** (1.0 - saturate(elapsed_s / max(offset_s, _SHORTEST_PHASE_S))) - 1.0


def play_movements(movements: Iterable[Movement], times_s: Floats) -> Curves:
    """Play movements in one channel. Each takes over from wherever the one before has got to.

    One that lies inside a longer one hands back to it.
    """
    playable = (_fit_phases(m) for m in movements if m.end_s > m.start_s)
    ordered = sorted(playable, key=lambda m: (m.start_s, -round(m.release_s, 6)))
    names = list(dict.fromkeys(name for movement in ordered for name in movement.pose))
    if not names:
        return {}
    values = np.zeros((len(names), len(times_s)))
    turns = list(_plan_turns(ordered))
    origin = np.zeros((len(names), 1))
    for turn, following in zip(turns, [*turns[1:], None], strict=False):
        until_s = following.time_s if following else times_s[-1] + 1.0
        span = grid_slice(turn.time_s, until_s)
        target = np.array([turn.level * turn.pose.get(name, 0.0) for name in names])[:, None]
        elapsed_s = np.concatenate([times_s[span], [until_s]]) - turn.time_s
        path = target + (origin - target) * _share_left(turn, elapsed_s, abs(target) > abs(origin))
        values[:, span], origin = path[:, :-1], path[:, -1:]
    return dict(zip(names, values, strict=True))


def _share_left(turn: _Turn, elapsed_s: Floats, is_rising: Bools) -> Floats:
    """Of each control's way to its target. Mostly all go the same way, and need one shape."""
    rising = np.count_nonzero(is_rising)
    if not rising:
        return offset_shape(elapsed_s, turn.fall_s)
    left = 1.0 - onset_shape(elapsed_s, turn.rise_s)
    if rising == len(is_rising):
        return left
    return np.where(is_rising, left, offset_shape(elapsed_s, turn.fall_s))


def _fit_phases(movement: Movement) -> Movement:
    """Shrink an onset and an offset that overrun the movement, in proportion."""
    phases_s = max(movement.onset_s + movement.offset_s, _SHORTEST_PHASE_S)
    scale = (movement.end_s - movement.start_s) / phases_s
    if scale >= 1.0:
        return movement
    return replace(movement, onset_s=movement.onset_s * scale, offset_s=movement.offset_s * scale)


def _plan_turns(ordered: list[Movement]) -> Iterator[_Turn]:
    held: list[Movement] = []
    fall_s = 0.0
    for movement, following in zip(ordered, [*ordered[1:], None], strict=False):
        next_s = following.start_s if following else math.inf
        fall_s = min(fall_s, movement.clearing_s)
        yield _Turn(movement.start_s, movement.pose, 1.0, movement.onset_s, fall_s)
        fall_s = movement.offset_s
        peak_s = movement.start_s + movement.onset_s
        if movement.sustain < 1 and peak_s < min(movement.release_s, next_s):
            yield _Turn(peak_s, movement.pose, movement.sustain, movement.decay_s, movement.decay_s)
        held.append(movement)
        while held and held[-1].release_s + held[-1].bridge_s < next_s:
            done = held.pop()
            while held and held[-1].release_s <= done.release_s:
                held.pop()
            pose, level = (held[-1].pose, held[-1].sustain) if held else ({}, 0.0)
            fall_s = done.offset_s
            yield _Turn(done.release_s, pose, level, fall_s, fall_s)
        while held and held[-1].release_s <= next_s:
            held.pop()
