"""A performance: named control curves over seconds, for any rig and any frame rate."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..base.arrays import Floats
from ..speech.timed_speech import Audio, Phone, Word
from ..speech.visemes.contacts import enforce_contacts

CHANNELS = ("blinks", "speech", "signals", "emotion", "gaze", "head")


@dataclass(frozen=True)
class Marker:
    kind: str
    """One of "word", "emotion" and "gesture"."""
    text: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Performance:
    """All times are seconds from the performance's start."""

    times_s: Floats
    curves: Mapping[str, Floats]
    """By control name, a value for each of `times_s`. A control that is absent rests."""
    words: tuple[Word, ...] = ()
    phones: tuple[Phone, ...] = ()
    markers: tuple[Marker, ...] = ()
    audio: Audio | None = None
    audio_start_s: float = 0.0
    warnings: tuple[str, ...] = ()
    channels: Mapping[str, Mapping[str, Floats]] = field(default_factory=dict)
    """By name in `CHANNELS`, the curves that `combine` made `curves` from."""

    @property
    def duration_s(self) -> float:
        return float(self.times_s[-1])


def sample_frames(performance: Performance, fps: float) -> dict[str, Floats]:
    """Each curve at frames 0, 1, 2... up to the first frame at or past the end."""
    times_s = np.arange(math.ceil(performance.duration_s * fps) + 1) / fps
    frames = {
        name: np.interp(times_s, performance.times_s, values)
        for name, values in performance.curves.items()
    }
    return enforce_contacts(frames, performance.phones, fps)
