"""What is to be said, and the timed speech that every source ends in."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ..base.arrays import Floats

LONGEST_TAKE_S = 7200.0

_Span = TypeVar("_Span", bound=Any)


@dataclass(frozen=True)
class Token:
    """One written word, with the punctuation that touches it, and how to say it."""

    text: str
    emphasis: float = 0.0
    """0 is plain, 1 is strong."""
    pause_before_s: float = 0.0
    rate: float = 1.0
    pitch: float = 1.0
    language: str | None = None
    """Overrides the utterance's."""
    phonemes: str = ""
    """For a sound that is no word, such as a hum: what to say, in eSpeak NG's notation."""


@dataclass(frozen=True)
class Utterance:
    tokens: tuple[Token, ...]
    language: str = "en"


@dataclass(frozen=True)
class Audio:
    samples: Floats
    """Mono float32, -1 to 1."""
    rate_hz: int

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz


@dataclass(frozen=True)
class Phone:
    text: str
    """IPA."""
    start_s: float
    end_s: float
    stress: float = 0.0
    """0 is unstressed, 1 is primary stress. Emphasis takes it above 1."""


@dataclass(frozen=True)
class Word:
    text: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Prosody:
    """Tracks of a recording, sampled evenly from time 0."""

    rate_hz: float
    loudness: Floats
    """0 in silence, 1 at the speaker's loud syllables."""
    pitch_semitones: Floats
    """From the speaker's median; 0 where there is no voice."""
    effort: Floats = field(default_factory=lambda: np.zeros(0))
    """-1 in a murmur, 0 in talk, 1 in a shout. Empty in a line stored before it was measured."""

    def map_tracks(self, change: Callable[[Floats], Floats]) -> Prosody:
        """With the same change of timing made to every track."""
        effort = change(self.effort) if len(self.effort) else self.effort
        return Prosody(self.rate_hz, change(self.loudness), change(self.pitch_semitones), effort)


@dataclass(frozen=True)
class Speech:
    """Times are seconds from the start of the audio. Silence is a gap between phones."""

    words: tuple[Word, ...]
    """When made from an `Utterance`, exactly one for each of its tokens, in order."""
    phones: tuple[Phone, ...]
    duration_s: float
    audio: Audio | None = None
    prosody: Prosody | None = None
    warnings: tuple[str, ...] = ()


def delay(span: _Span, by_s: float) -> _Span:
    """A word, a phone, a marker or a movement, so much later."""
    return replace(span, start_s=span.start_s + by_s, end_s=span.end_s + by_s)
