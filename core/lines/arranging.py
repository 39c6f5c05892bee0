"""Making room in time for a line that is added, has moved or has grown."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..base.errors import MyofaceError
from .line import Line, sort_lines


def overlap(first: range, second: range) -> bool:
    return first.start < second.stop and second.start < first.stop


def is_speaking(lines: Sequence[Line], frames: range, fps: float) -> bool:
    return any(line.is_spoken and overlap(line.busy_frames(fps), frames) for line in lines)


def share_frames(lines: Sequence[Line], fps: float) -> list[range]:
    """Each line's frames, up to where the next that is spoken takes over. They are in order."""
    shared, until = [], math.inf
    for line in reversed(lines):
        frames = line.frames(fps)
        if line.is_spoken:
            frames, until = range(frames.start, int(min(frames.stop, until))), frames.start
        shared.append(frames)
    return shared[::-1]


def find_speaking(line: Line, others: Sequence[Line], fps: float) -> Line | None:
    """An earlier line of the same character that is still speaking when this one begins to."""
    start, busy = line.frames(fps).start, line.busy_frames(fps)
    for other in others if line.is_spoken else ():
        is_earlier = other.is_spoken and other.frames(fps).start < start
        if is_earlier and other.busy_frames(fps).stop > busy.start:
            return other
    return None


def place_clear(line: Line, others: Sequence[Line], fps: float) -> Line:
    """The line at the first place, from its own on, where it talks over none of the others."""
    for other in sort_lines([other for other in others if other.is_spoken], fps):
        if overlap(line.busy_frames(fps), other.busy_frames(fps)):
            line = line.starting_at(other.busy_frames(fps).stop, fps)
    return line


def push_later(
    line: Line, later: Sequence[Line], fps: float, was: Line | None = None
) -> list[Line]:
    """`later`, in the same order, each moved as far as is needed to let the one before finish.

    Lines that followed one another closely keep their rhythm, and a long pause takes up the push.
    `was` is the line before it grew or moved.
    """
    pushed = list(later)
    spoken = [index for index, other in enumerate(later) if other.is_spoken and line.is_spoken]
    shift, ends, free_from = 0, line.busy_frames(fps).stop, line.frames(fps).stop
    for rank, index in enumerate(sorted(spoken, key=lambda index: later[index].frames(fps).start)):
        frames = later[index].frames(fps)
        if rank == 0 and frames.start < ends:
            pause = frames.start - was.busy_frames(fps).stop if was else -1
            shift = (ends + pause if pause >= 0 else free_from) - frames.start
        shift = min(shift, free_from - frames.start)
        if shift <= 0:
            break
        if later[index].is_keyed:
            raise MyofaceError(
                f"this would push {later[index].label()!r} along, which was turned into keys that "
                f"are yours. Make {shift} frames of room before it, or shorten the line."
            )
        pushed[index] = later[index].moved_by(shift)
        free_from = max(free_from, frames.stop + shift)
    return pushed
