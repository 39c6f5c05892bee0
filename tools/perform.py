"""Performances outside a shot, for tests and measurements."""

from __future__ import annotations

from pathlib import Path

from ..core.lines.attention import Sight
from ..core.lines.line import Line
from ..core.lines.passages import plan_passages
from ..core.lines.playing import play_frames
from ..core.perform import SpeechSource, speak
from ..core.performance.grid import RATE_HZ, time_grid
from ..core.performance.performance import Performance
from ..core.script.script import Script
from ..core.timeline.acting import Direction, act


def perform(
    script: Script, direction: Direction | None = None, audio: Path | None = None
) -> Performance:
    """One script by itself, with its channels."""
    return act(script, speak(script, SpeechSource(audio=audio)), direction or Direction())


def play_lines(lines: list[Line], look_at: Sight | None = None) -> Performance:
    """A list of lines whose frames are hundredths of a second from 0."""
    targets = {line.uid: look_at for line in lines if look_at}
    frames = range(max(line.frames(RATE_HZ).stop for line in lines))
    curves = play_frames(plan_passages(lines, targets, (), RATE_HZ), frames)
    return Performance(time_grid(len(frames) / RATE_HZ)[: len(frames)], curves)
