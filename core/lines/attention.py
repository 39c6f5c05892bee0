"""Whom a character attends to: its Look At target, the one it talks to, or the one who speaks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Ints
from .arranging import is_speaking, overlap
from .line import Line

Sight = Callable[[Ints], Floats]
"""From frames (N,) to the degrees (N, 3) of yaw, pitch and vergence that look at something."""

_SAMPLES_PER_S = 6
_BEHIND_DEG = 115.0
_TURNING_S = 0.5
"""A character who was talked over turns to the other this long after its own line."""


@dataclass(frozen=True)
class Partner:
    """Another character, near enough to be heard."""

    lines: Sequence[Line]
    sight: Sight


@dataclass(frozen=True)
class Attention:
    frames: Floats
    """Rising. The angles run straight from one to the next, and hold beyond the ends."""
    angles_deg: Floats
    """(N, 3) yaw, pitch and vergence."""
    addressed: frozenset[str]
    """The own lines that are said to another character."""

    def cut(self, first: float, last: float) -> tuple[tuple[float, ...], ...]:
        """A frame and its angles, from `first` to `last`, with the frames counted from `first`."""
        inner = self.frames[slice(*np.searchsorted(self.frames, (first + 1e-6, last)))]
        frames = np.array([first, *inner, last])
        angles = np.transpose([np.interp(frames, self.frames, axis) for axis in self.angles_deg.T])
        points = np.column_stack([frames - first, angles]).round(1) + 0.0  # Adding 0 ends -0.
        is_still = (points[:, 1:] == points[0, 1:]).all()
        return tuple(map(tuple, points[: 1 if is_still else None].tolist()))


def plan_attention(
    lines: Sequence[Line], targets: dict[str, Sight], partners: Sequence[Partner], fps: float
) -> Attention:
    """`lines` are the character's spoken ones, and `targets` their Look At, by `uid`."""
    looks: list[tuple[range, Sight | None]] = []
    addressed = set()
    for line in lines:
        sight = targets.get(line.uid)
        if sight is None and line.kind == "speech":
            sight = _find_addressee(line, partners, fps)
            addressed |= {line.uid} if sight else set()
        looks.append((line.frames(fps), sight))
    for partner in partners:
        for heard in (line for line in partner.lines if line.is_spoken):
            frames = _listening_frames(heard, lines, fps)
            if frames and _is_in_view(partner.sight, frames.start):
                looks.append((frames, partner.sight))

    looks.sort(key=lambda look: look[0].start)
    frames_by_look, angles_by_look = [np.zeros(0)], [np.zeros((0, 3))]
    for index, (span, sight) in enumerate(looks):
        # A look is held until the next begins, so the last of its samples stands just before that.
        until = looks[index + 1][0].start if index + 1 < len(looks) else span.stop
        samples = np.arange(span.start, min(span.stop, until), max(round(fps / _SAMPLES_PER_S), 1))
        if len(samples):
            angles = sight(samples) if sight else np.zeros((len(samples), 3))
            frames_by_look.append(np.append(samples, until - 0.5))
            angles_by_look.append(np.vstack([angles, angles[-1]]))
    if len(frames_by_look) == 1:
        return Attention(np.zeros(1), np.zeros((1, 3)), frozenset())
    return Attention(np.hstack(frames_by_look), np.vstack(angles_by_look), frozenset(addressed))


def _find_addressee(line: Line, partners: Sequence[Partner], fps: float) -> Sight | None:
    """Of those who keep silent during a line, the one whose own turn is nearest to it."""
    busy = line.busy_frames(fps)
    turns = [
        (abs(other.busy_frames(fps).start - busy.start), index)
        for index, partner in enumerate(partners)
        if not is_speaking(partner.lines, busy, fps) and _is_in_view(partner.sight, busy.start)
        for other in partner.lines
        if other.is_spoken
    ]
    return partners[min(turns)[1]].sight if turns else None


def _listening_frames(heard: Line, own: Sequence[Line], fps: float) -> range:
    """The frames of another's speech, from when this character has finished its own."""
    busy = heard.busy_frames(fps)
    ends = [
        line.frames(fps).stop + round(_TURNING_S * fps)
        for line in own
        if overlap(line.busy_frames(fps), busy)
    ]
    return range(max([busy.start, *ends]), busy.stop)


def _is_in_view(sight: Sight, frame: int) -> bool:
    return bool(abs(sight(np.array([frame]))[0, 0]) < _BEHIND_DEG)
